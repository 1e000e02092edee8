//! The thread that takes PipeWire's frames.
//!
//! Drop policy: it holds each stream's newest buffer and returns the others at once,
//! keeping their damage. Pixels are copied only when a grab asks for them.

use std::cell::{Cell, RefCell};
use std::os::fd::OwnedFd;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender, bounded};
use pipewire::buffer::Buffer;
use pipewire::context::ContextBox;
use pipewire::loop_::Timeout;
use pipewire::main_loop::MainLoopBox;
use pipewire::properties::properties;
use pipewire::spa::buffer::ChunkFlags;
use pipewire::spa::buffer::meta::MetaVideoDamage;
use pipewire::spa::param::ParamType;
use pipewire::spa::pod::Pod;
use pipewire::spa::utils::Direction;
use pipewire::stream::{Stream, StreamBox, StreamFlags, StreamListener, StreamState};

use super::params;
use crate::base::threads;
use crate::capture::{CaptureError, DISTRUST};
use crate::frame::{Picture, RawFormat, RawImage, Rect, Size};

const MOST_REGIONS: usize = 256;

/// A stream's picture, and where it changed in the last refresh.
#[derive(Default)]
pub struct Mirror {
    pub picture: Option<Picture>,
    pub damage: Vec<Rect>,
}

#[derive(Default)]
struct Shared {
    has_news: AtomicBool,
    failure: OnceLock<String>,
}

pub struct Streams {
    pub copies: Vec<Mirror>,
    /// The copies go to the thread to be brought up to date; `None` ends it.
    orders: pipewire::channel::Sender<Option<Vec<Mirror>>>,
    filled: Receiver<Vec<Mirror>>,
    shared: Arc<Shared>,
}

impl Streams {
    pub fn start(remote: OwnedFd, nodes: Vec<u32>) -> Result<Self, CaptureError> {
        let ((orders, inbox), (answers, filled)) = (pipewire::channel::channel(), bounded(1));
        let (shared, copies) = (
            Arc::<Shared>::default(),
            nodes.iter().map(|_| Mirror::default()).collect(),
        );
        let theirs = shared.clone();
        let body = move || {
            if let Err(error) = run(remote, &nodes, inbox, &answers, &theirs) {
                let _ = theirs.failure.set(error.to_string());
            }
        };
        threads::spawn("pipewire", body)
            .map_err(|error| CaptureError::Thread(error.to_string()))?;
        Ok(Self {
            copies,
            orders,
            filled,
            shared,
        })
    }

    pub fn sizes(&self) -> impl Iterator<Item = Option<Size>> {
        self.copies
            .iter()
            .map(|copy| Some(copy.picture.as_ref()?.pixels().size()))
    }

    /// Brings the copies up to date.
    pub fn refresh(&mut self) -> Result<(), CaptureError> {
        let lost = |why: &str| CaptureError::Lost(format!("PipeWire's stream ended ({why})"));
        self.copies.iter_mut().for_each(|copy| copy.damage.clear());
        if let Some(failure) = self.shared.failure.get() {
            return Err(lost(failure));
        }
        if self.shared.has_news.swap(false, Ordering::Relaxed) {
            let _ = self.orders.send(Some(std::mem::take(&mut self.copies)));
            self.copies = self.filled.recv().map_err(|_| lost("its thread stopped"))?;
        }
        Ok(())
    }
}

impl Drop for Streams {
    fn drop(&mut self) {
        let _ = self.orders.send(None);
    }
}

/// What a stream's callbacks have heard.
#[derive(Default)]
struct Heard {
    format: Cell<Option<(Size, RawFormat)>>,
    buffers_gone: Cell<bool>,
}

struct Tap<'a> {
    newest: Option<Buffer<'a>>,
    /// Since the last copy; `None` for all of the picture.
    damage: Option<Vec<Rect>>,
    copied_whole: Instant,
    heard: Rc<Heard>,
    stream: &'a Stream,
    _listener: StreamListener<Rc<Heard>>,
}

impl<'a> Tap<'a> {
    fn connect(
        stream: &'a Stream,
        node: u32,
        shared: Arc<Shared>,
    ) -> Result<Self, pipewire::Error> {
        let heard = Rc::<Heard>::default();
        let listener = stream
            .add_local_listener_with_user_data(heard.clone())
            .state_changed(move |_, _, _, state| match state {
                StreamState::Error(why) => drop(shared.failure.set(why)),
                StreamState::Unconnected => drop(shared.failure.set("disconnected".to_owned())),
                _ => {}
            })
            .param_changed(|stream, heard, id, format| {
                if id == ParamType::Format.as_raw() {
                    heard.format.set(format.and_then(params::negotiated));
                    let wishes = params::buffers();
                    let _ = stream.update_params(&mut Vec::from_iter(
                        wishes.iter().filter_map(|wish| Pod::from_bytes(wish)),
                    ));
                }
            })
            .remove_buffer(|_, heard, _| heard.buffers_gone.set(true))
            // Waking the loop is all that it has to do.
            .process(|_, _| {})
            .register()?;
        let formats = params::formats();
        let flags =
            StreamFlags::AUTOCONNECT | StreamFlags::MAP_BUFFERS | StreamFlags::DONT_RECONNECT;
        stream.connect(
            Direction::Input,
            Some(node),
            flags,
            &mut Vec::from_iter(Pod::from_bytes(&formats)),
        )?;
        Ok(Self {
            newest: None,
            damage: None,
            copied_whole: Instant::now(),
            heard,
            stream,
            _listener: listener,
        })
    }

    /// Takes the buffers that have come; true if one has a picture.
    fn drain(&mut self) -> bool {
        if self.heard.buffers_gone.take() {
            // It is no longer the stream's, so it must not be given back.
            std::mem::forget(self.newest.take());
            self.damage = None;
        }
        let mut has_news = false;
        while let Some(mut buffer) = self.stream.dequeue_buffer() {
            let chunk = buffer.datas_mut().first().map(|data| data.chunk());
            if chunk.is_none_or(|chunk| {
                chunk.size() == 0 || chunk.flags().contains(ChunkFlags::CORRUPTED)
            }) {
                continue;
            }
            let regions = buffer
                .find_meta::<MetaVideoDamage>()
                .into_iter()
                .flat_map(MetaVideoDamage::iter);
            let regions: Vec<_> = regions
                .map(|region| {
                    let (at, size) = (region.position(), region.size());
                    let [x, y] = [at.x, at.y].map(|at| at.clamp(-1 << 16, 1 << 16));
                    Rect::new(x, y, size.width.min(1 << 16), size.height.min(1 << 16))
                })
                .collect();
            self.damage
                .take_if(|known| regions.is_empty() || known.len() > MOST_REGIONS);
            self.damage
                .iter_mut()
                .for_each(|known| known.extend(&regions));
            (self.newest, has_news) = (Some(buffer), true);
        }
        has_news
    }

    fn copy_into(&mut self, copy: &mut Mirror) -> Option<()> {
        let (size, format) = self.heard.format.get()?;
        let data = self.newest.as_mut()?.datas_mut().first_mut()?;
        let (offset, stride) = (
            data.chunk().offset() as usize,
            usize::try_from(data.chunk().stride()).ok()?,
        );
        let stride = if stride == 0 {
            format.row_bytes(size.width)
        } else {
            stride
        };
        let image = RawImage::new(data.data()?.get(offset..)?, size, stride, format)?;

        let kept = copy
            .picture
            .take()
            .filter(|picture| picture.pixels().size() == size);
        let is_trusted = |damage: &Vec<Rect>| {
            kept.is_some() && (damage.is_empty() || self.copied_whole.elapsed() < DISTRUST)
        };
        let damage = self
            .damage
            .replace(Vec::new())
            .filter(is_trusted)
            .unwrap_or_else(|| {
                self.copied_whole = Instant::now();
                vec![size.rect()]
            });
        let mut pixels = copy
            .picture
            .insert(kept.unwrap_or_else(|| Picture::new(size)))
            .pixels_mut();
        for area in damage
            .into_iter()
            .filter_map(|area| area.intersection(size.rect()))
        {
            match image.native() {
                Some(native) => pixels.crop(area).copy_from(native.crop(area)),
                None => image.read(area, &mut pixels.crop(area)),
            }
            copy.damage.push(area);
        }
        Some(())
    }
}

fn run(
    remote: OwnedFd,
    nodes: &[u32],
    inbox: pipewire::channel::Receiver<Option<Vec<Mirror>>>,
    answers: &Sender<Vec<Mirror>>,
    shared: &Arc<Shared>,
) -> Result<(), pipewire::Error> {
    let main = MainLoopBox::new(None)?;
    let context = ContextBox::new(main.loop_(), None)?;
    let core = context.connect_fd(remote, None)?;
    let role = || properties! { "media.type" => "Video", "media.category" => "Capture", "media.role" => "Screen" };
    let streams: Vec<_> = nodes
        .iter()
        .map(|_| StreamBox::new(&core, "deskreel", role()))
        .collect::<Result<_, _>>()?;
    let taps = streams
        .iter()
        .zip(nodes)
        .map(|(stream, node)| Tap::connect(stream, *node, shared.clone()));
    let mut taps: Vec<_> = taps.collect::<Result<_, _>>()?;

    let order = Rc::new(RefCell::new(None));
    let slot = order.clone();
    let _inbox = inbox.attach(main.loop_(), move |order| *slot.borrow_mut() = Some(order));
    loop {
        main.loop_().iterate(Timeout::Infinite);
        for tap in &mut taps {
            shared.has_news.fetch_or(tap.drain(), Ordering::Relaxed);
        }
        match order.take() {
            Some(Some(mut copies)) => {
                for (tap, copy) in taps.iter_mut().zip(&mut copies) {
                    tap.copy_into(copy);
                }
                let _ = answers.send(copies);
            }
            Some(None) => return Ok(()),
            None => {}
        }
    }
}
