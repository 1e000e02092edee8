//! Turns PCM into groups of packets, and silence into nothing.

use std::collections::VecDeque;

use opus_pure::{Application, OpusEncoder};

use super::group::{DELAY, MAX_PACKET_BYTES, PACKET_SAMPLES, PRE_ROLL, PacketGroup};
use crate::codec::pcm::{SAMPLE_BYTES, SAMPLE_RATE};

/// The bits a second that the encoder aims at.
const BITRATE: i32 = 54_000;
/// Packets are held to this on average, whatever the sound is.
const MEAN_PACKET_BYTES: usize = 140;
/// The most that the packets of a second take.
pub const MAX_BYTES_PER_SECOND: u32 = MEAN_PACKET_BYTES as u32 * 50;
/// From 7 on the encoder analyses the sound, which mostly serves modes that are not used here.
const COMPLEXITY: i32 = 5;
/// A run ends after this many packets of silence.
const SILENT_PACKETS: u32 = 10;
/// A group is complete once this many samples (0.1 s) have come since the last one.
const MIN_GROUP_SAMPLES: usize = SAMPLE_RATE as usize / 10;
/// The packets in a group, if many samples come at once.
const MAX_GROUP_PACKETS: usize = 25;
/// A lead-in has the pre-roll, and the packets that were made while looking past the join.
const LEAD_IN_PACKETS: usize = (PRE_ROLL / PACKET_SAMPLES) as usize + 2;
const FRAME_BYTES: usize = PACKET_SAMPLES as usize * SAMPLE_BYTES;

/// Encodes one recording. Samples are numbered from 0, in the order in which they are pushed.
pub struct Encoder {
    opus: Box<OpusEncoder>,
    /// The PCM for the next packet, and the number of its first sample.
    frame: Vec<u8>,
    frame_start: i64,
    /// How many more packets of silence the run gets; `None` between runs.
    silence_left: Option<u32>,
    /// The bytes that packets have saved, and the next may spend.
    saved_bytes: usize,
    /// The packets that are in no group yet, and the samples pushed since the last group.
    waiting: Vec<Vec<u8>>,
    waiting_samples: usize,
    /// The last packets of the run.
    recent: VecDeque<Vec<u8>>,
    groups: Vec<PacketGroup>,
}

impl Default for Encoder {
    fn default() -> Self {
        // This application uses CELT alone, so the delay is always the same.
        let mut opus = OpusEncoder::new(SAMPLE_RATE as i32, 2, Application::RestrictedLowDelay)
            .expect("Opus has this rate and two channels");
        opus.bitrate_bps = BITRATE;
        opus.complexity = COMPLEXITY;
        debug_assert_eq!(opus.lookahead() as i64, DELAY);
        Self {
            opus: Box::new(opus),
            frame: Vec::with_capacity(FRAME_BYTES),
            frame_start: 0,
            silence_left: None,
            saved_bytes: 0,
            waiting: Vec::new(),
            waiting_samples: 0,
            recent: VecDeque::new(),
            groups: Vec::new(),
        }
    }
}

impl Encoder {
    /// Takes the next samples, and returns the groups that they complete.
    pub fn push(&mut self, mut pcm: &[u8]) -> Vec<PacketGroup> {
        self.waiting_samples += pcm.len() / SAMPLE_BYTES;
        while !pcm.is_empty() {
            let (head, rest) = pcm.split_at(pcm.len().min(FRAME_BYTES - self.frame.len()));
            self.frame.extend(head);
            pcm = rest;
            if self.frame.len() == FRAME_BYTES {
                self.pass_frame();
            }
        }
        if self.waiting_samples >= MIN_GROUP_SAMPLES {
            self.close_group();
        }
        std::mem::take(&mut self.groups)
    }

    /// Returns the packets that wait for their group to fill. The run goes on.
    pub fn drain(&mut self) -> Vec<PacketGroup> {
        self.close_group();
        std::mem::take(&mut self.groups)
    }

    /// Ends the run, and returns the groups that complete all that was pushed.
    pub fn end_run(&mut self) -> Vec<PacketGroup> {
        let end = self.frame_start + (self.frame.len() / SAMPLE_BYTES) as i64;
        if self.silence_left.is_some() || !self.is_frame_silent() {
            while self.next_packet_start() < end {
                self.frame.resize(FRAME_BYTES, 0);
                self.encode_frame();
            }
            self.close_group();
            let last = self.groups.pop();
            self.groups.extend(last.map(|it| it.played_until(end)));
        }
        self.reset_run();
        self.frame.clear();
        self.frame_start = end;
        std::mem::take(&mut self.groups)
    }

    /// The last packets once more, with which a decoder can join the run. `None` between runs.
    pub fn lead_in(&self) -> Option<PacketGroup> {
        (!self.recent.is_empty()).then(|| self.group_of(self.recent.clone().into()))
    }

    fn next_packet_start(&self) -> i64 {
        self.frame_start - DELAY
    }

    /// The group of `packets`, which are the newest.
    fn group_of(&self, packets: Vec<Vec<u8>>) -> PacketGroup {
        let samples = packets.len() as i64 * PACKET_SAMPLES;
        PacketGroup::new(self.next_packet_start() - samples, packets)
    }

    fn is_frame_silent(&self) -> bool {
        bytemuck::cast_slice::<_, [u8; SAMPLE_BYTES]>(&self.frame)
            .iter()
            .all(|sample| *sample == [0; SAMPLE_BYTES])
    }

    /// Encodes the full frame, or leaves it out if it is silence between runs.
    fn pass_frame(&mut self) {
        self.silence_left = match self.is_frame_silent() {
            true => self.silence_left.and_then(|left| left.checked_sub(1)),
            false => Some(SILENT_PACKETS),
        };
        if self.silence_left.is_none() {
            self.close_group();
            self.reset_run();
            self.frame.clear();
            self.frame_start += PACKET_SAMPLES;
            return;
        }
        self.encode_frame();
        if self.waiting.len() == MAX_GROUP_PACKETS {
            self.close_group();
        }
    }

    fn encode_frame(&mut self) {
        let values = self.frame.as_chunks().0.iter();
        let values = Vec::from_iter(values.map(|bytes| i16::from_le_bytes(*bytes)));
        let mut packet = vec![0; (self.saved_bytes + MEAN_PACKET_BYTES).min(MAX_PACKET_BYTES)];
        let length = (self.opus)
            .encode_s16(&values, PACKET_SAMPLES as usize, &mut packet)
            .expect("the frame is whole, and the packet has room");
        self.saved_bytes = packet.len() - length;
        packet.truncate(length);
        if self.recent.len() == LEAD_IN_PACKETS {
            self.recent.pop_front();
        }
        self.recent.push_back(packet.clone());
        self.waiting.push(packet);
        self.frame.clear();
        self.frame_start += PACKET_SAMPLES;
    }

    fn close_group(&mut self) {
        self.waiting_samples = 0;
        if !self.waiting.is_empty() {
            let packets = std::mem::take(&mut self.waiting);
            self.groups.push(self.group_of(packets));
        }
    }

    /// Makes the next run begin as its decoder will: from nothing.
    fn reset_run(&mut self) {
        self.silence_left = None;
        if !self.recent.is_empty() {
            self.recent.clear();
            (self.opus.reset_state()).expect("it was made with these settings before");
        }
    }
}
