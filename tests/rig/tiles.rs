//! Files of the tile codec, which no player reads: FFmpeg finds their frames, and the decoder in
//! JavaScript decodes them.

use std::io::Read;

use super::image::Image;
use super::process::{Desk, filter};

/// The codec's tag, which is also what [`Desk::probe`] calls it.
pub const TAG: &str = "DRTL";

impl Desk {
    /// Whether the file's header names the tile codec.
    pub fn has_tiles(&self, name: &str) -> bool {
        let mut start = Vec::new();
        let file = std::fs::File::open(self.path(name));
        let is_read = file.and_then(|file| file.take(256).read_to_end(&mut start));
        is_read.is_ok() && memchr::memmem::find(&start, format!("vids{TAG}").as_bytes()).is_some()
    }

    /// Every real frame, each of which must decode.
    #[track_caller]
    pub fn tile_frames(&self, name: &str) -> Vec<Image> {
        let (probe, file) = (self.probe(name), self.read(name));
        let (width, height) = (probe.width, probe.height);
        let mut input = [width, height].map(|n| (n as u32).to_le_bytes()).concat();
        for (packet, &position) in probe.packets.iter().zip(&probe.positions) {
            input.extend((packet.1 as u32).to_le_bytes());
            input.extend(&file[position..][..packet.1]);
        }
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/rig/decode_tiles.js");
        let output = filter(&format!("node {script}"), &input);
        let mut frames = Vec::new();
        for answer in output.chunks(1 + 3 * width * height) {
            assert_eq!(answer[0], 0, "frame {} of {name}", frames.len());
            frames.push(Image::from_rgb(width, height, &answer[1..]));
        }
        assert_eq!(frames.len(), probe.packets.len());
        frames
    }
}
