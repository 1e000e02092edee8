//! A PipeWire node that does what Mutter 43 does not: it pads its rows, offsets its pixels,
//! reports damage and a crop, changes its size, and tells which rate was agreed.

use std::io::Write;
use std::process::Stdio;

use super::gnome::Gnome;
use super::image::Image;
use super::process::Process;
use super::wait_for;

/// Left, top, width and height.
pub type Area = [usize; 4];

/// A running `producer.c`.
pub struct Producer(Process);

impl Producer {
    /// Makes `gnome` share it in place of its monitor.
    pub fn start(gnome: &Gnome, first: &Image) -> Self {
        Self::start_window(gnome, first, [0; 4], [0, 0, first.width, first.height])
    }

    /// The same for a buffer of which only `crop` counts, and only `solid` is opaque.
    pub fn start_window(gnome: &Gnome, first: &Image, crop: Area, solid: Area) -> Self {
        gnome.home.write("producer.c", include_str!("producer.c"));
        let compile = "cc -o producer producer.c $(pkg-config --cflags --libs libpipewire-0.3)";
        gnome.home.shell(compile).ok();
        let mut command = gnome.home.command("./producer");
        let mut producer = Self(Process::start(command.stdin(Stdio::piped())));
        producer.send(first, [0, 0, 1, 1], crop, solid);
        let node = wait_for("a node", || producer.last("node "));
        gnome.home.write("node", node);
        producer
    }

    /// Sends `image` as the next frame, and reports `damage` as its changed part.
    pub fn show(&mut self, image: &Image, damage: Area) {
        self.send(image, damage, [0; 4], [0, 0, image.width, image.height]);
    }

    fn send(&mut self, image: &Image, damage: Area, crop: Area, [x, y, width, height]: Area) {
        let numbers = [&[image.width, image.height][..], &damage, &crop].concat();
        let mut bytes = Vec::from_iter(numbers.iter().flat_map(|n| (*n as u32).to_ne_bytes()));
        for (n, pixel) in image.pixels.iter().enumerate() {
            let is_solid = (x..x + width).contains(&(n % image.width))
                && (y..y + height).contains(&(n / image.width));
            bytes.extend(pixel);
            bytes.push(if is_solid { 255 } else { 60 });
        }
        self.0
            .child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(&bytes)
            .unwrap();
    }

    fn last(&self, prefix: &str) -> Option<String> {
        let said = self.0.stdout();
        let mut found = said.lines().filter_map(|line| line.strip_prefix(prefix));
        found.next_back().map(str::to_owned)
    }

    /// The most frames that it may now send, as `frames/seconds`.
    pub fn rate(&self) -> String {
        self.last("rate ").unwrap_or_default()
    }
}
