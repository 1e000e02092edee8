//! Up to 256 colours, and the look-up of a pixel's index among them.

use super::quantise::{self, cell};
use crate::frame::{Pixels, rgb};

const MAX_COLOURS: usize = 256;
/// Slots of the hash table; with this many it stays three quarters empty.
const SLOTS: usize = 4 * MAX_COLOURS;

/// The colours of an indexed picture.
///
/// An open palette holds exactly the colours that were added, and can gain more. A closed one
/// gains none, and maps any other pixel to a colour near it.
#[derive(Clone)]
pub struct Palette {
    colours: Vec<u32>,
    /// Each colour and its index. No pixel is zero, which marks a free slot.
    slots: [(u32, u8); SLOTS],
    /// The index for pixels that are not in `slots`, by [`cell`]. Empty while the palette is
    /// open.
    nearest: Vec<u8>,
}

impl Palette {
    /// An open palette without colours.
    pub fn new() -> Self {
        Self {
            colours: Vec::new(),
            slots: [(0, 0); SLOTS],
            nearest: Vec::new(),
        }
    }

    /// The colours of `pixels` if they are few enough, or else a closed palette that
    /// approximates them.
    pub fn of(pixels: Pixels<'_>) -> Self {
        let mut palette = Self::new();
        if !palette.try_add_colours(pixels) {
            palette.close_with(quantise::choose(pixels, MAX_COLOURS));
        }
        palette
    }

    /// The colours, in the order of their indexes.
    pub fn colours(&self) -> &[u32] {
        &self.colours
    }

    /// Whether it may still gain colours.
    pub fn is_open(&self) -> bool {
        self.nearest.is_empty()
    }

    /// Adds the new colours of `pixels` if they all fit. If not, it changes nothing and returns
    /// false.
    pub fn try_add_colours(&mut self, pixels: Pixels<'_>) -> bool {
        let before = self.colours.len();
        let mut runs = pixels.rows().flat_map(|row| row.chunk_by(|a, b| a == b));
        if runs.all(|run| self.add(run[0])) {
            return true;
        }
        // Newest first, so that no probe sequence is cut.
        for colour in self.colours.split_off(before).into_iter().rev() {
            self.slots[self.slot(colour)] = (0, 0);
        }
        false
    }

    /// Fills the free entries and closes the palette. Most go to colours that suit `pixels`; a
    /// quarter of the palette, or all that is free if that is less, goes to evenly spread
    /// colours, for the frames to come.
    pub fn close_for_video(&mut self, pixels: Pixels<'_>) {
        let room = MAX_COLOURS - self.colours.len();
        let mut chosen = quantise::choose(pixels, room.saturating_sub(MAX_COLOURS / 4));
        chosen.retain(|colour| self.slots[self.slot(*colour)].0 == 0);
        let spread = |levels: u8| {
            let level = move |n: u8| (u32::from(n % levels) * 255 / u32::from(levels - 1)) as u8;
            (0..levels.pow(3))
                .map(move |n| rgb(level(n), level(n / levels), level(n / levels / levels)))
        };
        let left = room - chosen.len();
        let levels = (2..=6u8).rfind(|levels| usize::from(levels.pow(3)) <= left);
        let greys = (0..=255).step_by(17).map(|level| rgb(level, level, level));
        self.close_with(
            chosen
                .into_iter()
                .chain(spread(levels.unwrap_or(2)))
                .chain(greys),
        );
    }

    /// Adds as many of `colours` as fit, and closes the palette.
    fn close_with(&mut self, colours: impl IntoIterator<Item = u32>) {
        for colour in colours {
            self.add(colour);
        }
        self.nearest = quantise::nearest_by_cell(&self.colours);
    }

    /// The index of `pixel`, or of a colour near it once the palette is closed.
    #[inline(always)]
    pub fn index(&self, pixel: u32) -> u8 {
        match self.slots[self.slot(pixel)] {
            (0, _) => self.nearest[cell(pixel)],
            (_, index) => index,
        }
    }

    /// False if `colour` is new and there is no room.
    #[inline(always)]
    fn add(&mut self, colour: u32) -> bool {
        let slot = self.slot(colour);
        if self.slots[slot].0 == 0 {
            if self.colours.len() == MAX_COLOURS {
                return false;
            }
            self.slots[slot] = (colour, self.colours.len() as u8);
            self.colours.push(colour);
        }
        true
    }

    /// The slot that holds `colour`, or would.
    #[inline(always)]
    fn slot(&self, colour: u32) -> usize {
        let mut slot = (colour.wrapping_mul(0x9E37_79B1) >> 22) as usize;
        while self.slots[slot].0 != colour && self.slots[slot].0 != 0 {
            slot = (slot + 1) % SLOTS;
        }
        slot
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::testing::{Paint, Screen, psnr, to_rgb, to_vec};
    use crate::frame::{BLACK, Size, channels};

    fn fidelity(palette: &Palette, pixels: Pixels<'_>) -> f64 {
        let shown = |pixel| channels(palette.colours()[usize::from(palette.index(pixel))]);
        let shown: Vec<_> = to_vec(pixels).into_iter().flat_map(shown).collect();
        psnr(&shown, &to_rgb(pixels))
    }

    #[test]
    fn up_to_256_colours_are_exact_however_close_and_one_more_changes_nothing() {
        let colours: Vec<_> = (0..257).map(|n| BLACK | n).collect();
        let first = |count: u32| Pixels::new(&colours, Size::new(count, 1), 257);
        let mut palette = Palette::of(first(200));
        assert!(!palette.try_add_colours(first(257)));
        assert_eq!(palette.colours(), &colours[..200]);
        assert!(palette.try_add_colours(first(256)));
        assert_eq!(fidelity(&palette, first(256)), f64::INFINITY);
    }

    #[test]
    fn many_colours_get_good_approximations_and_video_keeps_some_for_later() {
        let size = Size::new(256, 128);
        let gradient = Screen::painted(size, Paint::Gradient, 0);
        assert!(fidelity(&Palette::of(gradient.pixels()), gradient.pixels()) > 33.0);

        let mut video = Palette::new();
        video.close_for_video(gradient.pixels());
        assert!(fidelity(&video, gradient.pixels()) > 32.0);
        assert!(fidelity(&video, Screen::painted(size, Paint::Noise, 0).pixels()) > 20.0);
    }
}
