//! A set of pixels, as rectangles that do not overlap.

use crate::frame::Rect;

/// A set of pixels of any shape.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Region(Vec<Rect>);

/// Past this many rectangles, work on a region would slow capture down.
const MAX_PIECES: usize = 512;

impl Region {
    /// Its rectangles, which do not overlap.
    pub fn pieces(&self) -> &[Rect] {
        &self.0
    }

    /// The number of its pixels.
    pub fn area(&self) -> usize {
        self.0.iter().map(|piece| piece.size().area()).sum()
    }

    /// Adds `area`, and may gain more: a region of too many pieces becomes the rectangle around it.
    pub fn add(&mut self, area: Rect) {
        if area.is_empty() || self.0.iter().any(|piece| piece.contains(area)) {
            return;
        }
        self.remove(area);
        self.0.push(area);
        if self.0.len() > MAX_PIECES {
            self.0 = Vec::from_iter(self.0.iter().copied().reduce(Rect::union));
        }
    }

    /// Adds each piece of `other`, as [`Self::add`] does.
    pub fn add_region(&mut self, other: &Self) {
        self.extend(other.0.iter().copied());
    }

    /// Adds `area`, and may lose the rest: a region of too many pieces starts again from `area`.
    pub fn add_or_forget(&mut self, area: Rect) {
        self.remove(area);
        if self.0.len() >= MAX_PIECES {
            self.0.clear();
        }
        self.add(area);
    }

    /// Takes the pixels of `hole` out.
    pub fn remove(&mut self, hole: Rect) {
        if self.within(hole).next().is_some() {
            let pieces = self.0.iter().flat_map(|piece| piece.without(hole));
            self.0 = pieces.collect();
        }
    }

    /// This region less the pixels of `holes`.
    pub fn without(mut self, holes: &Self) -> Self {
        for hole in &holes.0 {
            self.remove(*hole);
        }
        self
    }

    /// Its parts that lie in `area`.
    pub fn within(&self, area: Rect) -> impl Iterator<Item = Rect> {
        (self.0.iter()).filter_map(move |piece| piece.intersection(area))
    }
}

impl Extend<Rect> for Region {
    fn extend<T: IntoIterator<Item = Rect>>(&mut self, areas: T) {
        for area in areas {
            self.add(area);
        }
    }
}

impl FromIterator<Rect> for Region {
    fn from_iter<T: IntoIterator<Item = Rect>>(areas: T) -> Self {
        let mut region = Self::default();
        region.extend(areas);
        region
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::frame::testing::seeded;

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn a_region_has_just_the_pixels_that_were_added_and_not_removed(
            steps in prop::collection::vec((any::<bool>(), 0..12, 0..12, 0..8u32, 0..8u32), 1..20),
        ) {
            let mut region = Region::default();
            let mut pixels = [[false; 20]; 20];
            for (is_added, x, y, width, height) in steps {
                let area = Rect::new(x, y, width, height);
                if is_added { region.add(area) } else { region.remove(area) }
                for row in &mut pixels[area.rows()] {
                    row[area.columns()].fill(is_added);
                }
            }
            for (at, is_set) in (0..).zip(pixels.as_flattened()) {
                let found = region.within(Rect::new(at % 20, at / 20, 1, 1)).count();
                prop_assert_eq!(found, usize::from(*is_set));
            }
        }
    }
}
