//! The pixels of all frames, with each distinct cell stored once.
//!
//! A cell is 32 pixels of one row. Scrolling moves cells up and down unchanged, so a frame that is
//! kept costs only its new cells, and two cells are equal if their ids are.

use std::collections::hash_map::Entry;
use std::hash::Hasher;

use super::hashing::{QuickHasher, QuickMap};

/// The width of a cell, and so of a strip: the cells that lie above each other.
pub const CELL_WIDTH: usize = 32;

/// The highest [`CellStore::detail`].
pub const MAX_DETAIL: usize = 16;

/// The pixels of a cell. The last cell of a row is padded with zeros.
pub type Cell = [u32; CELL_WIDTH];

/// The number of a cell in the store.
pub type CellId = u32;

/// Gives equal cells one id.
#[derive(Default)]
pub struct CellStore {
    cells: Vec<Cell>,
    ids: QuickMap<u64, CellId>,
    free: Vec<CellId>,
}

impl CellStore {
    /// The id of `cell`, which is stored if it is new. The pixels decide, and not their hash.
    pub fn intern(&mut self, cell: &Cell) -> CellId {
        let mut hasher = QuickHasher::default();
        for [left, right] in cell.as_chunks::<2>().0 {
            hasher.write_u64(u64::from(*left) << 32 | u64::from(*right));
        }
        let mut hash = hasher.finish();
        loop {
            match self.ids.entry(hash) {
                Entry::Occupied(id) if self.cells[*id.get() as usize] == *cell => return *id.get(),
                Entry::Occupied(_) => hash = hash.wrapping_add(1),
                Entry::Vacant(place) => {
                    let id = self.free.pop().unwrap_or_else(|| {
                        self.cells.push(*cell);
                        self.cells.len() as CellId - 1
                    });
                    self.cells[id as usize] = *cell;
                    return *place.insert(id);
                }
            }
        }
    }

    /// The pixels of the cell `id`.
    #[inline]
    pub fn get(&self, id: CellId) -> &Cell {
        &self.cells[id as usize]
    }

    /// How much the cell `id` shows: 1 if it is of one colour, and up to [`MAX_DETAIL`] for text or a
    /// photograph.
    pub fn detail(&self, id: CellId) -> usize {
        let changes = self.get(id).windows(2).filter(|pair| pair[0] != pair[1]);
        (1 + changes.count()).min(MAX_DETAIL)
    }

    /// Whether two cells change colour at nearly the same pixels, as text does on another background.
    pub fn look_alike(&self, one: CellId, other: CellId) -> bool {
        let pairs = self.get(one).windows(2).zip(self.get(other).windows(2));
        pairs
            .filter(|(a, b)| (a[0] == a[1]) != (b[0] == b[1]))
            .count()
            <= 4
    }

    /// How many cells it holds.
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// Frees all cells but the `used` ones, and returns for each id whether it was kept.
    pub fn keep_only(&mut self, used: impl Iterator<Item = CellId>) -> Vec<bool> {
        let mut is_used = vec![false; self.cells.len()];
        for id in used {
            is_used[id as usize] = true;
        }
        self.ids.retain(|_, id| {
            if !is_used[*id as usize] {
                self.free.push(*id);
            }
            is_used[*id as usize]
        });
        is_used
    }
}
