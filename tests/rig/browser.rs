//! Chromium, driven through its DevTools protocol.

use std::net::TcpStream;

use serde_json::{Value, json};
use tungstenite::{Message, WebSocket};

use super::image::Image;
use super::process::{Desk, Process, Signal};
use super::signals::Uninterrupted;
use super::tab::{Mouse, OTHER_HOST, Tab, png};
use super::{TIMEOUT, wait_for};

/// A Chromium with one tab.
pub struct Browser {
    process: Process,
    socket: WebSocket<Uninterrupted>,
    session: Value,
    calls: u64,
    /// Where the mouse is, and whether its button is down.
    pointer: (f64, f64, bool),
    errors: Vec<String>,
    downloads: Desk,
    _profile: Desk,
}

/// The command for a Chromium with no background networking, and its profile in the current
/// directory.
pub fn chromium() -> String {
    let sandbox = if rustix::process::geteuid().is_root() {
        "--no-sandbox"
    } else {
        ""
    };
    format!(
        "chromium --disable-gpu --disable-quic --no-first-run --disable-sync --no-proxy-server \
         --disable-background-networking --disable-component-update --user-data-dir=. {sandbox}"
    )
}

/// Waits until a browser says `announcement` and an address, and connects to `path` there.
pub fn connect_when_listening(
    browser: &Process,
    announcement: &str,
    path: &str,
) -> WebSocket<Uninterrupted> {
    let url = wait_for(announcement, || {
        let said = browser.stderr();
        let (address, _) = said.split_once(announcement)?.1.split_once('\n')?;
        Some(format!("{address}{path}"))
    });
    let stream = TcpStream::connect(url.split('/').nth(2).unwrap()).unwrap();
    stream.set_read_timeout(Some(TIMEOUT)).unwrap();
    tungstenite::client(url, Uninterrupted(stream)).unwrap().0
}

impl Browser {
    pub fn new(width: usize, height: usize) -> Self {
        Self::in_profile(Desk::new(), width, height)
    }

    /// One without a window, with the directory and the variables of `profile`, such as a sound server.
    pub fn in_profile(profile: Desk, width: usize, height: usize) -> Self {
        Self::start(profile, "--headless", width, height)
    }

    /// One with a window on the display of `desk`, and sound on its server.
    pub fn on(desk: Desk, width: usize, height: usize) -> Self {
        let window =
            format!("--kiosk --test-type --window-position=0,0 --window-size={width},{height}");
        Self::start(desk, &window, width, height)
    }

    fn start(desk: Desk, flags: &str, width: usize, height: usize) -> Self {
        let profile = desk.with("TZ", "UTC");
        let mut command = profile.command(&format!(
            "{} {flags} --ignore-certificate-errors --remote-debugging-port=0",
            chromium()
        ));
        let process = Process::start(
            command.arg(format!("--host-resolver-rules=MAP {OTHER_HOST} 127.0.0.1")),
        );
        let mut browser = Self {
            socket: connect_when_listening(&process, "DevTools listening on ", ""),
            process,
            pointer: (0.0, 0.0, false),
            session: Value::Null,
            calls: 0,
            errors: Vec::new(),
            downloads: Desk::new(),
            _profile: profile,
        };
        let saving = json!({"behavior": "allow", "downloadPath": browser.downloads.directory()});
        browser.call("Browser.setDownloadBehavior", saving);
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attach = json!({"targetId": target["targetId"], "flatten": true});
        browser.session = browser.call("Target.attachToTarget", attach)["sessionId"].take();
        browser.call("Runtime.enable", json!({}));
        browser.call("Log.enable", json!({}));
        browser.emulate(width, height, 1);
        browser
    }

    /// A window of this size; with a `density` above one, on a phone.
    pub fn emulate(&mut self, width: usize, height: usize, density: u8) {
        let screen = json!({"width": width, "height": height, "deviceScaleFactor": density, "mobile": density > 1});
        self.call("Emulation.setDeviceMetricsOverride", screen);
        self.call(
            "Emulation.setTouchEmulationEnabled",
            json!({"enabled": density > 1}),
        );
    }

    /// Calls a DevTools method, and returns its result.
    #[track_caller]
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut call = json!({"id": self.calls, "method": method, "params": params});
        if !self.session.is_null() {
            call["sessionId"] = self.session.clone();
        }
        self.socket.send(Message::text(call.to_string())).unwrap();
        loop {
            let mut message: Value =
                serde_json::from_slice(&self.socket.read().unwrap().into_data()).unwrap();
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            if message["method"] == "Runtime.exceptionThrown"
                || message["params"]["entry"]["source"] == "security"
            {
                self.errors.push(message.to_string());
            }
        }
    }
}

impl Tab for Browser {
    fn open(&mut self, url: &str) {
        self.call("Page.navigate", json!({"url": url}));
        self.wait_until("location.href !== 'about:blank' && document.body !== null");
    }

    fn eval(&mut self, expression: &str) -> Value {
        let params = json!({"expression": expression, "returnByValue": true, "awaitPromise": true});
        self.call("Runtime.evaluate", params)["result"]["value"].take()
    }

    fn press(&mut self, key: &str) {
        let text = match key {
            "Enter" => "\r",
            _ if key.chars().count() == 1 => key,
            _ => "",
        };
        for kind in ["keyDown", "keyUp"] {
            self.call(
                "Input.dispatchKeyEvent",
                json!({"type": kind, "key": key, "text": text}),
            );
        }
    }

    fn mouse(&mut self, steps: &[Mouse]) {
        for &step in steps {
            let (x, y, was_down) = self.pointer;
            let (kind, pointer) = match step {
                Mouse::MoveTo(x, y) => ("mouseMoved", (x, y, was_down)),
                Mouse::Down => ("mousePressed", (x, y, true)),
                Mouse::Up => ("mouseReleased", (x, y, false)),
            };
            self.pointer = pointer;
            let (x, y, is_down) = pointer;
            let button = if is_down || was_down { "left" } else { "none" };
            let clicks = u8::from(is_down != was_down);
            let event = json!({"type": kind, "x": x, "y": y, "button": button, "buttons": u8::from(is_down), "clickCount": clicks});
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    fn screenshot(&mut self) -> Image {
        let taken = self.call("Page.captureScreenshot", json!({}));
        png(taken["data"].as_str().unwrap())
    }

    fn errors(&mut self) -> &[String] {
        self.eval("0");
        &self.errors
    }

    fn downloads(&self) -> &Desk {
        &self.downloads
    }
}

impl Drop for Browser {
    /// SIGTERM lets Chromium end its helper processes, which SIGKILL would leave running.
    fn drop(&mut self) {
        self.process.signal(Signal::SIGTERM);
        let _ = self.process.child.wait();
    }
}
