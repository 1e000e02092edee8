//! Quality, and the quantisation tables that it stands for.

use std::fmt;
use std::ops::Add;
use std::str::FromStr;

use super::dct::{self, Divisors, ZIGZAG};

/// JPEG quality from 1 to 100. The steps scale with it as libjpeg's do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Quality(u8);

impl Quality {
    /// The quality `value`, if that is from 1 to 100.
    pub const fn new(value: u8) -> Option<Self> {
        match value {
            1..=100 => Some(Self(value)),
            _ => None,
        }
    }

    /// Half of it; `None` for the lowest.
    pub fn halved(self) -> Option<Self> {
        Self::new(self.0 / 2)
    }
}

impl FromStr for Quality {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        (text.trim().parse().ok())
            .and_then(Self::new)
            .ok_or("quality is a whole number from 1 to 100")
    }
}

/// A quality, or one of two steps below the lowest that a size limit may need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(i16);

impl Level {
    /// Below this, small text is hard to read.
    pub const LEGIBLE: Self = Self(15);
    /// Each block keeps only its mean.
    const BLOCKS: Self = Self(0);
    /// Each span keeps only its mean, so the size has a bound whatever the picture.
    pub const COARSEST: Self = Self(-1);

    /// The level halfway, rounded down.
    pub fn midpoint(self, other: Self) -> Self {
        Self((self.0 + other.0) >> 1)
    }
}

impl From<Quality> for Level {
    fn from(quality: Quality) -> Self {
        Self(quality.0.into())
    }
}

impl Add<i16> for Level {
    type Output = Self;
    fn add(self, steps: i16) -> Self {
        Self(self.0 + steps)
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The steps of one table at quality 50.
///
/// They are nearly flat. The standard tables are made for photographs, and give up the fine
/// detail that letters are made of: on a desktop these give 3 dB more in as many bytes.
struct Steps {
    /// The step of the DC value, a block's mean.
    mean: f64,
    /// The step of the AC values, before the slope is added.
    lowest: f64,
    /// What each step of frequency, across or down, adds.
    slope: f64,
}

const LUMA: Steps = Steps {
    mean: 20.0,
    lowest: 18.5,
    slope: 0.7,
};
const CHROMA: Steps = Steps {
    mean: 9.0,
    lowest: 12.0,
    slope: 1.2,
};

/// Detail is rounded with a bias towards zero, of this share of a step. Zeros cost nearly
/// nothing, so that saves more bytes than it adds error, except at the finest and the
/// coarsest steps.
const ZERO_BIAS: f64 = 0.12;

impl Steps {
    /// The table for `level`.
    fn divisors(&self, level: Level) -> Divisors {
        let percent = match level.0.max(1) as u32 {
            low @ ..50 => 5000 / low,
            high => 200 - 2 * high,
        };
        let mut table = Divisors {
            mantissa: [[0; 16]; 8],
            exponent: [[0; 16]; 8],
            bias: [[0; 16]; 8],
            steps: [0; 64],
        };
        for (index, &(across, down)) in ZIGZAG.iter().enumerate() {
            let frequency = (across + down) as f64;
            let at_fifty = if index == 0 {
                self.mean
            } else {
                self.lowest + self.slope * frequency
            };
            let step = ((at_fifty * f64::from(percent) / 100.0).round() as u32).clamp(1, 255);
            let bias = if index == 0 || !(2..128).contains(&step) {
                0.0
            } else {
                ZERO_BIAS
            };
            table.steps[index] = step as u8;

            let divisor = f64::from(step) * dct::gain(across);
            let shift = divisor.log2().floor() as i32 - 1;
            let mantissa = (65536.0 * 2f64.powi(shift) / divisor).round() as i16;
            let mantissa = if index > 0 && level <= Level::BLOCKS {
                0
            } else {
                mantissa
            };
            for lane in [down, down + 8] {
                table.mantissa[across][lane] = mantissa;
                table.bias[across][lane] = (bias * 2f64.powi(shift)).round() as i16;
                table.exponent[across][lane] = 1 << (15 - shift);
            }
        }
        table
    }
}

/// The luma and chroma quantisation tables of one level.
pub struct Tables {
    pub level: Level,
    pub luma: Divisors,
    pub chroma: Divisors,
}

impl Tables {
    /// Computes the tables of `level`.
    pub fn new(level: Level) -> Self {
        Self {
            level,
            luma: LUMA.divisors(level),
            chroma: CHROMA.divisors(level),
        }
    }
}
