//! The encoder, the log and each viewer's progress, with viewers that draw what they are sent.

mod audience;
mod costs;
mod viewer;

use std::time::{Duration, Instant};

use super::*;
use crate::codec::jpeg::{JpegSettings, Quality, Sampling};
use crate::frame::Size;
use crate::frame::testing::{Screen, to_vec};
use viewer::Viewer;

const FRAME: Duration = Duration::from_millis(33);
const DEFAULT_LIMIT: usize = 300_000;

/// A broadcast without threads or sockets.
struct World {
    screen: Screen,
    settings: UpdateSettings,
    encoder: Option<UpdateEncoder>,
    log: UpdateLog,
    now: Instant,
    /// How many jobs have been done for viewers.
    jobs: usize,
}

impl World {
    fn new(size: Size, limit: usize) -> Self {
        let now = Instant::now();
        let jpeg = JpegSettings {
            sampling: Sampling::Yuv420,
            quality: Quality::new(80).unwrap(),
            max_bytes: Some(limit),
        };
        Self {
            screen: Screen::new(size),
            settings: UpdateSettings {
                jpeg,
                still_photos: StillPhotos::Exact,
                epoch: now,
            },
            encoder: None,
            log: UpdateLog::default(),
            now,
            jobs: 0,
        }
    }

    /// Encodes the screen as it is a frame's time later.
    fn capture(&mut self) {
        self.now += FRAME;
        let frame = self.screen.frame();
        let new = || UpdateEncoder::new(frame.size(), self.settings);
        let encoder = self.encoder.get_or_insert_with(new);
        let encoded = encoder.encode(&frame, self.log.next_number(), self.now);
        self.log.add(encoded, self.settings, self.now);
    }

    /// What a pause or a new size does.
    fn interrupt(&mut self) {
        self.encoder = None;
        self.log.clear();
    }

    fn join(&self) -> Viewer {
        Viewer::new(ViewerProgress::new(&self.log))
    }

    /// Sends `viewer` one batch, and returns its bytes.
    fn send(&mut self, viewer: &mut Viewer, limit: BatchLimit) -> usize {
        let mut batch = Batch::default();
        while let Err(job) = (viewer.progress).take(&self.log, limit, self.now, &mut batch) {
            self.log.carry_out(job, self.now);
            self.jobs += 1;
        }
        for message in &batch.messages {
            viewer.draw(message, self.settings.jpeg.limit());
        }
        batch.bytes
    }

    /// Sends `viewer` all that is due.
    fn send_all(&mut self, viewer: &mut Viewer) -> usize {
        let limit = BatchLimit {
            bytes: usize::MAX,
            is_idle: true,
        };
        self.send(viewer, limit)
    }

    /// The same, a second later.
    fn settle(&mut self, viewer: &mut Viewer) -> usize {
        self.now += Duration::from_secs(1);
        self.send_all(viewer)
    }

    fn pixels(&self) -> Vec<u32> {
        to_vec(self.screen.picture.pixels())
    }
}
