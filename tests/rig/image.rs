//! RGB pictures to paint and to compare.

/// Eight bits a channel, in rows from the top.
#[derive(Clone, PartialEq, Eq)]
pub struct Image {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[u8; 3]>,
}

impl Image {
    pub fn from_fn(width: usize, height: usize, colour: impl Fn(usize, usize) -> [u8; 3]) -> Self {
        let pixels = (0..width * height).map(|n| colour(n % width, n / width));
        Self {
            width,
            height,
            pixels: pixels.collect(),
        }
    }

    pub fn from_rgb(width: usize, height: usize, bytes: &[u8]) -> Self {
        assert_eq!(bytes.len(), width * height * 3);
        Self {
            width,
            height,
            pixels: bytes.as_chunks().0.to_vec(),
        }
    }

    /// From a binary PPM without comments.
    pub fn from_ppm(ppm: &[u8]) -> Self {
        let mut parts = ppm.splitn(5, u8::is_ascii_whitespace);
        let mut word = || String::from_utf8_lossy(parts.next().unwrap()).into_owned();
        let (magic, width, height, most) = (word(), word(), word(), word());
        assert_eq!((&*magic, &*most), ("P6", "255"));
        Self::from_rgb(
            width.parse().unwrap(),
            height.parse().unwrap(),
            parts.next().unwrap(),
        )
    }

    pub fn to_ppm(&self) -> Vec<u8> {
        let header = format!("P6\n{} {}\n255\n", self.width, self.height);
        [header.as_bytes(), self.pixels.as_flattened()].concat()
    }

    pub fn flat(width: usize, height: usize, colour: [u8; 3]) -> Self {
        Self::from_fn(width, height, |_, _| colour)
    }

    /// Smooth mid-tones that differ in every direction and channel, so that a
    /// flip, a shift or a swap shows.
    pub fn pattern(width: usize, height: usize, seed: usize) -> Self {
        let wave = |t: usize| 30 + ((t + seed * 71) % 380).abs_diff(190) as u8;
        Self::from_fn(width, height, |x, y| {
            [wave(x), wave(y + 60), wave((x + 2 * y) / 2 + 130)]
        })
    }

    /// Random pixels, which no codec can compress.
    pub fn noise(width: usize, height: usize, seed: usize) -> Self {
        Self::from_fn(width, height, |x, y| {
            let mixed = ((seed << 40 | y << 20 | x) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            let [r, g, b, ..] = (mixed ^ mixed >> 29)
                .wrapping_mul(0xBF58_476D_1CE4_E5B9)
                .to_be_bytes();
            [r, g, b]
        })
    }

    pub fn at(&self, x: usize, y: usize) -> [u8; 3] {
        assert!(x < self.width);
        self.pixels[y * self.width + x]
    }

    pub fn crop(&self, left: usize, top: usize, width: usize, height: usize) -> Self {
        Self::from_fn(width, height, |x, y| self.at(left + x, top + y))
    }

    pub fn map(&self, change: impl Fn([u8; 3]) -> [u8; 3]) -> Self {
        Self::from_fn(self.width, self.height, |x, y| change(self.at(x, y)))
    }

    /// This picture with `other` laid on it.
    pub fn with(&self, left: usize, top: usize, other: &Self) -> Self {
        Self::from_fn(self.width, self.height, |x, y| {
            let (inner_x, inner_y) = (x.wrapping_sub(left), y.wrapping_sub(top));
            match inner_x < other.width && inner_y < other.height {
                true => other.at(inner_x, inner_y),
                false => self.at(x, y),
            }
        })
    }

    /// Peak signal-to-noise ratio in decibels; infinite for equal pictures.
    #[track_caller]
    pub fn psnr(&self, other: &Self) -> f64 {
        assert_eq!((self.width, self.height), (other.width, other.height));
        let (ours, theirs) = (self.pixels.as_flattened(), other.pixels.as_flattened());
        let squares = ours
            .iter()
            .zip(theirs)
            .map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2));
        10.0 * (255.0 * 255.0 * ours.len() as f64 / squares.sum::<f64>()).log10()
    }

    /// Asserts a PSNR of at least `decibels` against `other`.
    #[track_caller]
    pub fn assert_near(&self, other: &Self, decibels: f64) {
        let psnr = self.psnr(other);
        assert!(psnr >= decibels, "{psnr:.1} dB is under {decibels}");
    }
}

impl std::fmt::Debug for Image {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (first, last) = (self.pixels.first(), self.pixels.last());
        write!(
            f,
            "{}x{} from {first:?} to {last:?}",
            self.width, self.height
        )
    }
}
