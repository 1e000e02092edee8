//! `deskreel history`

use std::net::SocketAddr;

use crossbeam_channel::{Receiver, bounded, never, select};

use super::archive_args::{ArchiveArgs, capture_control};
use super::{signals, stdin, terminal};
use crate::base::threads;
use crate::config::units;
use crate::history::{self, HistoryServer, LISTEN, Running, SiteSettings};

#[derive(clap::Args)]
pub struct Args {
    /// The address and port, on loopback [default: 127.0.0.1:8643, or a free port if that is taken]
    #[arg(long, value_name = "ADDRESS", value_parser = loopback_address)]
    listen: Option<SocketAddr>,

    /// Only print the link
    #[arg(long)]
    no_open: bool,

    /// For the tray: end when standard input does, and fail if no browser opens
    #[arg(long, hide = true)]
    with_daemon: bool,

    #[command(flatten)]
    archive: ArchiveArgs,
}

fn loopback_address(text: &str) -> Result<SocketAddr, String> {
    let address = units::address_or_port(text, LISTEN.port())?;
    match address.ip().is_loopback() {
        true => Ok(address),
        false => Err(format!(
            "the history is only for this machine; give a loopback address such as {LISTEN}, and \
             reach it from elsewhere through ssh -L"
        )),
    }
}

/// Serves the page until it is stopped, or opens the one that is being served.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let archive = args.archive.resolve()?;
    if let Some(running) = Running::find(args.listen, &archive.store) {
        terminal::say("The history is open already.");
        terminal::output(format!("{}\n", running.link()).as_bytes())?;
        return match args.no_open {
            true => Ok(()),
            false => open(&running)?
                .recv()
                .map_or(Ok(()), |it| Err(not_opened(&it))),
        };
    }
    let stop_requests = signals::stop_requests()?;
    let directory = archive.store.archive().display().to_string();
    let settings = SiteSettings {
        store: archive.store,
        history: archive.settings,
        config_path: archive.config_path,
        daemon: capture_control(),
    };
    let server = HistoryServer::start(settings, args.listen)?;
    let running = &server.running;
    terminal::output(format!("{}\n", running.link()).as_bytes())?;
    if !args.with_daemon {
        terminal::say(format_args!(
            "Showing {directory} on {}, to whoever has the link. Ctrl-C stops.",
            running.address
        ));
    }
    let daemon_end = if args.with_daemon {
        stdin::end_of_input()?
    } else {
        never()
    };
    let mut failures = if args.no_open {
        never()
    } else {
        open(running)?
    };
    let outcome = loop {
        select! {
            recv(stop_requests) -> _ => break Ok(()),
            recv(daemon_end) -> _ => break Ok(()),
            recv(failures) -> failure => match failure {
                Ok(why) if args.with_daemon => break Err(not_opened(&why)),
                Ok(why) => tracing::warn!("{}", not_opened(&why)),
                Err(_) => failures = never(),
            },
        }
    };
    server.finish()?;
    outcome
}

fn not_opened(why: &str) -> anyhow::Error {
    anyhow::anyhow!(
        "no browser opened, since {why}; open the link that \"deskreel history\" prints"
    )
}

/// Opens the page on another thread, which says why if that fails.
fn open(running: &Running) -> anyhow::Result<Receiver<String>> {
    let link = running.ticket_link()?;
    let (failed, failures) = bounded(1);
    threads::spawn("browser", move || {
        history::open_in_browser(&link).map_err(|why| failed.send(why))
    })?;
    Ok(failures)
}
