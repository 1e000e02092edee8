//! A private, headless sway.

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use super::image::Image;
use super::process::{Desk, Process, unprivileged};
use super::wait_for;

/// A running sway.
pub struct Sway {
    pub server: Process,
    pub socket: PathBuf,
    home: Desk,
}

impl Sway {
    /// With a monitor for each of `outputs`, which are words for sway's `output`
    /// command. They are called `HEADLESS-1` and so on.
    pub fn new(outputs: &[&str]) -> Self {
        Self::with(outputs, "xwayland disable")
    }

    /// The same, with `config` at the top of sway's config file.
    pub fn with(outputs: &[&str], config: &str) -> Self {
        let backend = format!(
            "WLR_BACKENDS=headless WLR_HEADLESS_OUTPUTS={}",
            outputs.len()
        );
        Self::on(&backend, outputs, config)
    }

    /// A sway whose two monitors, `WL-1` and `WL-2`, are windows of this one. Closing one
    /// unplugs it, which a headless monitor cannot be.
    pub fn nested(&self) -> Self {
        Self::on(
            &format!(
                "WLR_BACKENDS=wayland WLR_WL_OUTPUTS=2 WAYLAND_DISPLAY={}",
                self.socket.display()
            ),
            &[],
            "xwayland disable",
        )
    }

    fn on(backend: &str, outputs: &[&str], config: &str) -> Self {
        let home = Desk::new();
        std::fs::set_permissions(home.directory(), Permissions::from_mode(0o777)).unwrap();
        let lines =
            (outputs.iter().zip(1..)).map(|(words, n)| format!("output HEADLESS-{n} {words}\n"));
        home.write("config", format!("{config}\n{}", String::from_iter(lines)));
        let (place, ipc) = (home.directory().to_owned(), home.path("ipc"));
        let home = home
            .with("XDG_RUNTIME_DIR", &place)
            .with("HOME", &place)
            .with("SWAYSOCK", ipc);
        let server = home.start(&format!(
            "{} env {backend} WLR_RENDERER=pixman WLR_LIBINPUT_NO_DEVICES=1 sway --config config",
            unprivileged()
        ));
        wait_for("sway, which scripts/test installs", || {
            home.run("swaymsg nop").code.filter(|code| *code == 0)
        });
        Self {
            server,
            socket: home.path("wayland-1"),
            home,
        }
    }

    /// A scratch directory whose commands run on this sway.
    pub fn desk(&self) -> Desk {
        Desk::new()
            .with("WAYLAND_DISPLAY", &self.socket)
            .with("XDG_CURRENT_DESKTOP", "sway")
    }

    /// Runs a sway command through `swaymsg`.
    #[track_caller]
    pub fn command(&self, words: &str) {
        self.home.run(&format!("swaymsg -- {words}")).ok();
    }

    /// Stretches `image` over a monitor, and waits until it shows.
    pub fn wallpaper(&self, output: &str, image: &Image) {
        let (before, name) = (
            self.grim(&format!("-o {output}")),
            format!("{}.ppm", self.home.files().len()),
        );
        self.home.write(&name, image.to_ppm());
        self.command(&format!(
            "output {output} bg {} stretch",
            self.home.path(&name).display()
        ));
        wait_for("the wallpaper", || {
            let now = self.grim(&format!("-o {output}"));
            (now != before && now.pixels.iter().any(|pixel| *pixel != now.pixels[0])).then_some(())
        });
    }

    /// What grim captures with these `options`.
    #[track_caller]
    pub fn grim(&self, options: &str) -> Image {
        Image::from_ppm(
            &self
                .desk()
                .shell(&format!("grim -t ppm {options} -"))
                .ok()
                .stdout,
        )
    }

    /// The value of a variable in the programs that sway starts.
    pub fn variable(&self, name: &str) -> String {
        self.command(&format!("exec printenv {name} >{name}"));
        wait_for(name, || {
            Some(
                std::fs::read_to_string(self.home.path(name))
                    .ok()?
                    .strip_suffix('\n')?
                    .to_owned(),
            )
        })
    }
}
