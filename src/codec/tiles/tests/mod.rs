//! Random work on a screen, and its frames in the tile format.

mod damage;
mod exactness;
mod javascript;
mod size;

use std::sync::Arc;
use std::time::{Duration, Instant};

use proptest::prelude::*;

use super::CODEC;
use super::decoder::TileDecoder;
use super::encoder::TileEncoder;
use crate::codec::video::interface::Decoder;
use crate::codec::video::{Encoder, Packet, VideoAreas, VideoSettings};
use crate::frame::testing::{Edit, Paint, Screen, edits, to_rgb, to_vec};
use crate::frame::{Point, Rect, Size};

#[derive(Clone, Debug)]
enum Step {
    Paint(Edit),
    /// Moves all below and to the right of a corner, which is given in 255ths of the picture.
    Scroll([u8; 2], i32, i32),
    /// Shows an earlier screen again, as a switch of windows does.
    Return(usize),
    /// So many pictures of a film, in a rectangle like an edit's.
    Film([u8; 4], u32),
    /// The writer asks for a keyframe of the last packet.
    NewFile,
}

fn steps() -> impl Strategy<Value = Step> {
    let letters = edits().prop_map(|edit| Edit {
        paint: Paint::Letters,
        ..edit
    });
    prop_oneof![
        6 => edits().prop_map(Step::Paint),
        4 => letters.prop_map(Step::Paint),
        4 => any::<u32>().prop_map(|seed| Step::Paint(Edit::whole(Paint::Noise, seed))),
        4 => (any::<[u8; 2]>(), -60..60).prop_map(|(corner, y)| Step::Scroll(corner, 0, y)),
        3 => (-90..90, -30..30).prop_map(|(x, y)| Step::Scroll([0, 0], x, y)),
        6 => any::<usize>().prop_map(Step::Return),
        3 => (0..90u8, 0..90u8, 2..9u32).prop_map(|(x, y, n)| Step::Film([x, y, x + 160, y + 160], n)),
        1 => Just(Step::NewFile),
    ]
}

/// An encoder, and all that it has made of a screen.
struct Session {
    screen: Screen,
    encoder: TileEncoder,
    now: Instant,
    packets: Vec<Arc<Packet>>,
    /// What the screen showed for each packet.
    pictures: Vec<Vec<u32>>,
}

impl Session {
    fn new(size: Size, video_areas: VideoAreas) -> Self {
        let settings = VideoSettings {
            video_areas,
            ..VideoSettings::new(&CODEC)
        };
        Self {
            screen: Screen::new(size),
            encoder: TileEncoder::new(&settings, size).unwrap(),
            now: Instant::now(),
            packets: Vec::new(),
            pictures: Vec::new(),
        }
    }

    fn size(&self) -> Size {
        self.screen.picture.pixels().size()
    }

    fn keep(&mut self, packet: Arc<Packet>) -> usize {
        self.pictures.push(to_vec(self.screen.picture.pixels()));
        self.packets.push(packet.clone());
        packet.bytes.len()
    }

    /// Encodes the screen `millis` after the last time, and returns the frame's length.
    fn encode(&mut self, millis: u64) -> usize {
        self.now += Duration::from_millis(millis);
        let packet = self.encoder.encode(&self.screen.frame(), self.now);
        self.keep(packet)
    }

    /// Lets the screen be still for `millis`, and returns the length of the frame that this brings.
    fn rest(&mut self, millis: u64) -> Option<usize> {
        self.now += Duration::from_millis(millis);
        let packet = self.encoder.refine(self.now)?;
        Some(self.keep(packet))
    }

    fn run(size: Size, video_areas: VideoAreas, steps: &[Step]) -> Self {
        let mut session = Self::new(size, video_areas);
        session.encode(0);
        steps.iter().for_each(|step| session.take(step));
        session
    }

    fn take(&mut self, step: &Step) {
        let Size { width, height } = self.size();
        match *step {
            Step::Paint(ref edit) => self.screen.apply(edit),
            Step::Scroll([left, top], x, y) => {
                let at = |share: u8, side: u32| (u32::from(share) * side / 512) as i32;
                let area = Rect::between(
                    at(left, width),
                    at(top, height),
                    width as i32,
                    height as i32,
                );
                self.screen.scroll(area, Point { x, y });
            }
            Step::Return(n) => self.screen.restore(&self.pictures[n % self.pictures.len()]),
            Step::Film(edges, pictures) => {
                for _ in 0..pictures {
                    let (paint, seed) = (Paint::Grain, self.packets.len() as u32);
                    self.screen.apply(&Edit { edges, paint, seed });
                    self.encode(100);
                }
            }
            Step::NewFile => {
                let keyframe = self
                    .encoder
                    .keyframe(self.packets.last().unwrap(), self.now);
                self.keep(keyframe);
            }
        }
        self.encode(300);
    }

    fn frames(&self) -> Vec<Vec<u8>> {
        Vec::from_iter(self.packets.iter().map(|packet| packet.bytes.clone()))
    }

    /// The picture that our decoder has after each packet.
    fn decoded(&self) -> Vec<Vec<u32>> {
        let mut decoder = TileDecoder::new(self.size()).unwrap();
        let decode = |packet: &Arc<Packet>| {
            decoder.decode(&packet.bytes).unwrap();
            to_vec(decoder.picture().pixels())
        };
        self.packets.iter().map(decode).collect()
    }
}

fn rgb_of(decoder: &TileDecoder) -> Vec<u8> {
    to_rgb(decoder.picture().pixels())
}
