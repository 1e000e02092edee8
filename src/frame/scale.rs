//! How much to scale by, as users spell it.

use std::str::FromStr;

use super::geometry::{GeometryError, Size};
use crate::base::number::{self, Thousands};

/// A change of size that keeps the shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// A factor, in millionths.
    By(u32),
    /// As large as fits this.
    Into(Size),
}

impl Scale {
    /// The scale of `percent`, if that is from 1 to 800.
    pub fn from_percent(percent: f64) -> Option<Self> {
        (1.0..=800.0)
            .contains(&percent)
            .then(|| Self::By((percent * 1e4).round() as u32))
    }

    /// The scaled form of `size`, which may be larger than a frame can be.
    pub fn of(self, size: Size) -> Size {
        match self {
            Self::By(millionths) => size.scaled(f64::from(millionths) / 1e6),
            Self::Into(bounds) => size.fitted_into(bounds),
        }
    }
}

impl FromStr for Scale {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let plain = number::with_points(text, Thousands::Round)?;
        let percent = plain
            .strip_suffix('%')
            .and_then(|p| p.trim().parse::<f64>().ok());
        match (percent.and_then(Self::from_percent), text.parse()) {
            (Some(scale), _) => Ok(scale),
            (_, Ok(size)) => Ok(Self::Into(size)),
            (_, Err(error @ GeometryError::Side)) => Err(error.to_string()),
            _ => {
                Err("write a scale from 1% to 800%, or a size to fit, such as 1280x720".to_owned())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scales_keep_the_shape() {
        let of = |text: &str| {
            text.parse()
                .ok()
                .map(|s: Scale| s.of(Size::new(1920, 1200)))
        };
        assert_eq!(of("50%"), Some(Size::new(960, 600)));
        assert_eq!(of("33.3 %"), Some(Size::new(639, 400)));
        assert_eq!(of("33,3%"), of("33.3%"));
        assert_eq!(of("1280x720"), Some(Size::new(1152, 720)));
        assert_eq!(of("1x1"), Some(Size::new(1, 1)));
        for bad in ["0%", "nan%", "900%", "1,000%", "50", "0x0", "20000x20000"] {
            assert_eq!(of(bad), None, "{bad}");
        }
    }
}
