//! The office scene: a browser, an editor and a terminal on a photograph, under xfwm4, worked
//! by xdotool. Every round reads, types and prints something new, so nothing comes back that
//! would not come back for a person.

use std::time::Duration;

use crate::rig::browser::chromium;
use crate::rig::bus::Bus;
use crate::rig::process::{Desk, Process, Signal, run};
use crate::rig::wait_for;
use crate::rig::xvfb::Xvfb;
use crate::scenes::PHOTOGRAPH;

/// From the Debian packages python3-doc, mate-backgrounds and python3-imageio.
const PAGES: &str = "/usr/share/doc/python3/html/library";
const PHOTOGRAPHS: &str = "/usr/share/backgrounds/mate/nature";
pub const FILM: &str = "/usr/lib/python3/dist-packages/imageio/resources/images/cockatoo.mp4";

/// Left, top, width and height of the browser, the editor and the terminal, unless a film plays.
pub const PLACES: [[usize; 4]; 3] = [
    [60, 30, 1400, 1000],
    [700, 80, 1150, 900],
    [250, 330, 1100, 680],
];

/// What each round opens, types and runs.
const ROUNDS: [(&str, &str, [&str; 2]); 4] = [
    (
        "stdtypes",
        "# The parser keeps the first of two equal options.",
        ["ls -l /usr/bin | head -200", "head -150 /etc/services"],
    ),
    (
        "os",
        "def wrap(text, width): return textwrap.fill(text, width)",
        ["grep -n 'def ' work.py", "ls -l /usr/share/doc | tail -90"],
    ),
    (
        "datetime",
        "raise ValueError('the count has to be a whole number')",
        ["dpkg -l | head -160", "ls /usr/share/man/man1 | head -400"],
    ),
    (
        "multiprocessing",
        "names = [name.strip() for name in line.split(',')]",
        ["head -180 /usr/share/common-licenses/GPL-3", "ls -l /etc"],
    ),
];

/// Which form of the scene.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Plain,
    /// Photographs in the pages, a dark theme, and 125% scaling.
    Photographs,
    /// The plain form in narrow windows, beside a film in a 1280×720 window.
    Film,
}

/// The running desktop.
pub struct Office {
    form: Form,
    /// The ids of the browser's, the editor's and the terminal's window.
    windows: [String; 3],
    programs: Vec<Process>,
    home: Desk,
    _bus: Bus,
    pub xvfb: Xvfb,
}

/// Copies a page of the documentation into `home`, with three photographs among its first
/// paragraphs if `form` has them.
fn write_page(home: &Desk, round: usize, form: Form) {
    let name = ROUNDS[round].0;
    let mut page = std::fs::read_to_string(format!("{PAGES}/{name}.html"))
        .unwrap()
        .replacen("<head>", &format!("<head><base href='file://{PAGES}/'>"), 1);
    if form == Form::Photographs {
        let mut all: Vec<_> = std::fs::read_dir(PHOTOGRAPHS).unwrap().flatten().collect();
        all.sort_by_key(std::fs::DirEntry::path);
        let own = all.chunks(all.len() / ROUNDS.len()).nth(round).unwrap();
        for photograph in own {
            let image = format!(
                "<img src='file://{}' width=600>",
                photograph.path().display()
            );
            // A paragraph that has been passed gets a space in its tag.
            page = (page.replacen("<p>", "<p >", 5)).replacen("<p>", &format!("{image}<p >"), 1);
        }
    }
    home.write(&format!("{name}.html"), page);
}

/// Coloured syntax and line numbers.
fn editor_settings(form: Form) -> String {
    let colours = match form {
        Form::Photographs => "oblivion",
        _ => "classic",
    };
    format!(
        "[org/xfce/mousepad/preferences/view]\ncolor-scheme='{colours}'\nshow-line-numbers=true\n"
    )
}

impl Office {
    /// Returns once every window is in its place.
    pub fn open(form: Form) -> Self {
        let xvfb = Xvfb::new(1920, 1080);
        let bus = Bus::new();
        let mut home = (bus.serve(xvfb.desk().home("")))
            .with("LANG", "C.UTF-8")
            .with("GSETTINGS_BACKEND", "keyfile");
        let mut browser = format!("{} --test-type", chromium());
        if form == Form::Photographs {
            home = (home.with("GTK_THEME", "Adwaita:dark")).with("GDK_DPI_SCALE", "1.25");
            browser += " --force-device-scale-factor=1.25 --force-dark-mode";
            browser += " --enable-features=WebContentsForceDark";
        }
        (0..ROUNDS.len()).for_each(|round| write_page(&home, round, form));
        home.write(
            "bashrc",
            "PS1='$ '; alias ls='ls --color' grep='grep --color'",
        );
        home.shell(
            "cp \"$(/usr/bin/python3 -c 'import argparse; print(argparse.__file__)')\" work.py",
        )
        .ok();
        std::fs::create_dir_all(home.path("glib-2.0/settings")).unwrap();
        home.write("glib-2.0/settings/keyfile", editor_settings(form));
        home.run(&format!("feh --no-fehbg --bg-fill {PHOTOGRAPH}"))
            .ok();
        let settings = Process::start(
            home.command("sh -c")
                .arg("exec /usr/lib/*/xfce4/xfconf/xfconfd"),
        );
        bus.wait_for_name("org.xfce.Xfconf");
        let manager = home.start("xfwm4 --compositor=on --vblank=off");
        wait_for("xfwm4", || home.run("wmctrl -m").code.filter(|&c| c == 0));
        let mut office = Self {
            form,
            windows: Default::default(),
            programs: vec![settings, manager],
            home,
            _bus: bus,
            xvfb,
        };
        let places = match form {
            Form::Film => [[0, 0, 1100, 1040], [20, 300, 590, 720], [10, 40, 600, 700]],
            _ => PLACES,
        };
        let programs = [
            (format!("{browser} {}.html", ROUNDS[3].0), "Chromium"),
            ("mousepad --disable-server work.py".to_owned(), "Mousepad"),
            (
                "xfce4-terminal --disable-server -T Shell -x bash --rcfile bashrc".to_owned(),
                "Shell",
            ),
        ];
        for (number, (line, title)) in programs.iter().enumerate() {
            office.windows[number] = office.start(line, title, places[number]);
        }
        if form == Form::Film {
            let player = "mpv --no-config --vo=x11 --ao=null --loop --ontop --title=Film";
            office.start(&format!("{player} {FILM}"), "Film", [630, 150, 1280, 720]);
        }
        office.rest(5.0);
        office
    }

    /// Starts a program, and moves its window to `place`.
    fn start(&mut self, line: &str, title: &str, place: [usize; 4]) -> String {
        let place = place.map(|number| number.to_string()).join(",");
        self.programs.push(self.home.start(line));
        let id = wait_for(title, || {
            let listed = self.home.run("wmctrl -l").text();
            let line = listed.lines().find(|line| line.ends_with(title))?;
            Some(line.split(' ').next()?.to_owned())
        });
        self.home.run(&format!("wmctrl -ir {id} -e 0,{place}")).ok();
        id
    }

    fn rest(&self, seconds: f64) {
        std::thread::sleep(Duration::from_secs_f64(seconds));
    }

    fn xdotool(&self, words: &str, rest: f64) {
        self.home.run(&format!("xdotool {words}")).ok();
        self.rest(rest);
    }

    fn type_line(&self, text: &str, millis_per_key: u32, rest: f64) {
        let mut command = (self.home).command(&format!("xdotool type --delay {millis_per_key}"));
        run(command.arg(format!("{text}\n"))).ok();
        self.rest(rest);
    }

    fn switch_to(&self, window: usize) {
        let id = &self.windows[window];
        self.xdotool(
            &format!("windowactivate {id} mousemove -w {id} 450 400"),
            0.8,
        );
    }

    /// Flicks the wheel `times` by four notches; `button` is 5 for down and 4 for up.
    fn flick(&self, button: u8, times: usize) {
        for _ in 0..times {
            self.xdotool(&format!("click --repeat 4 --delay 30 {button}"), 0.9);
        }
    }

    /// A little over two minutes of work.
    pub fn work(&self) {
        for (page, code, commands) in ROUNDS {
            self.switch_to(0);
            self.xdotool("key ctrl+l", 0.2);
            let path = self.home.path(&format!("{page}.html"));
            self.type_line(&format!("file://{}", path.display()), 10, 2.0);
            self.flick(5, 5);
            (0..2).for_each(|_| self.xdotool("key Next", 1.2));
            self.flick(4, 2);

            self.switch_to(1);
            self.flick(5, 4);
            self.xdotool("click 1 key End key Return", 0.3);
            self.type_line(code, 200, 0.5);

            self.switch_to(2);
            for command in commands {
                self.type_line(command, 120, 2.0);
            }
        }
    }

    /// What the benchmark's tables call it.
    pub fn name(&self) -> &'static str {
        ["office", "photographs", "film"][self.form as usize]
    }
}

impl Drop for Office {
    /// Lets each program end its own children.
    fn drop(&mut self) {
        while let Some(program) = self.programs.pop() {
            program.stop(Signal::SIGTERM);
        }
    }
}
