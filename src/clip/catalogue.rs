//! What was recorded when.

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::{ClipError, Piece};
use crate::record::Pauses;
use crate::record::archive::Archive;

/// Local, and as `--from` takes it.
const TIME_FORMAT: &str = "%Y-%m-%d %H:%M:%S";
/// Files that meet within this are one span; ones that overlap by this and a slot are two accounts
/// of one time.
const JOINT: SignedDuration = SignedDuration::from_secs(2);

/// A time that was recorded without a break.
pub struct Span {
    pub from: Timestamp,
    pub to: Timestamp,
    pub files: Vec<PathBuf>,
}

fn local(time: Timestamp) -> String {
    time.to_zoned_datetime(TimeZone::system())
        .strftime(TIME_FORMAT)
        .to_string()
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", local(self.from), local(self.to))
    }
}

/// Pieces without pauses, each with its start and its end, earliest first.
pub struct Catalogue(Vec<(Timestamp, Timestamp, Piece)>);

impl Catalogue {
    /// The daemon's segments in `directory`, the one being written among them.
    pub fn of_archive(directory: &Path) -> Result<Self, ClipError> {
        let segments = Archive::default().scan(directory).into_iter();
        // Retention may delete one meanwhile.
        let catalogue =
            Self::new(segments.filter_map(|stored| Piece::of_segment(&stored.path).ok()));
        match std::fs::read_dir(directory) {
            _ if !catalogue.0.is_empty() => Ok(catalogue),
            Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => Err(ClipError::Read {
                path: directory.to_owned(),
                cause: cause.into(),
            }),
            _ => Err(ClipError::Empty(directory.to_owned())),
        }
    }

    pub fn new(files: impl IntoIterator<Item = (Piece, Pauses)>) -> Self {
        let pieces = files
            .into_iter()
            .flat_map(|(whole, pauses)| whole.split_at(&pauses));
        let dated = |piece: Piece| {
            let start = piece.start?;
            Some((start, start.checked_add(piece.length()).ok()?, piece))
        };
        let mut pieces: Vec<_> = pieces.filter_map(dated).collect();
        pieces.sort_by_key(|(start, ..)| *start);
        // A last slot may reach past the moment when the next piece began.
        for next in 1..pieces.len() {
            let (start, (_, end, piece)) = (pieces[next].0, &mut pieces[next - 1]);
            let overlap = end.duration_since(start);
            if overlap.is_positive()
                && overlap.unsigned_abs() <= JOINT.unsigned_abs() + piece.fps.start_of(1)
            {
                *end = start;
            }
        }
        Self(pieces)
    }

    pub fn spans(&self) -> Vec<Span> {
        let mut spans: Vec<Span> = Vec::new();
        for &(from, to, ref piece) in &self.0 {
            let joins = |last: &&mut Span| {
                from.duration_since(last.to).abs() <= JOINT
                    && last.files.last() != Some(&piece.path)
            };
            match spans.last_mut().filter(joins) {
                Some(last) => {
                    last.to = to;
                    last.files.push(piece.path.clone());
                }
                None => spans.push(Span {
                    from,
                    to,
                    files: vec![piece.path.clone()],
                }),
            }
        }
        spans
    }

    /// All that was recorded from `from` until `to`; for one moment, the two are equal.
    pub fn find(&self, from: Timestamp, to: Timestamp) -> Result<Vec<Piece>, ClipError> {
        let (mut found, mut reached) = (Vec::<Piece>::new(), from);
        for (start, end, piece) in &self.0 {
            // Start times are kept to the millisecond, so a seam may seem to have a crack.
            // The file being written is a moment behind the clock.
            let grace = if piece.is_live() && self.0.last().is_some_and(|last| last.1 == *end) {
                JOINT
            } else {
                SignedDuration::from_millis(2)
            };
            let end = end.checked_add(grace).unwrap_or(*end);
            if end <= from || *start > to || *start == to && from < to {
                continue;
            }
            if let Some(last) = found.last()
                && reached.duration_since(*start) > JOINT
            {
                return Err(ClipError::Twice {
                    time: local(from.max(*start)),
                    first: last.path.clone(),
                    second: piece.path.clone(),
                });
            }
            let [from, to] =
                [from, to].map(|time| time.max(*start).duration_since(*start).unsigned_abs());
            found.extend(piece.between(from.min(piece.length() - Duration::from_nanos(2)), to));
            reached = end;
        }
        if found.is_empty() {
            let spans = self.spans();
            let before = spans
                .iter()
                .filter(|span| span.to <= to)
                .max_by_key(|span| span.to);
            let after = spans.iter().find(|span| span.from >= from);
            let nearest: Vec<_> = before
                .into_iter()
                .chain(after)
                .map(|span| format!("  {span}"))
                .collect();
            let wanted = match from == to {
                true => format!("at {}", local(from)),
                false => format!("from {} to {}", local(from), local(to)),
            };
            return Err(ClipError::NotRecorded {
                wanted,
                nearest: nearest.join("\n"),
            });
        }
        Piece::examine(&mut found)?;
        Ok(found)
    }
}
