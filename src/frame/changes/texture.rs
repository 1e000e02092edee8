//! Tells text from photographs, by the steps in colour from each pixel to the one below it.

use crate::frame::pixels::Pixels;

/// The largest step of one colour channel that counts as gentle.
const GENTLE_STEP: u8 = 24;

/// What new pixels look like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Texture {
    /// Sharp edges on a plain ground: text, icons, lines.
    Text,
    /// Few steps, and those gentle: a faint border, or a blank wall in a film.
    Faint,
    /// Steps nearly everywhere.
    Photograph,
}

impl Texture {
    /// The texture of `pixels`, which are at most a tile.
    #[inline(always)]
    pub fn of(pixels: Pixels<'_>) -> Self {
        let mut steps = 0;
        let mut sharp = 0;
        for (above, row) in pixels.rows().zip(pixels.rows().skip(1)) {
            let above: &[u8] = bytemuck::cast_slice(above);
            let row: &[u8] = bytemuck::cast_slice(row);
            // A row has at most 192 channels that can differ, so bytes can count them.
            let mut row_steps = 0u8;
            let mut row_sharp = 0u8;
            for (a, b) in above.iter().zip(row) {
                row_steps = row_steps.wrapping_add(u8::from(a != b));
                row_sharp = row_sharp.wrapping_add(u8::from(a.abs_diff(*b) > GENTLE_STEP));
            }
            steps += u32::from(row_steps);
            sharp += u32::from(row_sharp);
        }
        let size = pixels.size();
        let channels = 3 * size.width * (size.height - 1);
        let gentle = steps - sharp;
        if 4 * steps > 3 * channels || 5 * gentle > channels && gentle > 2 * sharp {
            Self::Photograph
        } else if gentle > 4 * sharp {
            Self::Faint
        } else {
            Self::Text
        }
    }
}
