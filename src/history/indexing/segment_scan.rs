//! Goes through the pictures of one segment, and chooses those in which to look for lines.

use super::chapter_builder::{ChapterBuilder, WordAges};
use crate::archive::{ArchiveError, FrameReader, Millis, Segment, Showing};
use crate::frame::Frame;
use crate::history::index::{Chapter, MAX_SAMPLE_GAP};
use crate::text::{Layout, Recogniser};

/// A picture that lasts this long is always a sample.
const MIN_STILL: Millis = 300;
/// A chapter ends at this many different lines or placements. That keeps it quick to unpack, while
/// the lines on the screen, which each chapter has to repeat, stay a small part.
const MAX_LINES: usize = 2000;
const MAX_PLACEMENTS: usize = 20_000;
const MAX_CHAPTER: Millis = 30 * 60_000;
/// A step ends when this many words wait to be read, which then takes some seconds.
const MAX_REQUESTED: usize = 1500;

/// How far the reading of one segment has got.
pub struct SegmentScan {
    reader: FrameReader,
    layout: Layout,
    ages: WordAges,
    builder: ChapterBuilder,
    /// All before this has been looked at.
    position: Millis,
    /// When the last sample began; `None` if the next picture has to be one.
    last_sample: Option<Millis>,
    has_warned: bool,
}

impl SegmentScan {
    /// A scan that begins at `position`.
    pub fn new(segment: &Segment, position: Millis) -> Result<Self, ArchiveError> {
        Ok(Self {
            reader: FrameReader::new(segment)?,
            layout: Layout::default(),
            ages: WordAges::default(),
            builder: ChapterBuilder::new(position),
            position,
            last_sample: None,
            has_warned: false,
        })
    }

    /// All before this time has been looked at.
    pub fn position(&self) -> Millis {
        self.position
    }

    /// Whether the next step begins another chapter.
    pub fn is_chapter_full(&self) -> bool {
        let (lines, placements) = self.builder.counts();
        lines >= MAX_LINES
            || placements >= MAX_PLACEMENTS
            || self.position - self.builder.start() >= MAX_CHAPTER
    }

    /// Goes on until the end of `segment`, or until there is enough for one step. The new words are
    /// requested of `recogniser`. Returns whether the screen changed.
    pub fn advance(&mut self, segment: &Segment, recogniser: &mut Recogniser) -> bool {
        if self.is_chapter_full() {
            self.builder = ChapterBuilder::new(self.position);
            self.last_sample = None;
        }
        let mut has_changed = false;
        let next = (segment.showings).partition_point(|it| it.times.to <= self.position);
        for showing in &segment.showings[next..] {
            if showing.times.from > self.position {
                // Nothing is on the screen during a pause.
                self.builder.show(&[], self.position, &mut self.ages);
                self.last_sample = None;
            }
            let is_sample = self.last_sample.is_none_or(|last| {
                showing.times.length() >= MIN_STILL || showing.times.to - last > MAX_SAMPLE_GAP
            });
            if is_sample {
                has_changed |= self.sample(segment, showing);
            }
            self.position = showing.times.to;
            (self.ages).request_old_words(&self.layout, self.position, recogniser);
            if self.is_chapter_full() || recogniser.requested() >= MAX_REQUESTED {
                break;
            }
        }
        has_changed
    }

    /// Looks for the lines of `showing`, and says whether it differs from the last sample.
    fn sample(&mut self, segment: &Segment, showing: &Showing) -> bool {
        let time = showing.times.from.max(self.position);
        let is_first = self.last_sample.is_none();
        match self.reader.frame(segment, showing.frame) {
            Ok(frame)
                if !is_first
                    && self.layout.frame().map(Frame::version) == Some(frame.version()) =>
            {
                return false;
            }
            Ok(frame) => self.layout.update(frame),
            Err(error) => {
                if !std::mem::replace(&mut self.has_warned, true) {
                    tracing::warn!("some pictures' text is left out: {error}");
                }
                self.layout = Layout::default();
            }
        }
        self.last_sample = Some(time);
        self.builder.show(self.layout.lines(), time, &mut self.ages);
        true
    }

    /// The chapter so far, without titles.
    pub fn chapter(&self, recogniser: &Recogniser) -> Chapter {
        self.builder.chapter(self.position, recogniser)
    }

    /// Call at the end of the segment. What shows then is read however young it is, since it may
    /// stay for the rest of its second in the next one.
    pub fn request_last_words(&self, recogniser: &mut Recogniser) {
        recogniser.request(&self.layout, |_| true);
    }
}
