//! The picture that the desktop's own screenshot tool took, as a source that never changes.

use std::error::Error;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use png::{ColorType, Transformations};

use super::{CaptureError, Density, Grab, Source, Target};
use crate::base::files;
use crate::frame::{Picture, Point, Rect, Size, rgb};

pub struct ImageFile {
    path: PathBuf,
    picture: Picture,
    whole: [Rect; 1],
}

impl ImageFile {
    pub fn open(path: &Path) -> Result<Self, CaptureError> {
        let picture = read_png(path).map_err(|error| {
            let path = path.display();
            CaptureError::NoSelection(format!("cannot read the desktop's picture {path}: {error}"))
        })?;
        Ok(Self {
            path: path.to_owned(),
            whole: [picture.pixels().size().rect()],
            picture,
        })
    }
}

/// What is transparent, such as a window's corners, is laid on black.
fn read_png(path: &Path) -> Result<Picture, Box<dyn Error>> {
    let mut decoder = png::Decoder::new(BufReader::new(files::open_regular(path)?));
    decoder.set_transformations(Transformations::ALPHA | Transformations::STRIP_16);
    let mut reader = decoder.read_info()?;
    let size = Size::new(reader.info().width, reader.info().height);
    let length = reader.output_buffer_size().filter(|_| size.is_allowed());
    let length = length.ok_or(CaptureError::TooLarge(size))?;
    crate::frame::check_memory(size, 2 * Picture::BYTES_PER_PIXEL)?;
    let mut bytes = vec![0; length];
    let layout = reader.next_frame(&mut bytes)?;
    let mut picture = Picture::new(size);
    for (row, from) in picture
        .pixels_mut()
        .rows()
        .zip(bytes.chunks(layout.line_size))
    {
        for (pixel, from) in row.iter_mut().zip(from.chunks(layout.color_type.samples())) {
            let (colour, alpha) = match layout.color_type {
                ColorType::Rgba => ([from[0], from[1], from[2]], from[3]),
                ColorType::GrayscaleAlpha => ([from[0]; 3], from[1]),
                other => return Err(format!("its pixels are {other:?}").into()),
            };
            let [red, green, blue] = colour.map(|c| (u16::from(c) * u16::from(alpha) / 255) as u8);
            *pixel = rgb(red, green, blue);
        }
    }
    Ok(picture)
}

impl Source for ImageFile {
    fn subject(&self) -> String {
        "the selection".to_owned()
    }

    fn target(&self) -> Target {
        Target::ImageFile(self.path.clone())
    }

    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError> {
        Ok(Some(Grab {
            image: (&self.picture).into(),
            origin: Point::default(),
            density: Density::ONE,
            is_placed: false,
            damage: &self.whole,
            unseen: &[],
            cursor: None,
        }))
    }
}
