//! Runs the capture thread's body on a simulated clock, against a scripted screen. All times are
//! milliseconds from the start of a test.

use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::{Shared, run};
use crate::base::clock::Clock;
use crate::base::fps::Fps;
use crate::base::gate::Permit;
use crate::base::threads::lock;
use crate::base::waker::Waker;
use crate::capture::{
    Backend, CaptureError, Density, Grab, IdleUntil, Source, SourceSettings, Target,
};
use crate::frame::{Picture, Rect, Size};
use crate::pipeline::composer::CaptureSettings;
use crate::pipeline::feed::{self, Subscriber};

const SIZE: Size = Size::new(2, 2);
/// For how long after a grab the source promises to tell of any change.
const IDLE_TIME: Duration = Duration::from_secs(1);
const READ_INTERVAL: usize = 10;

/// How the source behaves. A test may change it at any time.
#[derive(Default)]
pub struct Script {
    /// Whether the picture changes before every grab.
    pub is_moving: bool,
    /// Whether the source can tell that nothing has changed, without a grab.
    pub can_idle: bool,
    pub is_minimised: bool,
    /// How long the next grab takes.
    pub next_grab_takes: u64,
    pub next_grab_fails: Option<CaptureError>,
    pub next_grab_panics: bool,
}

/// When the thread has called the source.
#[derive(Clone, Default)]
pub struct Calls {
    pub opens: Vec<u64>,
    pub grabs: Vec<u64>,
    pub closes: Vec<u64>,
    /// Each change of the rate.
    pub rates: Vec<(u64, Fps)>,
}

/// What one feed has got.
#[derive(Clone, Default)]
pub struct Received {
    pub slots: Vec<u64>,
    /// When each of those frames was grabbed.
    pub times: Vec<u64>,
    pub dropped: u64,
    /// Why the frames ended, if they did before the feed was dropped.
    pub error: Option<CaptureError>,
}

/// One feed's part in a test.
pub struct FeedPlan {
    pub fps: u32,
    /// From its subscription until it is dropped.
    pub lifetime: Range<u64>,
    /// Before this time, nobody takes its frames.
    pub read_from: u64,
    pub permit: Permit,
}

impl FeedPlan {
    /// A feed without a gate, whose frames are taken as they come.
    pub fn new(fps: u32, lifetime: Range<u64>) -> Self {
        Self {
            fps,
            read_from: lifetime.start,
            lifetime,
            permit: Permit::default(),
        }
    }
}

/// What the test, its scheduled events and the source share.
struct Screen {
    clock: Clock,
    start: Instant,
    script: Mutex<Script>,
    calls: Mutex<Calls>,
    /// Stands for the display's socket: woken by a change, and reset by a grab.
    damage: Waker,
}

impl Screen {
    fn millis(&self, time: Instant) -> u64 {
        (time - self.start).as_millis() as u64
    }

    fn now(&self) -> u64 {
        self.millis(self.clock.now())
    }
}

/// A test first schedules what is to happen, and then calls [`Rig::run`].
pub struct Rig {
    pub shared: Arc<Shared>,
    screen: Arc<Screen>,
    subscribe: Sender<Subscriber>,
    new_subscribers: Receiver<Subscriber>,
    feeds: Vec<Arc<Mutex<Received>>>,
}

impl Rig {
    /// A capture that adds nothing to the picture.
    pub fn new(script: Script) -> Self {
        Self::with_settings(script, |_| {})
    }

    /// A capture whose settings `change` has changed.
    pub fn with_settings(script: Script, change: fn(&mut CaptureSettings)) -> Self {
        let mut settings = CaptureSettings::from(SourceSettings {
            backend: Backend::Demo,
            target: Target::Primary,
            cursor: false,
            hide: Vec::new(),
        });
        change(&mut settings);
        let clock = Clock::simulated();
        // A feed is due from the real time of its making, which has to be in the past.
        clock.sleep(Duration::from_secs(86_400));
        let (subscribe, new_subscribers) = unbounded();
        Self {
            shared: Arc::new(Shared::new(settings, Target::Primary, clock.clone()).unwrap()),
            screen: Arc::new(Screen {
                start: clock.now(),
                clock,
                script: Mutex::new(script),
                calls: Mutex::default(),
                damage: Waker::new().unwrap(),
            }),
            subscribe,
            new_subscribers,
            feeds: Vec::new(),
        }
    }

    /// Has `event` happen at `time`.
    pub fn at(&self, time: u64, event: impl FnOnce() + Send + 'static) {
        (self.screen.clock).schedule(Duration::from_millis(time), event);
    }

    /// Has the script change at `time`.
    pub fn change_script_at(&self, time: u64, change: fn(&mut Script)) {
        let screen = self.screen.clone();
        self.at(time, move || change(&mut lock(&screen.script)));
    }

    /// Has the picture change once, at `time`.
    pub fn draw_at(&self, time: u64) {
        let screen = self.screen.clone();
        self.at(time, move || screen.damage.wake());
    }

    /// Schedules the subscription, the reading and the end of a feed.
    pub fn add_feed(&mut self, plan: FeedPlan) {
        let waker = self.shared.waker.clone();
        let fps = Fps::new(plan.fps, 1).unwrap();
        let (subscriber, feed) = feed::channel(fps, waker.clone(), plan.permit);
        let subscribe = self.subscribe.clone();
        self.at(plan.lifetime.start, move || {
            assert!(subscribe.send(subscriber).is_ok());
            waker.wake();
        });
        let feed = Arc::new(feed);
        let received = Arc::<Mutex<Received>>::default();
        self.feeds.push(received.clone());
        // The last of these events drops the feed.
        let reads = (plan.read_from..plan.lifetime.end).step_by(READ_INTERVAL);
        for time in reads.chain([plan.lifetime.end]) {
            let feed = feed.clone();
            let received = received.clone();
            let screen = self.screen.clone();
            self.at(time, move || {
                let mut received = lock(&received);
                let end = loop {
                    match feed.frames.try_recv() {
                        Ok(delivery) => {
                            received.slots.push(delivery.slot);
                            received.times.push(screen.millis(delivery.time));
                        }
                        Err(end) => break end,
                    }
                };
                received.dropped += feed.take_dropped();
                received.error = end.is_disconnected().then(|| feed.error());
            });
        }
    }

    /// Runs the thread until nothing more is scheduled. The feeds are in the order of their adding.
    pub fn run(self) -> (Calls, Vec<Received>) {
        let screen = &self.screen;
        run(&self.shared, &self.new_subscribers, |_| {
            lock(&screen.calls).opens.push(screen.now());
            screen.damage.wake();
            Ok(Box::new(ScriptedSource {
                screen: screen.clone(),
                picture: Picture::new(SIZE),
                colour: 0,
                damage: Vec::new(),
                grabbed_at: screen.clock.now(),
            }))
        });
        let feeds = self.feeds.iter().map(|feed| lock(feed).clone()).collect();
        (lock(&screen.calls).clone(), feeds)
    }
}

/// Follows the [`Script`], and notes its [`Calls`].
struct ScriptedSource {
    screen: Arc<Screen>,
    picture: Picture,
    colour: u32,
    damage: Vec<Rect>,
    grabbed_at: Instant,
}

impl Source for ScriptedSource {
    fn description(&self) -> String {
        "a scripted screen".to_owned()
    }

    fn target(&self) -> Target {
        Target::Region(SIZE.rect())
    }

    fn set_rate(&mut self, fps: Fps) {
        let rates = &mut lock(&self.screen.calls).rates;
        if rates.last().is_none_or(|(_, last)| *last != fps) {
            rates.push((self.screen.now(), fps));
        }
    }

    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError> {
        let screen = &self.screen;
        lock(&screen.calls).grabs.push(screen.now());
        let takes = std::mem::take(&mut lock(&screen.script).next_grab_takes);
        if takes > 0 {
            screen.clock.sleep(Duration::from_millis(takes));
        }
        self.grabbed_at = screen.clock.now();
        let mut script = lock(&screen.script);
        assert!(!std::mem::take(&mut script.next_grab_panics), "as scripted");
        if let Some(error) = script.next_grab_fails.take() {
            return Err(error);
        }
        if script.is_minimised {
            return Ok(None);
        }
        self.damage.clear();
        if script.is_moving || screen.damage.is_woken() {
            screen.damage.reset();
            self.colour += 1;
            self.picture.pixels_mut().fill(self.colour);
            self.damage.push(SIZE.rect());
        }
        Ok(Some(Grab {
            image: (&self.picture).into(),
            origin: SIZE.rect().origin(),
            density: Density::ONE,
            is_placed: true,
            damage: &self.damage,
            blackout: &[],
            cursor: None,
        }))
    }

    fn idle_until(&mut self) -> Result<Option<IdleUntil<'_>>, CaptureError> {
        let is_idle = lock(&self.screen.script).can_idle && !self.screen.damage.is_woken();
        Ok(is_idle.then(|| IdleUntil {
            socket: self.screen.damage.socket(),
            until: self.grabbed_at + IDLE_TIME,
        }))
    }
}

impl Drop for ScriptedSource {
    fn drop(&mut self) {
        lock(&self.screen.calls).closes.push(self.screen.now());
    }
}
