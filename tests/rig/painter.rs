//! A Wayland client that fills a monitor with what it is given.

use std::fs::File;
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixStream;
use std::path::Path;

use wayland_client::globals::{GlobalListContents, registry_queue_init};
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_callback::{self, WlCallback};
use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_registry::{self, WlRegistry};
use wayland_client::protocol::wl_shm::{Format, WlShm};
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::{Connection, Dispatch, EventQueue, QueueHandle, delegate_noop};
use wayland_protocols::xdg::shell::client::xdg_surface::{self, XdgSurface};
use wayland_protocols::xdg::shell::client::xdg_toplevel::XdgToplevel;
use wayland_protocols::xdg::shell::client::xdg_wm_base::XdgWmBase;

use super::image::Image;
use super::wait_until;

#[derive(Default)]
struct State {
    is_configured: bool,
    is_shown: bool,
}

/// A full-screen window, which closes when this is dropped.
pub struct Painter {
    queue: EventQueue<State>,
    state: State,
    surface: WlSurface,
    toplevel: XdgToplevel,
    buffer: WlBuffer,
    memory: File,
    width: usize,
}

/// The bytes of `image` in Wayland's XRGB8888.
pub fn xrgb(image: &Image) -> Vec<u8> {
    image
        .pixels
        .iter()
        .flat_map(|[r, g, b]| [*b, *g, *r, 255])
        .collect()
}

impl Painter {
    pub fn new(socket: &Path, image: &Image) -> Self {
        Self::named(socket, image, "", "")
    }

    /// The same as [`Self::new`], with an `app_id` and a title.
    pub fn named(socket: &Path, image: &Image, app: &str, title: &str) -> Self {
        let connection = Connection::from_socket(UnixStream::connect(socket).unwrap()).unwrap();
        let (globals, mut queue) = registry_queue_init::<State>(&connection).unwrap();
        let (handle, mut state) = (queue.handle(), State::default());
        let surface = globals
            .bind::<WlCompositor, _, _>(&handle, 4..=4, ())
            .unwrap()
            .create_surface(&handle, ());
        let shell: XdgWmBase = globals.bind(&handle, 1..=1, ()).unwrap();
        let toplevel = shell
            .get_xdg_surface(&surface, &handle, ())
            .get_toplevel(&handle, ());
        toplevel.set_app_id(app.to_owned());
        toplevel.set_title(title.to_owned());
        toplevel.set_fullscreen(None);
        surface.commit();
        while !state.is_configured {
            queue.blocking_dispatch(&mut state).unwrap();
        }
        let (memory, width, height) = (
            tempfile::tempfile().unwrap(),
            image.width as i32,
            image.height as i32,
        );
        memory.set_len(4 * image.pixels.len() as u64).unwrap();
        let shm: WlShm = globals.bind(&handle, 1..=1, ()).unwrap();
        let pool = shm.create_pool(memory.as_fd(), 4 * width * height, &handle, ());
        let buffer = pool.create_buffer(0, width, height, 4 * width, Format::Xrgb8888, &handle, ());
        let mut painter = Self {
            queue,
            state,
            surface,
            toplevel,
            buffer,
            memory,
            width: image.width,
        };
        // The first frame callbacks may come before the window is in place.
        for _ in 0..3 {
            painter.draw(0, 0, image);
        }
        painter
    }

    pub fn rename(&mut self, title: &str) {
        self.toplevel.set_title(title.to_owned());
        self.queue.roundtrip(&mut self.state).unwrap();
    }

    /// Draws `rows` of XRGB bytes, and does not wait for them to show.
    pub fn send<'a>(&mut self, x: usize, y: usize, rows: impl Iterator<Item = &'a [u8]>) {
        let (mut width, mut height) = (0, 0);
        for row in rows {
            self.memory
                .write_all_at(row, 4 * ((y + height) * self.width + x) as u64)
                .unwrap();
            width = row.len() / 4;
            height += 1;
        }
        self.surface.attach(Some(&self.buffer), 0, 0);
        self.surface
            .damage_buffer(x as i32, y as i32, width as i32, height as i32);
        self.surface.commit();
        self.queue.roundtrip(&mut self.state).unwrap();
    }

    /// Draws `image`, and waits until the compositor has shown it.
    pub fn draw(&mut self, x: usize, y: usize, image: &Image) {
        self.state.is_shown = false;
        self.surface.frame(&self.queue.handle(), ());
        self.send(x, y, xrgb(image).chunks(4 * image.width));
        wait_until("the compositor to draw", || {
            self.queue.roundtrip(&mut self.state).unwrap();
            self.state.is_shown
        });
    }
}

impl Dispatch<XdgSurface, ()> for State {
    fn event(
        state: &mut Self,
        surface: &XdgSurface,
        event: xdg_surface::Event,
        (): &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let xdg_surface::Event::Configure { serial } = event {
            surface.ack_configure(serial);
            state.is_configured = true;
        }
    }
}

impl Dispatch<WlCallback, ()> for State {
    fn event(
        state: &mut Self,
        _: &WlCallback,
        _: wl_callback::Event,
        (): &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        state.is_shown = true;
    }
}

impl Dispatch<WlRegistry, GlobalListContents> for State {
    fn event(
        _: &mut Self,
        _: &WlRegistry,
        _: wl_registry::Event,
        _: &GlobalListContents,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
    }
}

delegate_noop!(State: WlCompositor);
delegate_noop!(State: WlShmPool);
delegate_noop!(State: ignore WlShm);
delegate_noop!(State: ignore WlBuffer);
delegate_noop!(State: ignore WlSurface);
delegate_noop!(State: ignore XdgWmBase);
delegate_noop!(State: ignore XdgToplevel);
