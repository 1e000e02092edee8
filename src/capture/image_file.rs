//! The picture that the desktop's own screenshot tool took, as a source that never changes.

use std::error::Error;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use image::codecs::png::PngDecoder;
use image::{ImageDecoder, ImageError, Limits};

use super::density::Density;
use super::error::CaptureError;
use super::source::{FULL_DAMAGE, Grab, Source};
use super::target::Target;
use crate::base::files;
use crate::codec::still::decode;
use crate::frame::{Picture, Point, check_memory};

/// What the PNG decoder may allocate beside the pixels, as for a colour profile or a text.
const MAX_DECODER_BYTES: u64 = 64 << 20;

/// A source that always shows the picture in one file.
pub struct ImageFile {
    path: PathBuf,
    picture: Picture,
}

impl ImageFile {
    /// Reads the picture at `path`.
    pub fn open(path: &Path) -> Result<Self, CaptureError> {
        let picture = read_png(path).map_err(|error| {
            let path = path.display();
            CaptureError::NoSelection(format!("cannot read the desktop's picture {path}: {error}"))
        })?;
        Ok(Self {
            path: path.to_owned(),
            picture,
        })
    }
}

/// What is transparent, such as a window's corners, is laid on black.
fn read_png(path: &Path) -> Result<Picture, Box<dyn Error>> {
    let mut limits = Limits::no_limits();
    limits.max_alloc = Some(MAX_DECODER_BYTES);
    let file = BufReader::new(files::open_regular(path)?);
    let decoder = PngDecoder::with_limits(file, limits).map_err(cause_of)?;
    let size = decode::size(&decoder);
    CaptureError::check_size(size)?;
    let decoded_bytes = usize::from(decoder.color_type().bytes_per_pixel()).max(4);
    check_memory(size, Picture::BYTES_PER_PIXEL + decoded_bytes)?;
    let mut picture = Picture::new(size);
    decode::read_into(decoder, &mut picture).map_err(cause_of)?;
    Ok(picture)
}

/// The PNG decoder's own message, without the prefix that `image` gives it.
fn cause_of(error: ImageError) -> String {
    match (&error, error.source()) {
        (ImageError::Decoding(_), Some(cause)) => cause.to_string(),
        _ => error.to_string(),
    }
}

impl Source for ImageFile {
    fn description(&self) -> String {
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
            damage: FULL_DAMAGE,
            blackout: &[],
            cursor: None,
        }))
    }
}
