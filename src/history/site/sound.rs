//! The sound of a short stretch, as PCM. The page asks for one piece after another, each from where
//! the last one ended.

use axum::http::header;
use axum::response::{IntoResponse, Response};

use super::recordings::ROUNDING;
use super::reply::Failure;
use super::shared::Shared;
use crate::archive::{Heard, Millis, Stretch, read_sound};

/// The most sound in one answer.
const MAX_LENGTH: Millis = 10_000;
/// The sound of the segment that is being recorded is behind its pictures by less than this.
const LIVE_LAG: Millis = 700;

/// The sound from the time that was asked for up to `until`.
pub struct SoundPiece {
    /// Empty for silence.
    pcm: Vec<u8>,
    until: Millis,
}

impl SoundPiece {
    fn silence(until: Millis) -> Self {
        let pcm = Vec::new();
        Self { pcm, until }
    }
}

impl IntoResponse for SoundPiece {
    fn into_response(self) -> Response {
        let media_type = [(header::CONTENT_TYPE, "application/octet-stream")];
        let until = [("sound-until", self.until.to_string())];
        (media_type, until, self.pcm).into_response()
    }
}

/// The answer of `/api/sound`. It ends early where a segment or a recording does, and late if all
/// is silent. It is of no length while the sound of that time is yet to be written.
pub fn sound(shared: &Shared, wanted: Stretch) -> Result<SoundPiece, Failure> {
    if wanted.length() > MAX_LENGTH {
        return Err(Failure::bad_request(
            "from and to may be at most 10 s apart",
        ));
    }
    let mut recordings = shared.recordings()?;
    let segment = recordings
        .showing_by(wanted.from)
        .map(|(segment, _)| segment);
    let part =
        (segment.iter().flat_map(|it| it.times.recorded())).find(|part| part.contains(wanted.from));
    let end = part.map_or(wanted.from, |part| part.to);
    // The next recording may seem to begin a little before this one ends.
    let next = recordings.first_after((end - 1 - ROUNDING).max(wanted.from));
    let next = next.filter(|next| *next > wanted.from);
    drop(recordings);

    // Of the segment that is being recorded, only what follows its last pause is incomplete.
    let is_live = segment.as_ref().is_some_and(|it| {
        it.times.is_live() && it.times.recorded().all(|part| part.from <= wanted.from)
    });
    let Some((segment, part)) = segment.zip(part) else {
        let until = next.filter(|_| !is_live).unwrap_or(wanted.from);
        return Ok(SoundPiece::silence(until));
    };
    let end = part.to - if is_live { LIVE_LAG } else { 0 };
    let to = match wanted.to + ROUNDING < end {
        true => wanted.to,
        false => end,
    };
    if to <= wanted.from {
        return Ok(SoundPiece::silence(wanted.from));
    }
    let mut piece = match read_sound(&segment.times, Stretch::new(wanted.from, to))? {
        Heard::Pcm(pcm) => SoundPiece { pcm, until: to },
        Heard::SilentUntil(until) => SoundPiece::silence(until.min(end)),
    };
    if piece.until == part.to {
        let joined = next.filter(|next| next.abs_diff(part.to) <= ROUNDING as u64);
        piece.until = joined.unwrap_or(part.to);
    }
    Ok(piece)
}
