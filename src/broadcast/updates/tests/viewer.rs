//! A viewer that follows docs/protocol.md. Its JPEGs are decoded by the crate `image`.

use bytes::Bytes;

use crate::broadcast::updates::ViewerProgress;
use crate::codec::tiles::{PlanForm, TileDecoder};
use crate::codec::video::Decoder;
use crate::frame::testing::to_vec;
use crate::frame::{Rect, Size, channels, rgb};

pub struct Viewer {
    pub progress: ViewerProgress,
    decoder: Option<TileDecoder>,
    films: Vec<Rect>,
    /// Every message so far.
    pub messages: Vec<Bytes>,
    /// By channel: the most by which it has stood out from the other two, in any pixel that was ever
    /// on the canvas or in a JPEG. It takes time, so a test has to ask for it.
    pub strongest_tints: Option<[u8; 3]>,
}

/// By channel: the most by which it stands out from the other two in any of `pixels`.
pub fn strongest_tints(pixels: impl Iterator<Item = [u8; 3]>, so_far: [u8; 3]) -> [u8; 3] {
    pixels.fold(so_far, |[reddest, greenest, bluest], [red, green, blue]| {
        [
            reddest.max(red.saturating_sub(green.max(blue))),
            greenest.max(green.saturating_sub(red.max(blue))),
            bluest.max(blue.saturating_sub(red.max(green))),
        ]
    })
}

impl Viewer {
    pub fn new(progress: ViewerProgress) -> Self {
        Self {
            progress,
            decoder: None,
            films: Vec::new(),
            messages: Vec::new(),
            strongest_tints: None,
        }
    }

    pub fn noting_tints(self) -> Self {
        Self {
            strongest_tints: Some([0; 3]),
            ..self
        }
    }

    pub fn pixels(&self) -> Vec<u32> {
        to_vec(self.decoder.as_ref().unwrap().picture().pixels())
    }

    pub fn jpeg_count(&self) -> usize {
        self.messages.iter().filter(|it| it[0] == 3).count()
    }

    /// Draws `message`, whose payload must be within `limit`.
    pub fn draw(&mut self, message: &Bytes, limit: usize) {
        self.messages.push(message.clone());
        let field = |at: usize| u32::from(u16::from_be_bytes([message[at], message[at + 1]]));
        let size = Size::new(field(8), field(10));
        (self.decoder).take_if(|decoder| decoder.picture().pixels().size() != size);
        let decoder = (self.decoder).get_or_insert_with(|| TileDecoder::new(size).unwrap());
        let payload = &message[if message[0] == 2 { 12 } else { 20 }..];
        assert!(payload.len() <= limit, "{} bytes", payload.len());
        if message[0] == 2 {
            let form = match message[1] & 12 {
                0 => PlanForm::Alone,
                4 => PlanForm::BeginsStream,
                _ => PlanForm::ContinuesStream,
            };
            self.films = decoder.draw_patch(payload, form).unwrap();
            let canvas = decoder.picture().pixels().rows().flatten().copied();
            self.strongest_tints =
                (self.strongest_tints).map(|it| strongest_tints(canvas.map(channels), it));
            return;
        }
        let area = Rect::new(field(12) as i32, field(14) as i32, field(16), field(18));
        let image = image::load_from_memory(payload).unwrap().to_rgb8();
        self.strongest_tints =
            (self.strongest_tints).map(|it| strongest_tints(image.pixels().map(|it| it.0), it));
        let canvas = decoder.picture_mut().all_mut();
        for part in self.films.iter().filter_map(|film| film.intersection(area)) {
            for (x, y) in part
                .rows()
                .flat_map(|y| part.columns().map(move |x| (x, y)))
            {
                let across = (x as u32 - area.x as u32) * image.width() / area.width;
                let down = (y as u32 - area.y as u32) * image.height() / area.height;
                let [red, green, blue] = image.get_pixel(across, down).0;
                canvas[y * size.width as usize + x] = rgb(red, green, blue);
            }
        }
    }
}
