//! A made-up window with a made-up page, for the tests.

use super::limits::Limits;
use super::stitcher::{Stitcher, Tracking};
use crate::frame::{BLACK, Picture, Pixels, Rect, Size, rgb};

/// The colour of a page where it has nothing.
pub const PAPER: u32 = rgb(250, 250, 250);
/// The colour of a scroll bar's thumb, and of nothing else.
pub const THUMB: u32 = rgb(90, 91, 92);
/// The rows of a line of text, with the gap below it.
pub const LINE: u32 = 18;
const THUMB_ROWS: u32 = 30;

/// Pixels to draw on.
#[derive(Clone)]
pub struct Sheet {
    pub size: Size,
    pub pixels: Vec<u32>,
}

/// A number that looks random, and depends on all `parts`.
pub fn mix(parts: [u32; 3]) -> u32 {
    let step = |sum: u64, part: u32| {
        let product = (sum ^ u64::from(part)).wrapping_mul(0xD6E8_FEB8_6659_FD93);
        product ^ product >> 32
    };
    parts.into_iter().fold(0x1234_5678_9ABC, step) as u32
}

impl Sheet {
    /// A sheet of one colour.
    pub fn new(width: u32, height: u32, colour: u32) -> Self {
        let size = Size::new(width, height);
        let pixels = vec![colour; size.area()];
        Self { size, pixels }
    }

    /// Ragged lines of text in an alphabet of 26 letters. Lines with the same `seed_of` their number
    /// are the same.
    pub fn text(width: u32, height: u32, seed_of: impl Fn(u32) -> u32) -> Self {
        let mut sheet = Self::new(width, height, PAPER);
        sheet.paint(sheet.size.rect(), |x, y| {
            let seed = seed_of(y / LINE);
            let length = width / 2 + mix([seed, 0, 0]) % (width / 2 - 4);
            let letter = mix([seed, x / 8, 1]) % 26;
            let dot = mix([letter, x % 8, y % LINE]) % 6;
            match (6..length).contains(&x) && y % LINE < 13 && dot < 2 {
                true => rgb(20 + 100 * dot as u8, 20, 20),
                false => PAPER,
            }
        });
        sheet
    }

    /// Sets each pixel of `area` that lies on the sheet, by its place in `area`.
    pub fn paint(&mut self, area: Rect, colour: impl Fn(u32, u32) -> u32) {
        let inside = area.intersection(self.size.rect()).unwrap_or_default();
        for y in inside.rows() {
            for x in inside.columns() {
                self.pixels[y * self.size.width as usize + x] =
                    colour((x as i32 - area.x) as u32, (y as i32 - area.y) as u32);
            }
        }
    }

    /// Paints a box with a label, as a header, a button or a notice is.
    pub fn label(&mut self, area: Rect, seed: u32) {
        self.paint(area, |x, y| {
            let is_ink = (4..area.height.saturating_sub(4)).contains(&y) && (4..90).contains(&x);
            match is_ink && x + 4 < area.width && mix([seed, x, y]).is_multiple_of(3) {
                true => rgb(255, 255, 0),
                false => rgb(0, 60, 100 + seed as u8 % 100),
            }
        });
    }

    /// The pixel at `x`, `y`.
    pub fn at(&self, x: u32, y: u32) -> u32 {
        self.pixels[(y * self.size.width + x) as usize]
    }

    /// A copy of `area`.
    pub fn part(&self, area: Rect) -> Self {
        let mut part = Self::new(area.width, area.height, 0);
        part.paint(area.size().rect(), |x, y| {
            self.at(area.x as u32 + x, area.y as u32 + y)
        });
        part
    }

    /// A view of all of it.
    pub fn view(&self) -> Pixels<'_> {
        Pixels::new(&self.pixels, self.size, self.size.width as usize)
    }

    /// Panics with the place of the difference, if there is one.
    #[track_caller]
    pub fn assert_is(&self, wanted: &Self) {
        assert_eq!(self.size, wanted.size);
        let width = self.size.width as usize;
        let wrong = (0..self.pixels.len()).filter(|&it| self.pixels[it] != wanted.pixels[it]);
        let places = wrong.map(|it| Rect::new((it % width) as i32, (it / width) as i32, 1, 1));
        assert_eq!(places.reduce(Rect::union), None, "the pixels differ");
    }
}

impl std::fmt::Debug for Sheet {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.size)
    }
}

impl From<Picture> for Sheet {
    fn from(picture: Picture) -> Self {
        Self {
            size: picture.pixels().size(),
            pixels: picture.pixels().rows().flatten().copied().collect(),
        }
    }
}

/// A page with fixed parts around it, each of which may have no size.
#[derive(Clone, Debug)]
pub struct Window {
    pub page: Sheet,
    /// How many rows of the page it shows.
    pub rows: u32,
    pub header: u32,
    pub footer: u32,
    pub side_bar: u32,
    pub scroll_bar: u32,
    pub covers: Vec<Rect>,
}

impl Window {
    /// With no fixed part.
    pub fn bare(page: Sheet, rows: u32) -> Self {
        Self {
            page,
            rows,
            header: 0,
            footer: 0,
            side_bar: 0,
            scroll_bar: 0,
            covers: Vec::new(),
        }
    }

    /// With every fixed part.
    pub fn full(page: Sheet, rows: u32) -> Self {
        Self {
            header: 30,
            footer: 20,
            side_bar: 50,
            scroll_bar: 15,
            ..Self::bare(page, rows)
        }
    }

    /// The furthest that it can be scrolled.
    pub fn end(&self) -> u32 {
        self.page.size.height - self.rows
    }

    /// The window if it were high enough to show the page from the offset `from` to the offset `to`,
    /// with its thumb as at the offset `thumb`.
    pub fn stretched(&self, from: u32, to: u32, thumb: u32) -> Sheet {
        let rows = self.rows + to - from;
        let width = self.side_bar + self.page.size.width + self.scroll_bar;
        let mut sheet = Sheet::new(width, self.header + rows + self.footer, rgb(230, 230, 230));
        let top = self.header as i32;
        let page = Rect::new(self.side_bar as i32, top, self.page.size.width, rows);
        sheet.paint(page, |x, y| self.page.at(x, from + y));
        sheet.label(Rect::new(0, 0, width, self.header), 1);
        sheet.label(Rect::new(0, page.bottom(), width, self.footer), 2);
        sheet.label(Rect::new(0, top + 10, self.side_bar, 40), 3);
        let y = top + (thumb * (self.rows * 3 / 4 - THUMB_ROWS) / self.end()) as i32;
        let thumb = Rect::new(
            page.right() + 3,
            y,
            self.scroll_bar.saturating_sub(6),
            THUMB_ROWS,
        );
        sheet.paint(thumb, |_, _| THUMB);
        sheet
    }

    /// What the screen shows at `offset`.
    pub fn frame(&self, offset: u32) -> Sheet {
        let mut sheet = self.stretched(offset, offset, offset);
        for cover in &self.covers {
            sheet.paint(*cover, |_, _| BLACK);
        }
        sheet
    }

    /// A stitcher without limits that has seen `first`.
    pub fn stitcher(&self, first: &Sheet) -> Stitcher {
        let limits = Limits {
            rows: u32::MAX,
            bytes: usize::MAX,
        };
        Stitcher::new(first.view(), &self.covers, limits)
    }

    /// The picture after these `offsets`, each of which must be found. `change` draws on the frame
    /// with that index and offset.
    #[track_caller]
    pub fn capture_with(&self, offsets: &[u32], change: impl Fn(&mut Sheet, usize, u32)) -> Sheet {
        let frame = |index: usize| {
            let mut frame = self.frame(offsets[index]);
            change(&mut frame, index, offsets[index]);
            frame
        };
        let mut stitcher = self.stitcher(&frame(0));
        for index in 1..offsets.len() {
            stitcher.push(frame(index).view(), &self.covers);
            let wanted = Tracking::At(offsets[index] as i32 - offsets[0] as i32);
            assert_eq!(stitcher.tracking(), wanted, "frame {index} of {offsets:?}");
        }
        stitcher.finish().into()
    }

    /// The same with no change.
    #[track_caller]
    pub fn capture(&self, offsets: &[u32]) -> Sheet {
        self.capture_with(offsets, |_, _, _| {})
    }
}
