//! `deskreel serve`

use std::io::{self, IsTerminal};
use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::Context;
use crossbeam_channel::{Receiver, never, select};
use qrcode::render::unicode::Dense1x2;
use qrcode::{EcLevel, QrCode};

use super::{signals, stdin, terminal};
use crate::audio::{self, DeviceChoice};
use crate::base::fps::Fps;
use crate::broadcast::{Broadcast, BroadcastSettings, LISTEN, MAX_VIEWERS, StillPhotos};
use crate::config::{CaptureOptions, Encoding, units};
use crate::pipeline::Capture;
use crate::web::{PublicUrl, Tls, Token};

#[derive(clap::Args)]
#[command(
    mut_arg("max_size", |arg| arg.help("The most bytes in a JPEG or a patch [default: 300KB]")),
    mut_arg("quality", |arg| arg.help("The best JPEG quality to use, from 1 to 100; if given, still photographs stay JPEGs [default: 80]")),
    mut_arg("pixel_format", |arg| arg.help("rgb24, or gray8 for no colour").hide_possible_values(true)),
    mut_arg("dither", |arg| arg.hide(true)),
)]
pub struct Args {
    /// The address and port; 0.0.0.0 lets other machines in, and port 0 takes a free one
    #[arg(short, long, value_name = "ADDRESS", default_value_t = LISTEN, value_parser = units::address)]
    listen: SocketAddr,

    /// The address that viewers use, if there is a proxy or a name in front
    #[arg(long, value_name = "URL")]
    public_url: Option<PublicUrl>,

    /// Take the link's secret from a file [default: a new one each time]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,

    /// Encrypt, with a self-signed certificate unless --tls-cert gives one
    #[arg(long)]
    tls: bool,

    /// The certificate chain, in PEM form
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,

    /// The certificate's private key, in PEM form
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,

    /// How many may watch at once
    #[arg(long, value_name = "N", default_value_t = MAX_VIEWERS, value_parser = units::count)]
    max_viewers: u16,

    /// The most frames a second, up to 240
    #[arg(long, default_value = "30", allow_negative_numbers = true)]
    fps: Fps,

    /// Let viewers hear sound too: desktop, mic, both, or a device that "deskreel doctor" lists
    #[arg(short, long, value_name = "DEVICE", num_args = 0..=1, default_missing_value = "desktop")]
    audio: Option<DeviceChoice>,

    #[command(flatten)]
    encoding: Encoding,

    #[command(flatten)]
    capture: CaptureOptions,
}

impl Args {
    fn settings(&self) -> anyhow::Result<BroadcastSettings> {
        Ok(BroadcastSettings {
            jpeg: self.encoding.for_stream()?,
            still_photos: StillPhotos::for_quality(self.encoding.quality),
            audio: self.audio.clone(),
            listen: self.listen,
            public_url: self.public_url.clone(),
            tls: Tls::new(self.tls, self.tls_cert.clone().zip(self.tls_key.clone())),
            max_viewers: self.max_viewers.into(),
            fps: self.fps,
        })
    }
}

/// Broadcasts until a signal comes or capture fails.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let settings = args.settings()?;
    let token = match &args.token_file {
        Some(path) => Token::from_file(path)?,
        None => Token::random()?,
    };
    // First, so that nobody answers a dialog only to learn that there is no sound.
    if let Some(device) = &args.audio {
        audio::check(device)?;
    }
    let locks = match args.audio {
        Some(_) => screen_locks()?,
        None => never(),
    };
    let capture = Capture::start(args.capture.for_video())?;
    let (subject, size) = Broadcast::probe(&capture, &settings)?;
    #[cfg(any(target_os = "linux", windows))]
    let _screen_on = args
        .capture
        .source
        .keep_screen_on("Broadcasting the screen");
    let stop_requests = signals::stop_requests()?;
    let warn = |problem: &str| tracing::warn!("{problem}");
    let broadcast = Broadcast::start(capture, settings, token, warn)?;
    if let Some(is_locked) = locks.try_iter().last() {
        broadcast.set_silenced(is_locked);
    }
    terminal::output(format!("{}\n", broadcast.link()).as_bytes())?;
    announce(&broadcast);

    let enter = stdin::enter_presses()?;
    let keys = if enter.is_some() {
        "Enter pauses, Ctrl-C stops"
    } else {
        "Ctrl-C stops"
    };
    let sound = (args.audio.as_ref()).map_or(String::new(), |device| format!(" with {device}"));
    terminal::say(format_args!(
        "Broadcasting {subject} ({size} at up to {} fps) on {}{sound} to whoever has the link. {keys}.",
        args.fps,
        broadcast.address()
    ));
    let enter = enter.unwrap_or_else(never);
    loop {
        select! {
            recv(stop_requests) -> _ => break,
            recv(broadcast.ended()) -> _ => break,
            recv(locks) -> is_locked => {
                let is_locked = is_locked.context("the screen lock can no longer be followed")?;
                broadcast.set_silenced(is_locked);
                terminal::say(match is_locked {
                    true => "The screen is locked, so the sound is off.",
                    false => "The sound is on again.",
                });
            }
            recv(enter) -> _ => {
                let is_paused = broadcast.toggle_pause();
                terminal::say(if is_paused { "Paused. Enter resumes." } else { "Live again." });
            }
        }
    }
    let outcome = broadcast.finish();
    terminal::say("The broadcast has ended.");
    Ok(outcome?)
}

/// Gets whether the screen is locked: now, and at each change.
fn screen_locks() -> io::Result<Receiver<bool>> {
    #[cfg(any(target_os = "linux", windows))]
    return crate::desktop::screen_lock::follow_on_thread();
    #[cfg(not(any(target_os = "linux", windows)))]
    Ok(never())
}

/// Shows the link as a QR code if another device can open it, and says how it is secured.
fn announce(broadcast: &Broadcast) {
    // Only on a terminal: the code holds the token, and a log must not.
    if !broadcast.url().is_local()
        && io::stderr().is_terminal()
        && let Ok(code) = QrCode::with_error_correction_level(broadcast.link(), EcLevel::L)
    {
        // Black on white, whatever the terminal's colours.
        for line in code.render::<Dense1x2>().build().lines() {
            terminal::say(format_args!("\x1b[30;107m{line}\x1b[0m"));
        }
    }
    broadcast.log_security();
}
