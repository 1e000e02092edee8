//! Decodes a chain. Whatever a frame claims, its time and memory are in proportion to the picture.

use super::framing::{Body, Checksum, REPEAT, kind};
use super::numbers::Input;
#[cfg(test)]
use super::patch::PlanForm;
use super::photo::Planes;
use super::records::{self, Operation, Record};
use super::streams::{self, Decompressor};
use super::{film, ink, photo};
use crate::base::memory::Reservation;
use crate::base::simd::vectorised;
use crate::codec::video::error::DecodeError;
use crate::codec::video::interface::Decoder;
use crate::codec::video::packet::FrameKind;
use crate::frame::changes::{CACHED_SCREENS, KeptTile};
use crate::frame::{BLACK, Grid, Picture, Pixels, Rect, Size, reserve_memory_and};

/// Decodes the frames of one stream.
pub struct TileDecoder {
    grid: Grid,
    picture: Picture,
    /// That of the last frame, while the chain is whole.
    checksum: Option<Checksum>,
    decompressor: Decompressor,
    /// The kept tiles, each with its size. An empty slot has no pixels.
    cache: Vec<(Size, Vec<u32>)>,
    /// The parts of the frame at hand, decompressed.
    plan: Vec<u8>,
    planes: Planes,
    /// The sources of its moves, one after the other.
    moving: Vec<u32>,
    _memory: Reservation,
}

impl Decoder for TileDecoder {
    fn decode(&mut self, bytes: &[u8]) -> Result<(), DecodeError> {
        if bytes == REPEAT {
            return self.checksum.map(drop).ok_or(DecodeError::Skipped);
        }
        let (body, checksum) = Body::read(bytes, self.grid.size, self.checksum.take())?;
        if kind(bytes[0]) == FrameKind::Key {
            self.decompressor.restart();
            self.cache.iter_mut().for_each(|slot| slot.1.clear());
            self.picture.pixels_mut().fill(BLACK);
        }
        vectorised(
            #[inline(always)]
            || self.apply(&body),
        )
        .ok_or(DecodeError::Damaged)?;
        self.checksum = Some(checksum);
        Ok(())
    }

    fn picture(&self) -> &Picture {
        &self.picture
    }
}

#[inline(always)]
fn append(to: &mut Vec<u32>, pixels: Pixels<'_>) {
    for row in pixels.rows() {
        to.extend_from_slice(row);
    }
}

#[inline(always)]
fn view(pixels: &[u32], size: Size) -> Pixels<'_> {
    Pixels::new(pixels, size, size.width as usize)
}

impl TileDecoder {
    /// A decoder for pictures of `size`.
    pub fn new(size: Size) -> Result<Self, DecodeError> {
        // The cache, the picture, and the sources of moves.
        let per_pixel = (CACHED_SCREENS + 2) * Picture::BYTES_PER_PIXEL;
        let memory = reserve_memory_and(size, per_pixel, streams::MEMORY_BYTES)?;
        let grid = Grid::new(size);
        Ok(Self {
            grid,
            picture: Picture::new(size),
            checksum: None,
            decompressor: Decompressor::new(),
            cache: vec![Default::default(); CACHED_SCREENS * grid.len()],
            plan: Vec::new(),
            planes: Planes::default(),
            moving: Vec::new(),
            _memory: memory,
        })
    }

    /// `None` if the frame breaks a rule of the format.
    #[inline(always)]
    fn apply(&mut self, body: &Body<'_>) -> Option<()> {
        let mut plan = std::mem::take(&mut self.plan);
        (self.decompressor).plan(body.plan, body.plan_bytes, &mut plan)?;
        let mut input = Input(&plan);
        let kept = records::read_kept(self.grid, &mut input)?;
        let records = records::read_records(self.grid, &mut input)?;
        self.draw(body, &kept, records, input)?;
        self.plan = plan;
        Some(())
    }

    #[inline(always)]
    fn draw(
        &mut self,
        body: &Body<'_>,
        kept: &[KeptTile],
        mut records: Vec<Record>,
        runs: Input<'_>,
    ) -> Option<()> {
        records::join(&mut records);
        self.read_planes(body, &records)?;
        self.read_last_picture(kept, &records);
        self.draw_known(body, &records)?;
        ink::draw_runs(&mut self.picture, runs)?;
        self.draw_predicted(&records);
        Some(())
    }

    fn read_planes(&mut self, body: &Body<'_>, records: &[Record]) -> Option<()> {
        let photos = (records.iter())
            .filter(|record| matches!(record.operation, Operation::Photo | Operation::LonePhoto));
        let pixels = photos.map(|record| record.area.size().area()).sum();
        for (packed, plane) in body.planes.iter().zip(&mut self.planes) {
            self.decompressor.plane(packed, pixels, plane)?;
        }
        Some(())
    }

    /// Copies all that is needed of the last picture, before any of it is drawn over.
    #[inline(always)]
    fn read_last_picture(&mut self, kept: &[KeptTile], records: &[Record]) {
        let picture = self.picture.pixels();
        for &KeptTile { tile, slot } in kept {
            let area = self.grid.tile(tile);
            let (size, pixels) = &mut self.cache[slot];
            *size = area.size();
            pixels.clear();
            pixels.reserve_exact(size.area());
            append(pixels, picture.crop(area));
        }
        self.moving.clear();
        for record in records {
            if let Operation::Move(offset) = record.operation {
                append(&mut self.moving, picture.crop(record.area.moved(offset)));
            }
        }
    }

    /// Draws the areas that need none of their neighbours, and clears those of ink.
    #[inline(always)]
    fn draw_known(&mut self, body: &Body<'_>, records: &[Record]) -> Option<()> {
        let decode =
            |&(place, jpeg): &(Rect, &[u8])| Some((place, film::decode(jpeg, place.size())?));
        let films: Vec<_> = body.jpegs.iter().map(decode).collect::<Option<_>>()?;
        let mut moving = &self.moving[..];
        for &Record {
            area, operation, ..
        } in records
        {
            let source = match operation {
                Operation::Fill(colour) => {
                    self.picture.pixels_mut().crop(area).fill(colour);
                    continue;
                }
                Operation::Ink => {
                    ink::clear(&mut self.picture, area);
                    continue;
                }
                Operation::Photo | Operation::LonePhoto => continue,
                Operation::Move(_) => view(moving.split_off(..area.size().area())?, area.size()),
                Operation::Recall(slot) => {
                    let fits = |slot: &&(Size, Vec<_>)| slot.0 == area.size() && !slot.1.is_empty();
                    view(&self.cache.get(slot).filter(fits)?.1, area.size())
                }
                Operation::Film(number) => {
                    let (place, film) = films.get(number).filter(|it| it.0.contains(area))?;
                    film.pixels().crop(area.moved(-place.origin()))
                }
            };
            self.picture.pixels_mut().crop(area).copy_from(source);
        }
        Some(())
    }

    /// Draws the areas that build on the pixels above them and to their left.
    #[inline(always)]
    fn draw_predicted(&mut self, records: &[Record]) {
        let mut position = 0;
        for record in records {
            match record.operation {
                Operation::Ink => ink::fill_down(&mut self.picture, record.area),
                Operation::Photo | Operation::LonePhoto => {
                    photo::draw(&mut self.picture, record, &self.planes, &mut position);
                }
                _ => {}
            }
        }
    }
}

/// What the tests of the broadcast need to act as its viewers.
#[cfg(test)]
impl TileDecoder {
    /// Draws a patch as docs/protocol.md says, and returns the areas that it leaves to JPEGs.
    pub fn draw_patch(&mut self, bytes: &[u8], form: PlanForm) -> Option<Vec<Rect>> {
        let body = Body::split(Input(bytes), self.grid.size)?;
        let mut plan = Vec::new();
        if form == PlanForm::BeginsStream {
            self.decompressor.restart();
        }
        match form {
            PlanForm::Alone => (self.decompressor).plane(body.plan, body.plan_bytes, &mut plan),
            _ => (self.decompressor).plan(body.plan, body.plan_bytes, &mut plan),
        }?;
        let mut input = Input(&plan);
        let kept = records::read_kept(self.grid, &mut input)?;
        let mut records = records::read_records(self.grid, &mut input)?;
        let films = records.extract_if(.., |it| matches!(it.operation, Operation::Film(_)));
        let films = films.map(|record| record.area).collect();
        self.read_last_picture(&kept, &[]);
        records.retain(|record| match record.operation {
            Operation::Recall(slot) => self.cache[slot].0 == record.area.size(),
            _ => true,
        });
        self.draw(&body, &[], records, input)?;
        Some(films)
    }

    /// The picture, for the caller to draw JPEGs on.
    pub fn picture_mut(&mut self) -> &mut Picture {
        &mut self.picture
    }
}
