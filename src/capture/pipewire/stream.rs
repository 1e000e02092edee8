//! One video stream: its callbacks on PipeWire's thread, and its newest picture for the capture
//! thread.
#![allow(unsafe_code)]

use std::cell::UnsafeCell;
use std::ffi::{CStr, c_char, c_int};
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::abi::*;
use super::buffer::{Dequeued, VideoFrame};
use super::frame_slot::FrameSlot;
use super::library::Library;
use super::params;
use super::pod::Object;
use super::remote::{Remote, failed};
use crate::base::fps::Fps;
use crate::base::threads::lock;
use crate::base::waker::Waker;
use crate::capture::error::CaptureError;
use crate::capture::grace_period::GracePeriod;
use crate::capture::source::FULL_COMPARE_INTERVAL;
use crate::frame::Rect;

/// What the callbacks are given.
struct Listener {
    library: &'static Library,
    stream: Handle,
    hook: UnsafeCell<Hook>,
    /// Never held across a call into PipeWire, which may call back.
    slot: Mutex<FrameSlot>,
    waker: Arc<Waker>,
}

static EVENTS: StreamEvents = StreamEvents {
    version: 0,
    destroy: None,
    state_changed,
    control_info: None,
    io_changed: None,
    param_changed,
    add_buffer: None,
    remove_buffer,
    process,
    drained: None,
};

unsafe extern "C" fn state_changed(data: Handle, _: c_int, state: c_int, error: *const c_char) {
    // SAFETY: `data` is the listener, which outlives the stream; `error` is null or a string.
    let (listener, error) = unsafe {
        let error = (!error.is_null()).then(|| CStr::from_ptr(error));
        (&*data.cast::<Listener>(), error)
    };
    if state <= PW_STREAM_STATE_UNCONNECTED as c_int {
        let why = error.unwrap_or(c"disconnected").to_string_lossy();
        lock(&listener.slot).failure = Some(why.into_owned());
        listener.waker.wake();
    }
}

unsafe extern "C" fn param_changed(data: Handle, id: u32, pod: *const u32) {
    if id != SPA_PARAM_Format || pod.is_null() {
        return;
    }
    // SAFETY: `data` is the listener. A POD's first word is the size of what follows its two.
    let (listener, words) = unsafe {
        let words = std::slice::from_raw_parts(pod, 2 + *pod as usize / 4);
        (&*data.cast::<Listener>(), words)
    };
    lock(&listener.slot).format = params::negotiated(words);
    // SAFETY: callbacks run under the loop's lock.
    unsafe { listener.update_params(&params::buffers()) };
}

unsafe extern "C" fn remove_buffer(data: Handle, buffer: *mut PwBuffer) {
    // SAFETY: `data` is the listener.
    let listener = unsafe { &*data.cast::<Listener>() };
    lock(&listener.slot).forget(buffer);
}

unsafe extern "C" fn process(data: Handle) {
    // SAFETY: `data` is the listener, and callbacks run under the loop's lock. A buffer is read
    // between its dequeueing and its queueing, and the slot returns each only once.
    unsafe {
        let listener = &*data.cast::<Listener>();
        let had_update = lock(&listener.slot).has_update();
        loop {
            let id = (listener.library.pw_stream_dequeue_buffer)(listener.stream);
            if id.is_null() {
                break;
            }
            let spare = match Dequeued::new(id) {
                Some(buffer) => lock(&listener.slot).receive(id, &buffer),
                None => Some(id),
            };
            if let Some(spare) = spare {
                (listener.library.pw_stream_queue_buffer)(listener.stream, spare);
            }
        }
        if !had_update && lock(&listener.slot).has_update() {
            listener.waker.wake();
        }
    }
}

impl Listener {
    /// # Safety
    /// The caller holds the loop's lock.
    unsafe fn update_params<const N: usize>(&self, params: &[Object; N]) {
        let pointers = params.each_ref().map(Object::as_ptr);
        // SAFETY: the stream is alive, and it copies the parameters.
        unsafe { (self.library.pw_stream_update_params)(self.stream, pointers.as_ptr(), N as u32) };
    }
}

/// One of PipeWire's video streams, and the newest frame that was taken from it.
pub struct Stream {
    /// An `Rc`, since PipeWire points into it while this moves.
    listener: Rc<Listener>,
    remote: Rc<Remote>,
    frame: Option<VideoFrame>,
    damage: Vec<Rect>,
    /// Runs from the first change that is known only from the producer's damage.
    trusted_damage: GracePeriod,
}

impl Stream {
    /// Asks `node` for at most `fps`. `waker` is woken when there is something to
    /// [`Self::refresh`].
    pub fn connect(
        remote: &Rc<Remote>,
        node: u32,
        fps: Fps,
        waker: Arc<Waker>,
    ) -> Result<Self, CaptureError> {
        let library = remote.library;
        let _locked = remote.lock();
        let role =
            c"media.type=Video media.category=Capture media.role=Screen node.dont-fallback=true";
        // SAFETY: the loop is locked, and the stream takes over the properties.
        let handle = unsafe {
            let properties = (library.pw_properties_new_string)(role.as_ptr());
            (library.pw_stream_new)(remote.core, c"deskreel".as_ptr(), properties)
        };
        if handle.is_null() {
            return Err(failed("make a stream"));
        }
        let stream = Self {
            listener: Rc::new(Listener {
                library,
                stream: handle,
                hook: UnsafeCell::default(),
                slot: Mutex::default(),
                waker,
            }),
            remote: remote.clone(),
            frame: None,
            damage: Vec::new(),
            trusted_damage: GracePeriod::new(FULL_COMPARE_INTERVAL),
        };
        let formats = params::formats(fps);
        let formats = formats.each_ref().map(Object::as_ptr);
        let flags = PW_STREAM_FLAG_AUTOCONNECT | PW_STREAM_FLAG_DONT_RECONNECT;
        // SAFETY: the loop is locked, and `drop` destroys the stream before the listener.
        let outcome = unsafe {
            let data = Rc::as_ptr(&stream.listener).cast_mut().cast();
            (library.pw_stream_add_listener)(handle, stream.listener.hook.get(), &EVENTS, data);
            let first = formats.as_ptr();
            let count = formats.len() as u32;
            (library.pw_stream_connect)(handle, SPA_DIRECTION_INPUT, node, flags, first, count)
        };
        match outcome {
            0.. => Ok(stream),
            _ => Err(failed("connect a stream")),
        }
    }

    /// Asks the producer for at most `fps` from now on.
    pub fn set_rate(&self, fps: Fps) {
        let _locked = self.remote.lock();
        // SAFETY: the loop is locked.
        unsafe { self.listener.update_params(&params::formats(fps)) };
    }

    /// Whether a frame has come, or the stream has failed, since the last refresh.
    pub fn has_update(&self) -> bool {
        lock(&self.listener.slot).has_update()
    }

    /// When a refresh is due even without an update, to have all of the picture compared.
    pub fn full_compare_due(&self) -> Option<Instant> {
        self.trusted_damage.end()
    }

    /// Moves on to the newest picture. True if there was a new one.
    pub fn refresh(&mut self) -> Result<bool, CaptureError> {
        self.damage.clear();
        let is_new = self.has_update() && self.take_frame()?;
        let is_due = self
            .full_compare_due()
            .is_some_and(|due| due <= Instant::now());
        if is_due {
            self.damage_everything();
        }
        Ok(is_new)
    }

    /// Takes the waiting frame, and gives the buffer of the one before back. False if none waits.
    fn take_frame(&mut self) -> Result<bool, CaptureError> {
        let locked = self.remote.lock();
        let mut slot = lock(&self.listener.slot);
        if let Some(why) = &slot.failure {
            return Err(CaptureError::Lost(format!(
                "PipeWire's stream ended ({why})"
            )));
        }
        let Some(taken) = slot.take() else {
            return Ok(false);
        };
        drop(slot);
        if let Some(buffer) = taken.previous_buffer {
            // SAFETY: the loop is locked, the buffer is still the stream's, and nothing borrows
            // its pixels while we have `&mut self`.
            unsafe { (self.remote.library.pw_stream_queue_buffer)(self.listener.stream, buffer) };
        }
        drop(locked);
        let crop = taken.frame.crop;
        let before = self.frame.replace(taken.frame);
        match taken
            .damage
            .filter(|_| before.is_some_and(|old| old.crop == crop))
        {
            Some(damage) => {
                let within = damage.iter().filter_map(|area| area.intersection(crop));
                self.damage
                    .extend(within.map(|area| area.moved(-crop.origin())));
                self.trusted_damage.start(Instant::now());
            }
            None => self.damage_everything(),
        }
        Ok(true)
    }

    fn damage_everything(&mut self) {
        self.damage = Vec::from_iter(self.frame.iter().map(|frame| frame.crop.size().rect()));
        self.trusted_damage.reset();
    }

    /// The picture as of the last refresh; `None` until the first has come.
    pub fn frame(&self) -> Option<&VideoFrame> {
        self.frame.as_ref()
    }

    /// Where the picture changed in the last refresh.
    pub fn damage(&self) -> &[Rect] {
        &self.damage
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        let _locked = self.remote.lock();
        // SAFETY: the loop is locked, and nothing uses the stream after this.
        unsafe { (self.remote.library.pw_stream_destroy)(self.listener.stream) };
    }
}
