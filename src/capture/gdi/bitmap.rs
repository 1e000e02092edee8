//! A picture in our memory that GDI can draw into.
#![allow(unsafe_code)]

use windows::Win32::Foundation::HWND;
use windows::Win32::Graphics::Gdi::{
    BITMAPINFO, BITMAPINFOHEADER, BitBlt, CreateCompatibleDC, CreateDIBSection, DIB_RGB_COLORS,
    DeleteDC, DeleteObject, GdiFlush, GetDC, GetWindowDC, HBITMAP, HDC, ReleaseDC, SRCCOPY,
    SelectObject,
};

use crate::capture::error::CaptureError;
use crate::frame::{Point, RawFormat, RawImage, Size};

impl From<windows::core::Error> for CaptureError {
    fn from(error: windows::core::Error) -> Self {
        Self::Refused(error.to_string())
    }
}

/// Rows of `0x??RRGGBB` from the top, and the device context that draws on them.
pub struct Bitmap {
    context: HDC,
    handle: HBITMAP,
    pixels: *mut u32,
    size: Size,
}

impl Bitmap {
    /// A black one.
    pub fn new(size: Size) -> Result<Self, CaptureError> {
        CaptureError::check_size(size)?;
        let format = BITMAPINFO {
            bmiHeader: BITMAPINFOHEADER {
                biSize: size_of::<BITMAPINFOHEADER>() as u32,
                biWidth: size.width as i32,
                biHeight: -(size.height as i32),
                biPlanes: 1,
                biBitCount: 32,
                ..Default::default()
            },
            ..Default::default()
        };
        let mut pixels = std::ptr::null_mut();
        // SAFETY: the pointers are to the format and to a pointer, and `Drop` frees both objects.
        unsafe {
            let handle = CreateDIBSection(None, &format, DIB_RGB_COLORS, &mut pixels, None, 0)?;
            let context = CreateCompatibleDC(None);
            SelectObject(context, handle.into());
            Ok(Self {
                context,
                handle,
                pixels: pixels.cast(),
                size,
            })
        }
    }

    /// The one in `slot`, which is replaced unless it has this `size`.
    pub fn reuse(slot: &mut Option<Self>, size: Size) -> Result<&mut Self, CaptureError> {
        slot.take_if(|old| old.size != size);
        Ok(match slot {
            Some(bitmap) => bitmap,
            None => slot.insert(Self::new(size)?),
        })
    }

    /// For GDI to draw with. It takes `&mut`, so that no pixels are borrowed meanwhile.
    pub fn context(&mut self) -> HDC {
        self.context
    }

    /// The pixels, with all that GDI has been asked to draw.
    pub fn pixels(&mut self) -> &mut [u32] {
        // SAFETY: the section has this many pixels, aligned to a page, for as long as `self` lives.
        // GDI writes them only in calls that this thread makes, and those are flushed.
        unsafe {
            let _ = GdiFlush();
            std::slice::from_raw_parts_mut(self.pixels, self.size.area())
        }
    }

    /// The same as an image.
    pub fn image(&mut self) -> RawImage<'_> {
        let size = self.size;
        let format = RawFormat::NATIVE;
        let bytes = bytemuck::cast_slice(self.pixels());
        RawImage::new(bytes, size, format.row_bytes(size.width), format)
            .expect("the size is allowed")
    }

    /// Copies the part of the desktop that begins at `from`.
    pub fn copy_screen(&mut self, from: Point) -> Result<(), CaptureError> {
        // SAFETY: the context is released below. It is not kept, since it knows only the monitors
        // that there were when it was made.
        self.copy_and_release(None, unsafe { GetDC(None) }, from)
    }

    /// Copies what GDI has drawn of `window`, from its top left corner on.
    pub fn copy_window(&mut self, window: HWND) -> Result<(), CaptureError> {
        // SAFETY: the context is released below.
        let source = unsafe { GetWindowDC(Some(window)) };
        self.copy_and_release(Some(window), source, Point::default())
    }

    fn copy_and_release(
        &mut self,
        window: Option<HWND>,
        source: HDC,
        from: Point,
    ) -> Result<(), CaptureError> {
        let [width, height] = [self.size.width, self.size.height].map(|side| side as i32);
        // Without CAPTUREBLT, which makes the cursor flicker. The compositor's picture has the
        // layered windows anyway.
        // SAFETY: GDI checks the handles, and cuts the copy to the bitmap.
        unsafe {
            let to = self.context;
            let copied = BitBlt(
                to,
                0,
                0,
                width,
                height,
                Some(source),
                from.x,
                from.y,
                SRCCOPY,
            );
            ReleaseDC(window, source);
            Ok(copied?)
        }
    }
}

impl Drop for Bitmap {
    fn drop(&mut self) {
        // SAFETY: both are ours. The context goes first, since it holds the bitmap.
        unsafe {
            let _ = DeleteDC(self.context);
            let _ = DeleteObject(self.handle.into());
        }
    }
}
