//! Points, sizes and rectangles, and how users spell them.

use std::fmt;
use std::ops::{Add, Neg, Range};
use std::str::FromStr;

/// The longest side of a picture, in pixels. At four bytes a pixel the largest
/// frame is 1 GiB, which an AVI chunk still holds.
pub const MAX_SIDE: u32 = 16384;

/// Keeps sums of coordinates and sides far from overflowing.
const MAX_COORDINATE: i32 = 1 << 20;

/// A position; desktop coordinates may be negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Point {
    pub x: i32,
    pub y: i32,
}

impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            x: self.x + other.x,
            y: self.y + other.y,
        }
    }
}

impl Neg for Point {
    type Output = Self;
    fn neg(self) -> Self {
        Self {
            x: -self.x,
            y: -self.y,
        }
    }
}

/// A width and a height in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Size {
    /// A size, which is not checked; see [`Size::is_allowed`].
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    /// How many pixels it has.
    pub fn area(self) -> usize {
        self.width as usize * self.height as usize
    }

    /// The rectangle of this size at the origin.
    pub fn rect(self) -> Rect {
        Rect::at(Point::default(), self)
    }

    /// Whether a frame can have this size.
    pub fn is_allowed(self) -> bool {
        (1..=MAX_SIDE).contains(&self.width) && (1..=MAX_SIDE).contains(&self.height)
    }

    /// This size, or why a frame cannot have it.
    pub fn checked(self) -> Result<Self, GeometryError> {
        match self.is_allowed() {
            true => Ok(self),
            false => Err(GeometryError::Side),
        }
    }

    /// The largest size of the same shape that fits `bounds`.
    pub fn fitted_into(self, bounds: Self) -> Self {
        let across = f64::from(bounds.width) / f64::from(self.width);
        self.scaled(across.min(f64::from(bounds.height) / f64::from(self.height)))
    }

    /// Both sides times `factor`, rounded, and at least one pixel.
    pub fn scaled(self, factor: f64) -> Self {
        let side = |side: u32| ((f64::from(side) * factor).round() as u32).max(1);
        Self::new(side(self.width), side(self.height))
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

/// A rectangle, possibly empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    pub x: i32,
    pub y: i32,
    pub width: u32,
    pub height: u32,
}

impl Rect {
    /// The rectangle whose top left corner is at `x`, `y`.
    pub const fn new(x: i32, y: i32, width: u32, height: u32) -> Self {
        Self {
            x,
            y,
            width,
            height,
        }
    }

    /// The rectangle whose top left corner is `origin`.
    pub fn at(origin: Point, size: Size) -> Self {
        Self::new(origin.x, origin.y, size.width, size.height)
    }

    /// The rectangle between four edges; empty if they are crossed.
    pub fn between(left: i32, top: i32, right: i32, bottom: i32) -> Self {
        let side = |from: i32, to: i32| (to - from).max(0) as u32;
        Self::new(left, top, side(left, right), side(top, bottom))
    }

    /// This rectangle, if it is within the limits that a parsed one is.
    pub fn checked(self) -> Result<Self, GeometryError> {
        self.size().checked()?;
        let allowed = -MAX_COORDINATE..=MAX_COORDINATE;
        match allowed.contains(&self.x) && allowed.contains(&self.y) {
            true => Ok(self),
            false => Err(GeometryError::Coordinate),
        }
    }

    /// Its top left corner.
    pub fn origin(self) -> Point {
        Point {
            x: self.x,
            y: self.y,
        }
    }

    /// Its width and height.
    pub fn size(self) -> Size {
        Size::new(self.width, self.height)
    }

    /// The first column past the rectangle.
    pub fn right(self) -> i32 {
        self.x + self.width as i32
    }

    /// The first row past the rectangle.
    pub fn bottom(self) -> i32 {
        self.y + self.height as i32
    }

    /// The columns of a rectangle that lies inside a picture.
    pub fn columns(self) -> Range<usize> {
        self.x as usize..self.right() as usize
    }

    /// The rows of a rectangle that lies inside a picture.
    pub fn rows(self) -> Range<usize> {
        self.y as usize..self.bottom() as usize
    }

    /// Whether it has no pixels.
    pub fn is_empty(self) -> bool {
        self.width == 0 || self.height == 0
    }

    /// The same rectangle, shifted by `by`.
    pub fn moved(self, by: Point) -> Self {
        Self::at(self.origin() + by, self.size())
    }

    /// What both cover, if anything.
    pub fn intersection(self, other: Self) -> Option<Self> {
        let common = Self::between(
            self.x.max(other.x),
            self.y.max(other.y),
            self.right().min(other.right()),
            self.bottom().min(other.bottom()),
        );
        (!common.is_empty()).then_some(common)
    }

    /// The smallest rectangle that covers both.
    pub fn union(self, other: Self) -> Self {
        Self::between(
            self.x.min(other.x),
            self.y.min(other.y),
            self.right().max(other.right()),
            self.bottom().max(other.bottom()),
        )
    }

    /// Whether `other` lies wholly inside, and is not empty.
    pub fn contains(self, other: Self) -> bool {
        self.intersection(other) == Some(other)
    }

    /// The up to four rectangles that remain when `hole` is cut out.
    pub fn without(self, hole: Self) -> impl Iterator<Item = Self> {
        let hole = (self.intersection(hole)).unwrap_or(Self::at(self.origin(), Size::default()));
        [
            Self::between(self.x, self.y, self.right(), hole.y),
            Self::between(self.x, hole.y, hole.x, hole.bottom()),
            Self::between(hole.right(), hole.y, self.right(), hole.bottom()),
            Self::between(self.x, hole.bottom(), self.right(), self.bottom()),
        ]
        .into_iter()
        .filter(|piece| !piece.is_empty())
    }
}

impl fmt::Display for Rect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{:+}{:+}", self.size(), self.x, self.y)
    }
}

/// Why a size or a rectangle was not understood.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum GeometryError {
    #[error("write a size as WIDTHxHEIGHT, such as 1280x720")]
    SizeSyntax,
    #[error(
        "write a rectangle as WIDTHxHEIGHT+X+Y, such as 800x600+100+50, or as X,Y WIDTHxHEIGHT"
    )]
    RectSyntax,
    #[error("each side must be from 1 to {MAX_SIDE} pixels")]
    Side,
    #[error("each coordinate must be within {MAX_COORDINATE} pixels of the origin")]
    Coordinate,
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

impl FromStr for Size {
    type Err = GeometryError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (width, height) = (text.trim().split_once(['x', 'X', '×']))
            .map(|(width, height)| (width.trim(), height.trim()))
            .filter(|(width, height)| is_number(width) && is_number(height))
            .ok_or(GeometryError::SizeSyntax)?;
        (width.parse().ok().zip(height.parse().ok()))
            .map(|(width, height)| Self::new(width, height))
            .filter(|size| size.is_allowed())
            .ok_or(GeometryError::Side)
    }
}

/// Takes `+5`, `-5`, and `+-5` as `xrandr` prints it, off the front of `text`.
fn take_coordinate(text: &str) -> Result<(i32, &str), GeometryError> {
    let (sign, rest) = match text.strip_prefix("+-").or(text.strip_prefix('-')) {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').ok_or(GeometryError::RectSyntax)?),
    };
    let (digits, rest) = rest.split_at(rest.find(['+', '-']).unwrap_or(rest.len()));
    if !is_number(digits) {
        return Err(GeometryError::RectSyntax);
    }
    let distance = digits.parse().ok().filter(|&d: &i32| d <= MAX_COORDINATE);
    Ok((sign * distance.ok_or(GeometryError::Coordinate)?, rest))
}

impl FromStr for Rect {
    type Err = GeometryError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        // As slurp prints it: `X,Y WxH`.
        if let Some((x, (y, size))) = text
            .split_once(',')
            .and_then(|(x, rest)| Some((x, rest.trim().split_once(' ')?)))
        {
            return format!("{}+{}+{y}", size.trim(), x.trim()).parse();
        }
        let (size, offsets) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
        let size = size.parse().map_err(|error| match error {
            GeometryError::SizeSyntax => GeometryError::RectSyntax,
            other => other,
        })?;
        if offsets.is_empty() {
            return Ok(Size::rect(size));
        }
        let (x, rest) = take_coordinate(offsets)?;
        match take_coordinate(rest)? {
            (y, "") => Ok(Self::at(Point { x, y }, size)),
            _ => Err(GeometryError::RectSyntax),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rectangles_parse_with_negative_offsets_in_both_spellings() {
        assert_eq!("800x600+10+20".parse(), Ok(Rect::new(10, 20, 800, 600)));
        assert_eq!("8X6-10+-20".parse(), Ok(Rect::new(-10, -20, 8, 6)));
        assert_eq!("-10,20 8x6\n".parse(), Ok(Rect::new(-10, 20, 8, 6)));
        assert_eq!("8x6".parse(), Ok(Rect::new(0, 0, 8, 6)));
        assert_eq!(Rect::new(-1, 2, 3, 4).to_string(), "3x4-1+2");
    }

    #[test]
    fn bad_rectangles_say_what_is_wrong() {
        use GeometryError::*;
        for (text, error) in [
            ("0x5+0+0", Side),
            ("16385x5+0+0", Side),
            ("99999999999x5+0+0", Side),
            ("5x5+2147483647+0", Coordinate),
            ("5x5+1", RectSyntax),
            ("5x5+1+2+3", RectSyntax),
            ("5x5++1+2", RectSyntax),
            ("-5x5+0+0", RectSyntax),
            ("", RectSyntax),
        ] {
            assert_eq!(text.parse::<Rect>(), Err(error), "{text}");
        }
    }

    #[test]
    fn cutting_a_hole_leaves_exactly_the_rest() {
        let whole = Rect::new(0, 0, 10, 10);
        for (hole, left) in [
            (Rect::new(2, 3, 4, 5), 80),
            (Rect::new(-5, -5, 10, 10), 75),
            (Rect::new(20, 20, 5, 5), 100),
            (whole, 0),
        ] {
            let pieces: Vec<_> = whole.without(hole).collect();
            assert!(pieces.iter().all(|p| p.intersection(hole).is_none()));
            assert_eq!(pieces.iter().map(|p| p.size().area()).sum::<usize>(), left);
        }
    }
}
