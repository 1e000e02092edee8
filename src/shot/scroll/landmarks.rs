//! Landmarks: the edges that occur only once in their strip, and so say where the page is.

use std::rc::Rc;

use super::cells::CellId;
use super::hashing::QuickMap;
use super::view::View;

/// A cell, with the different one above it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Edge {
    pub strip: u32,
    pub cell: CellId,
    above: CellId,
    /// The cell to its right, if the edge is taken together with that.
    beside: Option<CellId>,
}

impl Edge {
    /// The edge at this place of `view`, if there is one.
    pub fn at(view: &View, strip: usize, y: usize) -> Option<Self> {
        view.is_edge(strip, y).then(|| Self {
            strip: strip as u32,
            cell: view.id(strip, y),
            above: view.id(strip, y - 1),
            beside: None,
        })
    }

    /// The same with the cell to its right, if that is an edge too. A number that lies across two
    /// cells may occur only once, while each half comes again.
    fn widened(self, view: &View, y: usize) -> Option<Self> {
        let right = self.strip as usize + 1;
        (view.bounds().columns().contains(&right) && view.is_edge(right, y)).then(|| Self {
            beside: Some(view.id(right, y)),
            ..self
        })
    }

    /// Whether it only continues an edge in the strip to its left, as a ruled line does.
    pub fn continues(self, view: &View, y: usize) -> bool {
        let left = (self.strip as usize).checked_sub(1);
        left.is_some_and(|left| view.id(left, y) == self.cell && view.id(left, y - 1) == self.above)
    }
}

/// The row of each edge of a view or of the page; `None` if it is in several.
#[derive(Default)]
pub struct Landmarks(QuickMap<Edge, Option<i32>>);

impl Landmarks {
    /// Notes that `edge` is in `row`, or for `None` in several.
    pub fn note(&mut self, edge: Edge, row: Option<i32>) {
        let known = self.0.entry(edge).or_insert(row);
        if *known != row {
            *known = None;
        }
    }

    /// Adds the edges of a view whose top row is at `offset`.
    pub fn add(&mut self, view: &Self, offset: i32) {
        for (edge, row) in &view.0 {
            self.note(*edge, row.map(|row| row + offset));
        }
    }

    /// The row of `edge`, if it is in exactly one.
    pub fn row_of(&self, edge: Edge) -> Option<i32> {
        self.0.get(&edge).copied().flatten()
    }

    /// Whether `edge` is known to be in another row than `row`.
    pub fn has_elsewhere(&self, edge: Edge, row: i32) -> bool {
        self.0.get(&edge).is_some_and(|known| *known != Some(row))
    }

    /// The landmarks and their rows.
    pub fn iter(&self) -> impl Iterator<Item = (Edge, i32)> {
        self.0
            .iter()
            .filter_map(|(edge, row)| Some((*edge, (*row)?)))
    }

    /// How many edges it has.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Forgets the edges of cells that have been freed, whose ids will be used again.
    pub fn keep_only(&mut self, is_kept: &[bool]) {
        self.0.retain(|edge, _| {
            let mut cells = [edge.cell, edge.above].into_iter().chain(edge.beside);
            cells.all(|cell| is_kept[cell as usize])
        });
    }
}

/// A view that is ready to be compared.
pub struct IndexedView {
    pub view: Rc<View>,
    pub landmarks: Landmarks,
}

impl IndexedView {
    /// Finds the landmarks of `view`.
    pub fn new(view: Rc<View>) -> Rc<Self> {
        let mut landmarks = Landmarks::default();
        for y in view.bounds().rows() {
            for edge in view
                .bounds()
                .columns()
                .filter_map(|s| Edge::at(&view, s, y))
            {
                for edge in [edge].into_iter().chain(edge.widened(&view, y)) {
                    landmarks.note(edge, Some(y as i32));
                }
            }
        }
        Rc::new(Self { view, landmarks })
    }

    /// Whether most edges in these `strips` of row `y` also occur in another row.
    pub fn is_repeated(&self, y: usize, strips: &[usize]) -> bool {
        let edges = strips
            .iter()
            .filter_map(|&strip| Edge::at(&self.view, strip, y));
        let distinct = edges.filter(|edge| !edge.continues(&self.view, y));
        let repeated = distinct
            .clone()
            .filter(|edge| self.landmarks.row_of(*edge).is_none());
        repeated.count() * 3 > distinct.count().max(3) * 2
    }
}
