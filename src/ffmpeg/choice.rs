//! Finds the best encoders that this FFmpeg really has. Its list is not enough: Fedora's lists
//! OpenH264 with only a stand-in for that library, and most list graphics cards that are not there.
//! So each is tried on a small picture.

use std::time::UNIX_EPOCH;

use super::container::Container;
use super::encoder_list::EncoderList;
use super::encoders::{EncoderName, Encoders, sound_candidates, video_candidates};
use super::error::FfmpegError;
use super::live_settings::{DEFAULT_KEYFRAME_INTERVAL, LiveSettings};
use super::process;
use crate::avi::{Description, Muxer, PICTURE, PipeWriter, SOUND, Stream};
use crate::base::fps::Fps;
use crate::codec::video::FrameKind;
use crate::codec::yuv;
use crate::frame::Size;
use crate::matroska;

/// Large enough for the encoders of graphics cards.
const TRIAL_SIZE: Size = Size::new(256, 256);
const TRIAL_SOUND_BYTES: usize = 8192;

/// An AVI of one picture, as a recording would send it.
fn trial_input(settings: &LiveSettings) -> Vec<u8> {
    let format = yuv::format(TRIAL_SIZE);
    let streams = vec![
        Stream::video(&format, settings.fps),
        settings.second_stream(),
    ];
    let mut bytes = Vec::new();
    let grey = vec![128; format.frame_bytes as usize];
    let chunks = [(PICTURE, &grey[..]), (SOUND, &[0; TRIAL_SOUND_BYTES])];
    let description = Description::new(streams, UNIX_EPOCH);
    let written = PipeWriter::new(&mut bytes, &description).and_then(|mut avi| {
        chunks
            .iter()
            .try_for_each(|(stream, payload)| avi.append(*stream, FrameKind::Key, payload))
    });
    written.expect("memory takes any write");
    bytes
}

/// Fails unless `encoders` make something that goes into the container.
fn try_out(settings: &LiveSettings, encoders: &Encoders) -> Result<(), FfmpegError> {
    let unreadable = |error| FfmpegError::Failed(format!("its output cannot be read: {error}"));
    let output = process::filter(&settings.options(encoders), trial_input(settings))?;
    let reader = matroska::Reader::new(&output[..]).map_err(unreadable)?;
    match settings.container.takes(&reader.header().video.codec_id) {
        true => Ok(()),
        false => Err(FfmpegError::WrongCodec {
            name: encoders.video.clone(),
            container: settings.container,
        }),
    }
}

/// The best encoders that work. With a full FFmpeg that takes one run of it.
pub fn choose(settings: &LiveSettings) -> Result<Encoders, FfmpegError> {
    let container = settings.container;
    let wanted = settings.encoder.as_ref();
    let preferred = Encoders::preferred(container, wanted);
    match try_out(settings, &preferred) {
        Err(FfmpegError::Failed(_)) => {}
        outcome => return outcome.map(|()| preferred),
    }
    let list = process::filter("-encoders", Vec::new())?;
    let listed = EncoderList(String::from_utf8_lossy(&list).into_owned());
    let no_encoder = |reasons| FfmpegError::NoEncoder { container, reasons };
    let sounds = sound_candidates(container);
    let sound = (sounds.iter()).find(|name| !settings.has_sound || listed.has('A', name));
    let sound = sound.ok_or_else(|| no_encoder(format!("it lacks {}", sounds.join(" and "))))?;
    let mut reasons = Vec::new();
    for name in video_candidates(container, wanted) {
        if !listed.has('V', name) {
            match wanted {
                Some(_) => return Err(listed.unknown(name)),
                None => reasons.push(format!("it lacks {name}")),
            }
            continue;
        }
        let name = name.to_owned();
        let encoders = Encoders {
            video: name.clone(),
            sound,
        };
        match (try_out(settings, &encoders), wanted) {
            (Err(FfmpegError::Failed(cause)), Some(_)) => {
                return Err(FfmpegError::BrokenEncoder { name, cause });
            }
            (Err(FfmpegError::Failed(cause)), None) => reasons.push(format!("{name}: {cause}")),
            (outcome, _) => return outcome.map(|()| encoders),
        }
    }
    Err(no_encoder(reasons.join("; ")))
}

/// The same for a file that is not recorded live.
pub fn choose_for(
    container: Container,
    wanted: Option<&EncoderName>,
    has_sound: bool,
) -> Result<Encoders, FfmpegError> {
    let settings = LiveSettings {
        container,
        encoder: wanted.cloned(),
        fps: Fps::FIVE,
        has_sound,
        keyframe_interval: DEFAULT_KEYFRAME_INTERVAL,
    };
    let chosen = choose(&settings);
    if let Err(FfmpegError::BrokenEncoder { .. }) = chosen {
        // Some, such as libaom, fail only in a pipe, where a header cannot be completed later.
        let named = Encoders::preferred(container, wanted);
        let options = format!("-f avi -i pipe:0 {} -an -f null -", named.options(""));
        if process::filter(&options, trial_input(&settings)).is_ok() {
            return Ok(named);
        }
    }
    chosen
}
