//! A program on an X server, with a connection of its own and windows that have names.

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ChangeWindowAttributesAux, ConfigureWindowAux, ConnectionExt, CreateWindowAux,
    InputFocus, MapState, PropMode, Window, WindowClass,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use super::process::Process;
use super::wait_until;
use super::xvfb::Xvfb;

/// Left, top, width and height.
pub type Place = [i32; 4];

/// An X client. Its windows close when it is dropped.
pub struct XProgram {
    pub x: RustConnection,
    root: Window,
}

impl XProgram {
    pub fn new(xvfb: &Xvfb) -> Self {
        let (x, _) = x11rb::connect(Some(&xvfb.name)).unwrap();
        Self { x, root: xvfb.root }
    }

    pub fn atom(&self, name: &str) -> Atom {
        let reply = self.x.intern_atom(false, name.as_bytes()).unwrap().reply();
        reply.unwrap().atom
    }

    /// An unmapped window without a name. Without a `colour` it has no background, and so
    /// keeps whatever pixels were on the screen.
    pub fn create(&self, place: Place, colour: Option<u32>) -> Window {
        self.create_as(self.x.generate_id().unwrap(), place, colour)
    }

    fn create_as(&self, id: Window, place: Place, colour: Option<u32>) -> Window {
        let [left, top] = [place[0], place[1]].map(|at| at as i16);
        let [width, height] = [place[2], place[3]].map(|side| side as u16);
        let class = WindowClass::INPUT_OUTPUT;
        let look = CreateWindowAux::new().background_pixel(colour);
        self.x
            .create_window(
                0, id, self.root, left, top, width, height, 0, class, 0, &look,
            )
            .unwrap();
        // The flag that asks a window manager to keep this position, in a hint of 18 words.
        let mut hints = [0; 18];
        hints[0] = 1;
        self.set_words(id, "WM_NORMAL_HINTS", "WM_SIZE_HINTS", &hints);
        id
    }

    /// A window that is shown by the time this returns.
    pub fn open(&self, place: Place, colour: Option<u32>, class: &str, title: &str) -> Window {
        let window = self.create(place, colour);
        self.set_class(window, class);
        self.set_title(window, title);
        self.show(window);
        window
    }

    /// Closes `window`, and in the same moment shows another with its id.
    pub fn replace(&self, window: Window, place: Place, colour: u32) {
        self.x.grab_server().unwrap();
        self.destroy(window);
        self.show(self.create_as(window, place, Some(colour)));
        self.x.ungrab_server().unwrap();
        self.sync();
    }

    /// An unmapped window that no window manager handles, as a menu or a tooltip is.
    pub fn popup(&self, place: Place, colour: u32) -> Window {
        let window = self.create(place, Some(colour));
        let unmanaged = ChangeWindowAttributesAux::new().override_redirect(1);
        self.x.change_window_attributes(window, &unmanaged).unwrap();
        window
    }

    pub fn show(&self, window: Window) {
        self.x.map_window(window).unwrap();
        wait_until("the window to be mapped", || {
            let attributes = self.x.get_window_attributes(window).unwrap().reply();
            attributes.unwrap().map_state == MapState::VIEWABLE
        });
    }

    pub fn set_bytes(&self, window: Window, name: &str, kind: &str, bytes: &[u8]) {
        let (name, kind) = (self.atom(name), self.atom(kind));
        self.x
            .change_property8(PropMode::REPLACE, window, name, kind, bytes)
            .unwrap();
        self.sync();
    }

    pub fn set_words(&self, window: Window, name: &str, kind: &str, words: &[u32]) {
        let (name, kind) = (self.atom(name), self.atom(kind));
        self.x
            .change_property32(PropMode::REPLACE, window, name, kind, words)
            .unwrap();
        self.sync();
    }

    pub fn set_class(&self, window: Window, class: &str) {
        let both = format!("instance\0{class}\0");
        self.set_bytes(window, "WM_CLASS", "STRING", both.as_bytes());
    }

    pub fn set_title(&self, window: Window, title: &str) {
        self.set_bytes(window, "_NET_WM_NAME", "UTF8_STRING", title.as_bytes());
    }

    pub fn set_owner(&self, window: Window, owner: Window) {
        self.set_words(window, "WM_TRANSIENT_FOR", "WINDOW", &[owner]);
    }

    pub fn paint(&self, window: Window, colour: u32) {
        let look = ChangeWindowAttributesAux::new().background_pixel(colour);
        self.x.change_window_attributes(window, &look).unwrap();
        self.x.clear_area(false, window, 0, 0, 0, 0).unwrap();
        self.sync();
    }

    pub fn place(&self, window: Window, [left, top, width, height]: Place) {
        let corner = ConfigureWindowAux::new().x(left).y(top);
        let place = corner.width(width as u32).height(height as u32);
        self.x.configure_window(window, &place).unwrap();
        self.sync();
    }

    pub fn focus(&self, window: Window) {
        (self
            .x
            .set_input_focus(InputFocus::NONE, window, x11rb::CURRENT_TIME))
        .unwrap();
        self.sync();
    }

    pub fn destroy(&self, window: Window) {
        self.x.destroy_window(window).unwrap();
        self.sync();
    }

    /// Waits until the server has handled every request so far.
    pub fn sync(&self) {
        self.x.sync().unwrap();
    }

    /// Where the outermost frame around `window` is.
    pub fn frame_of(&self, mut window: Window) -> Place {
        loop {
            match self.x.query_tree(window).unwrap().reply().unwrap().parent {
                parent if parent == self.root => break,
                parent => window = parent,
            }
        }
        let it = self.x.get_geometry(window).unwrap().reply().unwrap();
        [it.x.into(), it.y.into(), it.width.into(), it.height.into()]
    }
}

impl Xvfb {
    /// Starts Openbox, which puts each window into a frame. Keep the returned client, which
    /// checked that Openbox works: the next client would reuse its ids while Openbox remembers them.
    pub fn window_manager(&self) -> (Process, XProgram) {
        let manager = self
            .desk()
            .start("env HOME=/nonexistent openbox --sm-disable");
        let probe = XProgram::new(self);
        let window = probe.create([0, 0, 1, 1], Some(0));
        // A request that comes while it starts is lost.
        wait_until("Openbox to put a window into a frame", || {
            probe.x.map_window(window).unwrap();
            let state = probe.atom("WM_STATE");
            let found = probe
                .x
                .get_property(false, window, state, AtomEnum::ANY, 0, 1);
            let is_managed = found.unwrap().reply().unwrap().value_len > 0;
            if !is_managed {
                probe.x.unmap_window(window).unwrap();
                probe.x.map_window(window).unwrap();
                probe.sync();
            }
            is_managed
        });
        probe.destroy(window);
        (manager, probe)
    }

    /// Starts picom with shadows, and fades that take `seconds`.
    pub fn fading_compositor(&self, seconds: f64) -> Process {
        let step = 0.02 / seconds;
        let picom = self.desk().start(&format!(
            "picom --config /dev/null --backend xrender --no-vsync --shadow --fading \
             --fade-delta 20 --fade-in-step 0.2 --fade-out-step {step}"
        ));
        let selection = XProgram::new(self).atom("_NET_WM_CM_S0");
        wait_until("picom", || {
            let reply = self.x.get_selection_owner(selection).unwrap().reply();
            reply.unwrap().owner != x11rb::NONE
        });
        picom
    }
}
