//! Headless Chromium, driven through its DevTools protocol.

use std::net::TcpStream;

use base64::Engine;
use serde_json::{Value, json};
use tungstenite::{Message, WebSocket};

use super::image::Image;
use super::process::{Desk, Process, Signal, filter};
use super::signals::Uninterrupted;
use super::{TIMEOUT, wait_for};

/// A Chromium with one tab.
pub struct Browser {
    process: Process,
    socket: WebSocket<Uninterrupted>,
    session: Value,
    calls: u64,
    /// Exceptions and violations of the content policy.
    pub errors: Vec<String>,
    pub downloads: Desk,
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

impl Browser {
    pub fn new(width: usize, height: usize) -> Self {
        let profile = Desk::new();
        let process = profile.start(&format!(
            "{} --headless --ignore-certificate-errors --remote-debugging-port=0",
            chromium()
        ));
        let url = wait_for("Chromium", || {
            let said = process.stderr();
            Some(
                said.split_once("DevTools listening on ")?
                    .1
                    .split_once('\n')?
                    .0
                    .to_owned(),
            )
        });
        let stream = TcpStream::connect(url.split('/').nth(2).unwrap()).unwrap();
        stream.set_read_timeout(Some(TIMEOUT)).unwrap();
        let mut browser = Self {
            process,
            socket: tungstenite::client(url, Uninterrupted(stream)).unwrap().0,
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

    pub fn open(&mut self, url: &str) {
        self.call("Page.navigate", json!({"url": url}));
        self.wait_until("location.href !== 'about:blank' && document.body !== null");
    }

    /// The value of a JavaScript expression in the page.
    pub fn eval(&mut self, expression: &str) -> Value {
        let params = json!({"expression": expression, "returnByValue": true, "awaitPromise": true});
        self.call("Runtime.evaluate", params)["result"]["value"].take()
    }

    /// Waits until a JavaScript expression is true.
    #[track_caller]
    pub fn wait_until(&mut self, expression: &str) {
        super::wait_until(expression, || self.eval(expression) == true);
    }

    pub fn press(&mut self, key: &str) {
        for kind in ["keyDown", "keyUp"] {
            self.call(
                "Input.dispatchKeyEvent",
                json!({"type": kind, "key": key, "text": key}),
            );
        }
    }

    /// What the window shows.
    pub fn screenshot(&mut self) -> Image {
        png(self.call("Page.captureScreenshot", json!({}))["data"]
            .as_str()
            .unwrap())
    }

    /// The pixels of the page's canvas.
    pub fn canvas(&mut self) -> Option<Image> {
        let url = self.eval("document.querySelector('canvas')?.toDataURL()");
        Some(png(url.as_str()?.split_once(',')?.1))
    }
}

fn png(base64: &str) -> Image {
    let bytes = base64::engine::general_purpose::STANDARD
        .decode(base64)
        .unwrap();
    Image::from_ppm(&filter("convert png:- -strip -depth 8 ppm:-", &bytes))
}

impl Drop for Browser {
    /// SIGTERM lets Chromium end its helper processes, which SIGKILL would leave running.
    fn drop(&mut self) {
        self.process.signal(Signal::SIGTERM);
        let _ = self.process.child.wait();
    }
}
