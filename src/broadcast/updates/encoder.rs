//! Turns each frame into an update.
//!
//! Plans are parts of one zstd stream, in which a letter that was sent before costs next to nothing.
//! A viewer that lacks the stream's start gets each plan compressed alone. So the stream begins
//! again at fixed times, and whenever no viewer is in it.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use bytes::Bytes;

use super::choice::{self, JPEG, add_covered_films, jpeg_areas};
use super::films::Films;
use super::grey::GreyFrames;
use super::settings::{StillPhotos, UpdateSettings};
use super::update::{StreamTicket, Update};
use super::viewer_tiles::{Effects, Fidelity, ViewerTiles};
use crate::broadcast::jpeg_areas::AreaEncoder;
use crate::broadcast::messages::Header;
use crate::codec::jpeg::Sampling;
use crate::codec::tiles::{Above, Operation, PatchWriter, PlanForm, Record, TilePatch};
use crate::frame::changes::{Classifier, KeptTile};
use crate::frame::{Frame, Grid, Rect, Size};

/// How long a stream lasts.
const STREAM_TIME: Duration = Duration::from_secs(20);
/// If two patches this close together are over the limit, what they show is sent as a film.
const OVERFLOW_INTERVAL: Duration = Duration::from_millis(200);

/// What the encoder makes of one frame.
pub struct Encoded {
    /// The frame as viewers are to have it.
    pub frame: Arc<Frame>,
    /// The update and its JPEGs' messages; `None` if the picture has stayed the same.
    pub update: Option<(Update, Vec<Bytes>)>,
    /// For each tile, whether it is a JPEG's or a copy of one, until a cell replaces it.
    pub is_from_jpeg: Vec<bool>,
    /// The tiles of films that have a new picture. They do not count as still, changed or not.
    pub playing: Vec<usize>,
}

/// A patch that is within the limit.
struct Packed {
    patch: TilePatch,
    body: Vec<u8>,
    form: PlanForm,
    kept: Vec<KeptTile>,
    /// For each tile, what its ink was written with.
    above: Vec<Above>,
    /// What [`UpdateEncoder::held`] is once the patch is drawn.
    held: ViewerTiles,
}

/// Encodes the updates of a series of frames of one size.
pub struct UpdateEncoder {
    settings: UpdateSettings,
    grid: Grid,
    grey: Option<GreyFrames>,
    last: Option<Arc<Frame>>,
    classifier: Classifier,
    films: Films,
    writer: PatchWriter,
    jpegs: AreaEncoder,
    /// What a viewer holds that gets every update and no cell. A tile that is final here is from a
    /// JPEG at no viewer, so ink may build on it.
    held: ViewerTiles,
    /// The present stream, and when it began.
    stream: Option<(StreamTicket, Instant)>,
    overflowed_at: Option<Instant>,
}

impl UpdateEncoder {
    /// For frames of `size`. The first one's update covers all of it.
    pub fn new(size: Size, settings: UpdateSettings) -> Self {
        let grid = Grid::new(size);
        Self {
            settings,
            grid,
            grey: (settings.jpeg.sampling == Sampling::Grey).then(|| GreyFrames::new(size)),
            last: None,
            classifier: Classifier::keeping_again(size),
            films: Films::new(grid),
            writer: PatchWriter::new(grid),
            jpegs: AreaEncoder::new(settings.jpeg),
            held: ViewerTiles::empty(grid),
            stream: None,
            overflowed_at: None,
        }
    }

    /// The size of the frames that it takes.
    pub fn size(&self) -> Size {
        self.grid.size
    }

    /// Encodes `frame`, which was captured `now`, as the update with this `number`.
    pub fn encode(&mut self, frame: &Arc<Frame>, number: u64, now: Instant) -> Encoded {
        let frame = match &mut self.grey {
            Some(grey) => grey.convert(frame),
            None => frame.clone(),
        };
        if let Some(old) = self.last.replace(frame.clone()) {
            self.films.begin_frame(&frame, &old, now);
        }
        (self.classifier).classify_except(&frame, now, |tile| self.films.part(tile).is_some());
        let records = choice::records(&frame, self.classifier.changes(), &mut self.films, now);
        let update = (!records.is_empty()).then(|| self.update(&frame, records, number, now));
        let tiles = self.held.tiles.iter();
        Encoded {
            frame,
            update,
            is_from_jpeg: tiles.map(|&it| it != Fidelity::Final).collect(),
            playing: (0..self.grid.len())
                .filter(|&it| self.films.part(it).is_some())
                .collect(),
        }
    }

    fn update(
        &mut self,
        frame: &Arc<Frame>,
        mut records: Vec<Record>,
        number: u64,
        now: Instant,
    ) -> (Update, Vec<Bytes>) {
        let areas = jpeg_areas(self.grid, &records);
        add_covered_films(self.grid, &self.films, &areas, &mut records);
        let packed = self.pack_within_limit(frame, &mut records, now);
        let has_overflowed = self.overflowed_at == Some(now);
        let areas = match has_overflowed {
            true => jpeg_areas(self.grid, &records),
            false => areas,
        };
        let jpegs = (self.jpegs).encode(frame, areas, now);
        self.held = packed.held;
        // With a chosen quality a sharp JPEG is final, unless it may hold text: a film's, or that of
        // a patch that was over the limit.
        let are_jpegs_final = self.settings.still_photos == StillPhotos::Jpeg
            && self.films.changed().is_empty()
            && !has_overflowed
            && jpegs.iter().all(|jpeg| jpeg.is_sharp);
        let fidelity = match are_jpegs_final {
            true => Fidelity::Final,
            false => Fidelity::Rough,
        };
        let effects = Effects::new(self.grid, &packed.kept, &records, fidelity, |tile| {
            packed.above[tile]
        });

        let header = Header::of_update(number, self.settings.epoch, now, self.size());
        let films = records.iter().filter(|record| record.operation == JPEG);
        let ticket = self
            .stream
            .as_ref()
            .map(|(ticket, _)| Arc::downgrade(ticket));
        let update = Update {
            header,
            captured: now,
            effects,
            film_parts: films.map(|record| (record.tile, record.area)).collect(),
            in_stream: header.patch_message(packed.form, &packed.body, !jpegs.is_empty()),
            begins_stream: ticket.filter(|_| packed.form == PlanForm::BeginsStream),
            alone: OnceLock::new(),
            patch: packed.patch,
        };
        (update, header.jpeg_messages(&jpegs))
    }

    /// Leaves more and more of `records` to the JPEGs, until their patch is within the limit.
    fn pack_within_limit(
        &mut self,
        frame: &Frame,
        records: &mut Vec<Record>,
        now: Instant,
    ) -> Packed {
        let kept = self.classifier.kept().to_vec();
        if let Some(packed) = self.pack(frame, &kept, records, now) {
            return packed;
        }
        for record in records.iter_mut() {
            if matches!(record.operation, Operation::Ink | Operation::LonePhoto) {
                record.operation = JPEG;
            }
        }
        if (self.overflowed_at.replace(now)).is_some_and(|at| now - at <= OVERFLOW_INTERVAL) {
            for record in records.iter().filter(|record| record.operation == JPEG) {
                self.films.force(record.tile, record.area, now);
            }
        }
        if let Some(packed) = self.pack(frame, &kept, records, now) {
            return packed;
        }
        self.classifier.forget_cache();
        let bounds = records.iter().map(|record| record.area).reduce(Rect::union);
        let tiles = self.grid.covering(bounds.unwrap_or_default()).flatten();
        *records = Vec::from_iter(tiles.map(|tile| Record {
            tile,
            area: self.grid.tile(tile),
            operation: JPEG,
        }));
        (self.pack(frame, &[], records, now))
            .expect("a rectangle of equal records takes less than the smallest JPEG")
    }

    /// `None` if the patch is over the limit, which also ends the stream.
    fn pack(
        &mut self,
        frame: &Frame,
        kept: &[KeptTile],
        records: &mut [Record],
        now: Instant,
    ) -> Option<Packed> {
        let held = self.held_after(kept, records);
        let above = find_above(self.grid, &held, records);
        let patch = self.writer.write(frame, kept, records, |it| above[it.tile]);
        let is_over = |(ticket, began): &mut (StreamTicket, Instant)| {
            now - *began >= STREAM_TIME || Arc::strong_count(ticket) == 1
        };
        self.stream.take_if(is_over);
        let mut form = PlanForm::ContinuesStream;
        if self.stream.is_none() {
            self.writer.restart_stream();
            self.stream = Some((StreamTicket::default(), now));
            form = PlanForm::BeginsStream;
        }
        let body = self.writer.pack_in_stream(&patch);
        if body.len() > self.settings.jpeg.limit() {
            self.stream = None;
            return None;
        }
        Some(Packed {
            patch,
            body,
            form,
            kept: kept.to_vec(),
            above,
            held,
        })
    }

    /// What `held` would be after `kept` and `records`. Ink builds only on tiles that are final, so
    /// it comes out the same whether or not it repeats the pixels above.
    fn held_after(&self, kept: &[KeptTile], records: &[Record]) -> ViewerTiles {
        let mut held = self.held.clone();
        let effects = Effects::new(self.grid, kept, records, Fidelity::Rough, |_| {
            Above::Inexact
        });
        held.apply(&effects);
        held
    }
}

/// For each tile, whether its ink may repeat the pixels above. It may not where some viewer has
/// those from a JPEG, as `held` after `records` shows.
fn find_above(grid: Grid, held: &ViewerTiles, records: &[Record]) -> Vec<Above> {
    let mut above = vec![Above::Inexact; grid.len()];
    for record in records.iter().filter(|it| it.operation == Operation::Ink) {
        let mut read = grid.above(record.tile).into_iter().chain([record.tile]);
        if read.all(|tile| held.tiles[tile] == Fidelity::Final) {
            above[record.tile] = Above::Exact;
        }
    }
    above
}
