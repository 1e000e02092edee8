//! The compositor's monitors: their names, places and turns.

use wayland_client::protocol::wl_output::{self, WlOutput};
use wayland_client::{Connection, Dispatch, Proxy, QueueHandle, delegate_noop};
use wayland_protocols::xdg::xdg_output::zv1::client::zxdg_output_manager_v1::ZxdgOutputManagerV1;
use wayland_protocols::xdg::xdg_output::zv1::client::zxdg_output_v1::{self, ZxdgOutputV1};

use super::compositor::{Compositor, State};
use super::copier::Subject;
use crate::capture::CaptureError;
use crate::capture::mosaic::Orientation;
use crate::capture::target::Desktop;
use crate::frame::Rect;

pub struct Output {
    /// Its number in the registry, which is also the user data of its objects.
    pub global: u32,
    pub handle: WlOutput,
    described_by: Option<ZxdgOutputV1>,
    name: String,
    pub area: Rect,
    pub orientation: Orientation,
}

impl Output {
    pub fn new(global: u32, handle: WlOutput) -> Self {
        Self {
            global,
            handle,
            described_by: None,
            name: format!("output-{global}"),
            area: Rect::default(),
            orientation: Orientation::default(),
        }
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if let Some(described_by) = &self.described_by {
            described_by.destroy();
        }
        if self.handle.version() >= 3 {
            self.handle.release();
        }
    }
}

impl Compositor {
    /// Whether [`Self::desktop`] may have something new to say.
    pub fn is_rearranged(&self) -> bool {
        self.state.rearranged
    }

    /// The monitors, once the compositor has finished describing them.
    pub fn desktop(&mut self) -> Result<Desktop, CaptureError> {
        let queue = self.handle();
        while std::mem::take(&mut self.state.rearranged) {
            if let Some(layout) = self.state.globals.bind::<ZxdgOutputManagerV1>(3, &queue) {
                for output in &mut self.state.outputs {
                    let describe = || layout.get_xdg_output(&output.handle, &queue, output.global);
                    output.described_by.get_or_insert_with(describe);
                }
                layout.destroy();
            }
            self.roundtrip()?;
        }
        let outputs = self.state.outputs.iter();
        Ok(Desktop::around(
            outputs.map(|it| (it.name.clone(), it.area)),
        ))
    }
}

impl State {
    /// Applies a change to a monitor. A copy from before it would be misplaced.
    fn describe(&mut self, global: u32, change: impl FnOnce(&mut Output)) {
        if let Some(output) = self.outputs.iter_mut().find(|it| it.global == global) {
            let before = (output.area.size(), output.orientation);
            change(output);
            if before != (output.area.size(), output.orientation) {
                self.copiers
                    .retain(|it| it.subject != Subject::Output(global));
            }
            self.rearranged = true;
        }
    }
}

impl Dispatch<WlOutput, u32> for State {
    fn event(
        state: &mut Self,
        _: &WlOutput,
        event: wl_output::Event,
        global: &u32,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let wl_output::Event::Geometry { transform, .. } = event {
            let orientation = Orientation::of_transform(transform.into());
            state.describe(*global, |output| output.orientation = orientation);
        }
    }
}

impl Dispatch<ZxdgOutputV1, u32> for State {
    fn event(
        state: &mut Self,
        _: &ZxdgOutputV1,
        event: zxdg_output_v1::Event,
        global: &u32,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        use zxdg_output_v1::Event::{LogicalPosition, LogicalSize, Name};
        state.describe(*global, |output| match event {
            LogicalPosition { x, y } => (output.area.x, output.area.y) = (x, y),
            LogicalSize { width, height } => {
                output.area.width = width.max(0) as u32;
                output.area.height = height.max(0) as u32;
            }
            Name { name } => output.name = name,
            _ => {}
        });
    }
}

delegate_noop!(State: ZxdgOutputManagerV1);
