//! The two buffers of a monitor or window: one is read while the compositor fills the other.

use std::time::Instant;

use wayland_client::QueueHandle;
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_shm::WlShm;

use super::buffer::{Buffer, BufferDispatch, Layout};
use crate::capture::error::CaptureError;
use crate::capture::orientation::Orientation;
use crate::capture::source::FULL_COMPARE_INTERVAL;
use crate::frame::{RawImage, Rect};

/// What the compositor has said of the copy that it is making.
#[derive(Default)]
pub struct CopyInfo {
    pub orientation: Orientation,
    /// Empty if it is not known.
    pub damage: Vec<Rect>,
}

impl CopyInfo {
    /// Adds a rectangle of damage, given as x, y, width and height.
    pub fn add_damage(&mut self, rectangle: [u32; 4]) {
        let [x, y, width, height] = rectangle.map(|value| value.min(1 << 16));
        self.damage
            .push(Rect::new(x as i32, y as i32, width, height));
    }
}

/// Decides when the compositor's damage is believed, and when a copy is compared whole.
#[derive(Default)]
struct DamageTrust {
    compared_whole_at: Option<Instant>,
}

impl DamageTrust {
    /// Whether to believe the damage of a copy that comes `now`. If not, it is compared whole.
    fn accept(&mut self, now: Instant) -> bool {
        let is_trusted =
            (self.compared_whole_at).is_some_and(|at| now - at < FULL_COMPARE_INTERVAL);
        if !is_trusted {
            self.compared_whole_at = Some(now);
        }
        is_trusted
    }

    /// Has the next copy compared whole, since the damage before it is not known.
    fn reset(&mut self) {
        self.compared_whole_at = None;
    }
}

/// The newest copy, and the buffer for the next.
#[derive(Default)]
pub struct DoubleBuffer {
    front: Option<(Buffer, Orientation)>,
    back: Option<Buffer>,
    /// Where the picture has changed since the caller last cleared this.
    pub damage: Vec<Rect>,
    /// Whether a copy has come since the caller last cleared this.
    pub is_new: bool,
    trust: DamageTrust,
}

impl DoubleBuffer {
    /// The newest copy, if there has been one.
    pub fn picture(&self) -> Option<(RawImage<'_>, Orientation)> {
        let (buffer, orientation) = self.front.as_ref()?;
        Some((buffer.image(), *orientation))
    }

    /// Whether the newest copy has this `layout`.
    pub fn has_picture_of(&self, layout: Layout) -> bool {
        matches!(&self.front, Some((front, _)) if front.layout == layout)
    }

    /// The buffer for the next copy, which is made anew if its layout is not `layout`.
    pub fn back(
        &mut self,
        layout: Layout,
        shm: &WlShm,
        queue: &QueueHandle<impl BufferDispatch>,
    ) -> Result<&WlBuffer, CaptureError> {
        let back = match self.back.take().filter(|back| back.layout == layout) {
            Some(kept) => kept,
            None => Buffer::new(layout, shm, queue)?,
        };
        Ok(&self.back.insert(back).handle)
    }

    /// Notes a copy that failed, whose damage is lost with it.
    pub fn note_failed_copy(&mut self) {
        self.trust.reset();
    }

    /// Makes the back buffer, which the compositor has filled, the newest copy.
    pub fn swap(&mut self, mut info: CopyInfo) {
        let Some(back) = self.back.take() else {
            return;
        };
        let has_damage = !info.damage.is_empty() && self.has_picture_of(back.layout);
        if !has_damage {
            self.trust.reset();
        }
        if has_damage && self.trust.accept(Instant::now()) {
            self.damage.append(&mut info.damage);
        } else {
            self.damage.push(back.image().size().rect());
        }
        self.is_new = true;
        let old = self.front.replace((back, info.orientation));
        self.back = old.map(|(buffer, _)| buffer);
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_copy_is_compared_whole_every_two_seconds_and_after_lost_damage() {
        let start = Instant::now();
        let mut trust = DamageTrust::default();
        let compared_whole = (0..80).filter(|&tenth| {
            if tenth == 45 {
                trust.reset();
            }
            !trust.accept(start + Duration::from_millis(100) * tenth)
        });
        assert_eq!(Vec::from_iter(compared_whole), [0, 20, 40, 45, 65]);
    }
}
