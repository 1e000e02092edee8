//! A window that is thrown about at random.

use std::time::Duration;

use x11rb::protocol::xproto::{ConfigureWindowAux, ConnectionExt as _, StackMode, Window};

use super::*;

/// Out of reach of the thrown windows and their shadows.
const BYSTANDER: Place = [350, 255, 40, 20];
const THROWS: usize = 250;

struct Thrower {
    program: XProgram,
    state: u64,
    main: Window,
    others: Vec<Window>,
}

impl Thrower {
    fn below(&mut self, limit: i32) -> i32 {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005) ^ 0x5DEE_CE66D;
        (self.state >> 33) as i32 % limit
    }

    fn somewhere(&mut self) -> Place {
        let [left, top] = [self.below(220) - 30, self.below(140) - 20];
        [left, top, 40 + self.below(60), 30 + self.below(40)]
    }

    /// Opens a main window in one of the orders in which programs name, map and draw theirs.
    fn open(&mut self) {
        let (place, order) = (self.somewhere(), self.below(4));
        let program = &self.program;
        self.main = program.create(place, Some(if order == 3 { GREEN } else { SECRET }));
        match order {
            0 => program.set_class(self.main, "Vault"),
            1 => program.set_title(self.main, "VAULT"),
            2 => {}
            _ => {
                program.set_class(self.main, "Browser");
                program.set_title(self.main, "News");
            }
        }
        program.show(self.main);
        std::thread::sleep(Duration::from_millis(30));
        program.set_title(self.main, "My savings - vault");
        program.paint(self.main, SECRET);
    }

    fn throw(&mut self) {
        let (place, action, main) = (self.somewhere(), self.below(20), self.main);
        let program = &self.program;
        let restack = |window, mode| {
            let order = ConfigureWindowAux::new().stack_mode(mode);
            program.x.configure_window(window, &order).unwrap();
        };
        match action {
            0 => {
                program.destroy(main);
                self.open();
            }
            1 => drop(program.x.unmap_window(main).unwrap()),
            2 | 3 => drop(program.x.map_window(main).unwrap()),
            4 => restack(main, StackMode::ABOVE),
            5 => restack(main, StackMode::OPPOSITE),
            6 => program.set_title(main, &format!("Vault: savings {}", place[0])),
            7 => {
                let menu = program.popup(place, SECRET);
                program.x.map_window(menu).unwrap();
                self.others.push(menu);
            }
            8 => {
                let dialog = program.create(place, Some(SECRET));
                program.set_class(dialog, "Toolkit");
                program.set_title(dialog, "Open a file");
                program.set_owner(dialog, main);
                program.x.map_window(dialog).unwrap();
                self.others.push(dialog);
            }
            // A tooltip that is gone before anyone can ask about it.
            9 => {
                let tooltip = program.popup(place, SECRET);
                program.x.map_window(tooltip).unwrap();
                program.destroy(tooltip);
            }
            10..=12 if !self.others.is_empty() => program.destroy(self.others.remove(0)),
            13 if !self.others.is_empty() => program.place(self.others[0], place),
            _ => program.place(main, place),
        }
        self.program.sync();
        std::thread::sleep(Duration::from_millis(self.below(12) as u64));
    }
}

/// Returns the frames with `--hide`, having checked them and those of a control without it.
fn throw_about(xvfb: &Xvfb, seed: u64) -> Vec<Image> {
    let bystander = XProgram::new(xvfb);
    let window = bystander.open(BYSTANDER, Some(GREEN), "Editor", "Notes");
    let [left, top, width, height] = bystander.frame_of(window);
    let spot = [left + width / 2, top + height - 12, 2, 2];
    let control = Film::start(xvfb.desk(), "--fps 20");
    let film = Film::start(xvfb.desk(), "--fps 100 --hide vault");
    let mut thrower = Thrower {
        program: XProgram::new(xvfb),
        state: seed,
        main: x11rb::NONE,
        others: Vec::new(),
    };
    thrower.open();
    for _ in 0..THROWS {
        thrower.throw();
    }
    // The last window may have ended up beneath the desktop.
    thrower.open();
    control.wait_for("the colour to show without --hide", |it| {
        secret_pixels(it) > 0
    });
    drop(thrower);
    film.wait_for("every cover to go", |it| {
        is_all(it, [0, 0, 300, 200], GREY) && is_all(it, spot, GREEN)
    });
    let frames = film.assert_clean();
    assert!(frames.len() > 3, "only {} frames", frames.len());
    frames
}

/// `DESKREEL_SEED` tries other throws.
fn seed(usual: u64) -> u64 {
    std::env::var("DESKREEL_SEED").map_or(usual, |seed| seed.parse().unwrap())
}

#[test]
fn no_frame_shows_it_on_a_bare_server() {
    let (xvfb, _desktop) = grey_screen();
    let frames = throw_about(&xvfb, seed(1));
    assert!(frames.iter().all(|it| is_all(it, BYSTANDER, GREEN)));
}

#[test]
fn no_frame_shows_it_under_a_window_manager() {
    let (xvfb, _desktop) = grey_screen();
    let _manager = xvfb.window_manager();
    throw_about(&xvfb, seed(2));
}

#[test]
fn no_frame_shows_it_under_a_compositor_with_fades_and_shadows() {
    let (xvfb, _desktop) = grey_screen();
    let _manager = xvfb.window_manager();
    let _picom = xvfb.fading_compositor(0.5);
    throw_about(&xvfb, seed(3));
}
