//! How well a viewer has each tile of the picture and each slot of its cache, and how an update
//! changes that. It knows no pixels.

use crate::codec::tiles::{Above, Operation, Record};
use crate::frame::Grid;
use crate::frame::changes::{CACHED_SCREENS, KeptTile};

/// How well a viewer has a tile, from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fidelity {
    /// Some of its pixels may be wrong or old.
    Missing,
    /// It is right, but some of it comes from a JPEG that is to be improved.
    Rough,
    /// It is as good as it gets.
    Final,
}

/// Where a record takes its pixels from.
#[derive(Clone, Copy)]
enum Source {
    /// From the message alone.
    Message(Fidelity),
    /// From the message, and the last row of this tile as it is after the update.
    Below(u32),
    /// From these tiles as they were before the update; some may be the same.
    Tiles([u32; 4]),
    Slot(u32),
}

#[derive(Clone, Copy)]
struct DrawnTile {
    tile: u32,
    is_whole: bool,
    source: Source,
}

/// What an update reads and writes.
pub struct Effects {
    kept: Vec<KeptTile>,
    /// In the order of their tiles.
    drawn: Vec<DrawnTile>,
}

impl Effects {
    /// Those of keeping `kept` and drawing `records`, whose JPEGs are as good as `jpegs`. `above` is
    /// what the ink of each tile was written with.
    pub fn new(
        grid: Grid,
        kept: &[KeptTile],
        records: &[Record],
        jpegs: Fidelity,
        above: impl Fn(usize) -> Above,
    ) -> Self {
        let source = |record: &Record| match record.operation {
            Operation::Fill(_) | Operation::LonePhoto => Source::Message(Fidelity::Final),
            Operation::Film(_) => Source::Message(jpegs),
            Operation::Recall(slot) => Source::Slot(slot as u32),
            Operation::Move(offset) => Source::Tiles(
                grid.corner_tiles(record.area.moved(offset))
                    .map(|it| it as u32),
            ),
            Operation::Ink => match (above(record.tile), grid.above(record.tile)) {
                (Above::Exact, Some(tile)) => Source::Below(tile as u32),
                _ => Source::Message(Fidelity::Final),
            },
            Operation::Photo => unreachable!("the broadcast's photos are all lone ones"),
        };
        let drawn = records.iter().map(|record| DrawnTile {
            tile: record.tile as u32,
            is_whole: record.area == grid.tile(record.tile),
            source: source(record),
        });
        Self {
            kept: kept.to_vec(),
            drawn: drawn.collect(),
        }
    }

    /// The tiles that it draws on.
    pub fn drawn_tiles(&self) -> impl ExactSizeIterator<Item = usize> {
        self.drawn.iter().map(|drawn| drawn.tile as usize)
    }

    /// The slots that it fills.
    pub fn filled_slots(&self) -> impl Iterator<Item = usize> {
        self.kept.iter().map(|kept| kept.slot)
    }

    /// The tiles that it copies from the picture before it, some of them several times.
    pub fn copied_tiles(&self) -> impl Iterator<Item = usize> {
        let moved = self.drawn.iter().filter_map(|drawn| match drawn.source {
            Source::Tiles(tiles) => Some(tiles.map(|tile| tile as usize)),
            _ => None,
        });
        (self.kept.iter().map(|kept| kept.tile)).chain(moved.flatten())
    }
}

/// What one viewer has.
#[derive(Clone, Default)]
pub struct ViewerTiles {
    pub tiles: Vec<Fidelity>,
    pub slots: Vec<Fidelity>,
}

impl ViewerTiles {
    /// Those of a viewer that has nothing of a picture with this grid.
    pub fn empty(grid: Grid) -> Self {
        Self {
            tiles: vec![Fidelity::Missing; grid.len()],
            slots: vec![Fidelity::Missing; CACHED_SCREENS * grid.len()],
        }
    }

    /// Notes that the viewer has drawn an update.
    pub fn apply(&mut self, effects: &Effects) {
        for kept in &effects.kept {
            self.slots[kept.slot] = self.tiles[kept.tile];
        }
        let before = self.tiles.clone();
        for drawn in &effects.drawn {
            let tile = drawn.tile as usize;
            let fidelity = match drawn.source {
                Source::Message(fidelity) => fidelity,
                Source::Below(above) => self.tiles[above as usize],
                Source::Slot(slot) => self.slots[slot as usize],
                Source::Tiles(tiles) => (tiles.iter())
                    .fold(Fidelity::Final, |worst, &it| worst.min(before[it as usize])),
            };
            self.tiles[tile] = match drawn.is_whole {
                true => fidelity,
                false => fidelity.min(before[tile]),
            };
        }
    }
}
