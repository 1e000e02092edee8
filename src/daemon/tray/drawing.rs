//! Filling shapes into a small square picture, with smooth edges.

/// How many points are tested along each side of a pixel.
const SAMPLES: usize = 4;

/// Red, green and blue.
pub type Colour = [u8; 3];

/// A rectangle, in pixels.
#[derive(Clone, Copy)]
pub struct Area {
    pub x: f32,
    pub y: f32,
    pub width: f32,
    pub height: f32,
}

impl Area {
    /// The rectangle whose top left corner is at `x` and `y`.
    pub fn new(x: f32, y: f32, width: f32, height: f32) -> Self {
        Self {
            x,
            y,
            width,
            height,
        }
    }
}

/// A square picture with transparency.
pub struct Drawing {
    side: usize,
    /// Alpha, red, green and blue, with the colours multiplied by alpha.
    pixels: Vec<[u8; 4]>,
}

impl Drawing {
    /// A transparent picture.
    pub fn new(side: usize) -> Self {
        Self {
            side,
            pixels: vec![[0; 4]; side * side],
        }
    }

    /// Paints the points of `area` for which `shape` is true. `shape` gets coordinates from -1 to
    /// 1, which grow rightwards and downwards.
    pub fn fill(&mut self, area: Area, colour: Colour, shape: impl Fn(f32, f32) -> bool) {
        let span = |start: f32, length: f32| {
            start as usize..self.side.min((start + length).ceil() as usize)
        };
        let samples = |pixel: usize, start: f32, length: f32| {
            (0..SAMPLES)
                .map(move |n| pixel as f32 + (n as f32 + 0.5) / SAMPLES as f32)
                .map(move |position| 2.0 * (position - start) / length - 1.0)
                .filter(|position| position.abs() <= 1.0)
        };
        let [red, green, blue] = colour;
        for row in span(area.y, area.height) {
            for column in span(area.x, area.width) {
                let mut covered = 0;
                for y in samples(row, area.y, area.height) {
                    let across = samples(column, area.x, area.width);
                    covered += across.filter(|x| shape(*x, y)).count();
                }
                let all = SAMPLES * SAMPLES;
                let pixel = &mut self.pixels[row * self.side + column];
                for (old, new) in pixel.iter_mut().zip([255, red, green, blue]) {
                    let sum = usize::from(new) * covered + usize::from(*old) * (all - covered);
                    *old = (sum / all) as u8;
                }
            }
        }
    }

    /// Rows of alpha, red, green and blue. swaybar takes the colours as multiplied by alpha,
    /// and other panels do not; there, the few half-transparent pixels are a little darker.
    pub fn into_argb(self) -> Vec<u8> {
        self.pixels.into_flattened()
    }
}
