//! The command line: a file for each subcommand, which parses, calls and prints.

mod archive_args;
mod arguments;
mod clip;
#[cfg(any(target_os = "linux", windows))]
mod ctl;
#[cfg(any(target_os = "linux", windows))]
mod daemon;
#[cfg(any(target_os = "linux", windows))]
mod doctor;
mod forget;
mod history;
mod index;
mod info;
#[cfg(any(target_os = "linux", windows))]
mod keep_index;
mod local_time;
mod logging;
mod manual;
mod monitors;
mod record;
mod repair;
mod scroll_shot;
mod search;
mod serve;
#[cfg(any(target_os = "linux", windows))]
mod setup;
mod shot;
mod signals;
mod stdin;
mod terminal;
#[cfg(all(test, any(target_os = "linux", windows)))]
mod tests;
mod windows;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::config::{EncodingError, UsageError, wording};
#[cfg(target_os = "linux")]
use crate::shot::clipboard;

/// Record your screen, at the cost of what changed
#[derive(Parser)]
#[command(name = "deskreel", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Log what happens; twice, for every frame
    #[arg(short, long, global = true, action = ArgAction::Count, display_order = 900)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    /// Record the screen to an AVI, MP4, Matroska or WebM file
    Record(record::Args),
    /// Take a screenshot
    Shot(shot::Args),
    /// Broadcast the screen to browsers and players
    Serve(serve::Args),
    /// Make the daemon a part of your desktop: its start at login, and hotkeys
    #[cfg(any(target_os = "linux", windows))]
    Setup(setup::Args),
    /// Record, take screenshots and broadcast in the background
    #[cfg(any(target_os = "linux", windows))]
    Daemon(daemon::Args),
    /// Control the daemon
    #[cfg(any(target_os = "linux", windows))]
    Ctl(ctl::Args),
    /// Say what works on this desktop, and how to mend what does not
    #[cfg(any(target_os = "linux", windows))]
    Doctor(doctor::Args),
    /// Get a moment or a stretch back, from the daemon's archive or a file
    Clip(clip::Args),
    /// Scroll back through the daemon's archive, in the browser
    History(history::Args),
    /// Find when some words were on the screen
    Search(search::Args),
    /// Read the text in the daemon's archive, for search
    Index(index::Args),
    /// Remove a stretch of time from the daemon's archive, for good
    Forget(forget::Args),
    /// Describe an AVI file, and say whether it needs repair
    Info(info::Args),
    /// Copy a cut or damaged AVI file into a whole one
    Repair(repair::Args),
    /// List the monitors
    Monitors(monitors::Args),
    /// List the windows that --window takes
    Windows(windows::Args),
    /// Print a shell's completion script
    Completions {
        /// The shell that is to read the script
        shell: clap_complete::Shell,
    },
    /// Write the manual pages
    Man(manual::Args),
    /// Started by the daemon, to keep the history's index up to date
    #[cfg(any(target_os = "linux", windows))]
    #[command(name = crate::daemon::INDEXER_SUBCOMMAND, hide = true)]
    KeepIndex(keep_index::Args),
    /// Run by Windows at login, to start the daemon without a console
    #[cfg(windows)]
    #[command(name = crate::setup::LOGIN_SUBCOMMAND, hide = true)]
    StartDaemon,
    /// Started by `shot --clipboard`, to answer pastes
    #[cfg(target_os = "linux")]
    #[command(name = clipboard::SERVER_SUBCOMMAND, hide = true)]
    KeepClipboard {
        media_type: String,
        #[arg(default_value_t = 0)]
        png_bytes: usize,
    },
}

/// Runs a `deskreel` command line, whose first word is the program's name.
///
/// The result goes to standard output and everything else to standard error.
/// The exit code is 0 for success, 1 for a failure and 2 for a wrong argument.
/// Commands that run until they are stopped take over the process's SIGINT,
/// SIGTERM and SIGHUP, or on Windows its console's events.
pub fn run(args: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    let parsed = arguments::expanding_home(Cli::command())
        .try_get_matches_from(args)
        .and_then(|found| Ok((Cli::from_arg_matches(&found)?, arguments::warnings(&found))));
    let (cli, warnings) = match parsed {
        Ok(parsed) => parsed,
        Err(error) => {
            let _ = error.print();
            return ExitCode::from(if error.use_stderr() { 2 } else { 0 });
        }
    };
    let _wording = match cli.command {
        #[cfg(any(target_os = "linux", windows))]
        Command::Daemon(_) => wording::KEYS.install(),
        _ => wording::FLAGS.install(),
    };
    logging::start(cli.verbose);
    for warning in &warnings {
        tracing::warn!("{}: {}", warning.flag, warning.sentence);
    }
    crate::base::memory::adapt_to_address_limit();
    #[cfg(unix)]
    signals::ignore_file_size_signal();
    #[cfg(windows)]
    crate::base::windows::console::allow_escape_sequences();
    let outcome = match cli.command {
        Command::Record(args) => record::run(&args),
        Command::Shot(args) => shot::run(&args),
        #[cfg(target_os = "linux")]
        Command::KeepClipboard {
            media_type,
            png_bytes,
        } => clipboard::serve(&media_type, png_bytes).map_err(Into::into),
        Command::Serve(args) => serve::run(&args),
        #[cfg(any(target_os = "linux", windows))]
        Command::Setup(args) => setup::run(&args),
        #[cfg(any(target_os = "linux", windows))]
        Command::Daemon(args) => daemon::run(&args),
        #[cfg(any(target_os = "linux", windows))]
        Command::Ctl(args) => ctl::run(&args),
        #[cfg(any(target_os = "linux", windows))]
        Command::Doctor(args) => doctor::run(&args),
        #[cfg(windows)]
        Command::StartDaemon => setup::start_daemon(),
        Command::Clip(args) => clip::run(&args),
        Command::History(args) => history::run(&args),
        Command::Search(args) => search::run(&args),
        Command::Index(args) => index::run(&args),
        #[cfg(any(target_os = "linux", windows))]
        Command::KeepIndex(args) => keep_index::run(&args),
        Command::Forget(args) => forget::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Repair(args) => repair::run(&args),
        Command::Monitors(args) => monitors::run(&args),
        Command::Windows(args) => windows::run(&args),
        Command::Man(args) => manual::run(&args, Cli::command()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "deskreel", &mut script);
            terminal::output(&script)
        }
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            tracing::error!("{}", arguments::error_message(&error, &warnings));
            let is_usage_error = error.is::<UsageError>() || error.is::<EncodingError>();
            ExitCode::from(if is_usage_error { 2 } else { 1 })
        }
    }
}
