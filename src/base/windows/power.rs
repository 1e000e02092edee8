//! Where the machine's power comes from.
#![allow(unsafe_code)]

use windows::Win32::System::Power::GetSystemPowerStatus;

/// Whether the machine is known to have no mains power.
pub fn is_on_battery() -> bool {
    const OFFLINE: u8 = 0;
    let mut status = Default::default();
    // SAFETY: the pointer is to the structure that the call fills.
    unsafe { GetSystemPowerStatus(&mut status) }.is_ok() && status.ACLineStatus == OFFLINE
}
