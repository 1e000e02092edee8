//! Questions about other processes.
#![allow(unsafe_code)]

use std::path::Path;

use windows::Win32::Foundation::{ERROR_INVALID_PARAMETER, HANDLE, STILL_ACTIVE};
use windows::Win32::System::Diagnostics::ToolHelp::{
    CreateToolhelp32Snapshot, PROCESSENTRY32W, Process32FirstW, Process32NextW, TH32CS_SNAPPROCESS,
};
use windows::Win32::System::Threading::{
    GetExitCodeProcess, OpenProcess, PROCESS_NAME_WIN32, PROCESS_QUERY_LIMITED_INFORMATION,
    QueryFullProcessImageNameW,
};
use windows::core::{Owned, PWSTR};

use super::text;

/// A process that may be asked who it is, even if it runs as an administrator.
pub struct Process(Owned<HANDLE>);

impl Process {
    /// Opens the process with this `id`.
    pub fn open(id: u32) -> windows::core::Result<Self> {
        // SAFETY: the call takes no pointer, and its handle is ours to close.
        unsafe {
            let handle = OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION, false, id)?;
            Ok(Self(Owned::new(handle)))
        }
    }

    /// Valid while `self` lives.
    pub fn handle(&self) -> HANDLE {
        *self.0
    }
}

/// The name of the program of the process `id`, without `.exe`.
pub fn program_name(id: u32) -> Option<String> {
    let file = path_of(id).or_else(|| listed_name_of(id))?;
    Some(Path::new(&file).file_stem()?.to_string_lossy().into_owned())
}

fn path_of(id: u32) -> Option<String> {
    let process = Process::open(id).ok()?;
    let mut path = vec![0; 1 << 15];
    let mut length = path.len() as u32;
    let place = PWSTR(path.as_mut_ptr());
    // SAFETY: the handle is open, and the buffer has the length that is given.
    unsafe { QueryFullProcessImageNameW(process.handle(), PROCESS_NAME_WIN32, place, &mut length) }
        .ok()?;
    Some(text::read(&path))
}

/// Slower, but it also knows the processes of other users.
fn listed_name_of(id: u32) -> Option<String> {
    let mut entry = PROCESSENTRY32W {
        dwSize: size_of::<PROCESSENTRY32W>() as u32,
        ..Default::default()
    };
    // SAFETY: the handle is ours to close, and the structure says how long it is.
    unsafe {
        let list = Owned::new(CreateToolhelp32Snapshot(TH32CS_SNAPPROCESS, 0).ok()?);
        Process32FirstW(*list, &mut entry).ok()?;
        while entry.th32ProcessID != id {
            Process32NextW(*list, &mut entry).ok()?;
        }
    }
    Some(text::read(&entry.szExeFile))
}

/// Whether it is certain that no process with this `id` runs.
pub fn has_ended(id: u32) -> bool {
    match Process::open(id) {
        Err(error) => error.code() == ERROR_INVALID_PARAMETER.to_hresult(),
        Ok(process) => {
            let mut code = 0;
            // SAFETY: the handle is open, and the pointer is to a number.
            let asked = unsafe { GetExitCodeProcess(process.handle(), &mut code) };
            asked.is_ok() && code != STILL_ACTIVE.0 as u32
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_give_a_programs_name() {
        let file = std::env::current_exe().unwrap();
        let id = std::process::id();
        assert_eq!(
            program_name(id).as_deref(),
            file.file_stem().unwrap().to_str()
        );
        assert_eq!(
            listed_name_of(id).as_deref(),
            file.file_name().unwrap().to_str()
        );
    }

    #[test]
    fn a_process_has_ended_once_it_has_exited() {
        let mut command = std::process::Command::new("cmd");
        let mut child = command.args(["/c", "exit"]).spawn().unwrap();
        child.wait().unwrap();
        assert!(has_ended(child.id()));
        assert!(!has_ended(std::process::id()));
    }
}
