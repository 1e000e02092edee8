//! The compositor's monitors: their names, places and orientations.

use wayland_client::protocol::wl_output::WlOutput;
use wayland_client::{Dispatch, Proxy, QueueHandle};
use wayland_protocols::xdg::xdg_output::zv1::client::zxdg_output_manager_v1::ZxdgOutputManagerV1;
use wayland_protocols::xdg::xdg_output::zv1::client::zxdg_output_v1::{self, ZxdgOutputV1};

use crate::capture::orientation::Orientation;
use crate::frame::Rect;

/// One monitor, as far as the compositor has described it.
pub struct Output {
    /// Its number in the registry, which is also the user data of its objects.
    pub global: u32,
    pub handle: WlOutput,
    xdg_output: Option<ZxdgOutputV1>,
    pub name: String,
    /// In the desktop's coordinates; empty until it is described.
    pub area: Rect,
    pub orientation: Orientation,
}

impl Output {
    /// A monitor that has not been described yet.
    pub fn new(global: u32, handle: WlOutput) -> Self {
        Self {
            global,
            handle,
            xdg_output: None,
            name: format!("output-{global}"),
            area: Rect::default(),
            orientation: Orientation::default(),
        }
    }

    /// Asks for the monitor's name and place, unless that has been done.
    pub fn request_description(
        &mut self,
        manager: &ZxdgOutputManagerV1,
        queue: &QueueHandle<impl Dispatch<ZxdgOutputV1, u32> + 'static>,
    ) {
        if self.xdg_output.is_none() {
            self.xdg_output = Some(manager.get_xdg_output(&self.handle, queue, self.global));
        }
    }

    /// Takes an event about the monitor's name or place.
    pub fn handle_xdg_event(&mut self, event: zxdg_output_v1::Event) {
        use zxdg_output_v1::Event::{LogicalPosition, LogicalSize, Name};
        match event {
            LogicalPosition { x, y } => {
                self.area.x = x;
                self.area.y = y;
            }
            LogicalSize { width, height } => {
                self.area.width = width.max(0) as u32;
                self.area.height = height.max(0) as u32;
            }
            Name { name } => self.name = name,
            _ => {}
        }
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if let Some(xdg_output) = &self.xdg_output {
            xdg_output.destroy();
        }
        if self.handle.version() >= 3 {
            self.handle.release();
        }
    }
}
