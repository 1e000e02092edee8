//! Firefox, driven through WebDriver BiDi.

use serde_json::{Value, json};
use tungstenite::{Message, WebSocket};

use super::browser::connect_when_listening;
use super::image::Image;
use super::process::{Desk, Process, Signal};
use super::signals::Uninterrupted;
use super::tab::{Mouse, OTHER_HOST, Tab, png};

/// Every address but loopback goes to a proxy that is not there, and every name resolves to loopback,
/// so it reaches no other host.
const PREFERENCES: &str = r#"
user_pref("network.proxy.type", 1);
user_pref("network.proxy.socks", "file:///nonexistent");
user_pref("network.proxy.socks_port", 1);
user_pref("network.proxy.socks5_remote_dns", true);
user_pref("network.proxy.failover_direct", false);
user_pref("network.proxy.allow_bypass", false);
user_pref("network.proxy.no_proxies_on", "OTHER_HOST");
user_pref("network.dns.forceResolve", "127.0.0.1");
user_pref("media.autoplay.default", 1);
user_pref("network.captive-portal-service.enabled", false);
user_pref("network.connectivity-service.enabled", false);
user_pref("browser.download.folderList", 2);
user_pref("browser.download.alwaysOpenPanel", false);
"#;

/// Asking for the sound's latency freezes a tab now and then, so here it fails every time.
const FORBID_LATENCY: &str = "() => {
    const refuse = () => { throw new Error('this call can deadlock Firefox'); };
    AudioContext.prototype.getOutputTimestamp = refuse;
    Object.defineProperty(AudioContext.prototype, 'outputLatency', { get: refuse });
}";

/// A Firefox with one tab.
pub struct Firefox {
    process: Process,
    socket: WebSocket<Uninterrupted>,
    context: Value,
    calls: u64,
    errors: Vec<String>,
    downloads: Desk,
    _profile: Desk,
}

impl Firefox {
    pub fn new(width: usize, height: usize) -> Self {
        Self::in_profile(Desk::new(), width, height)
    }

    /// One without a window, with the directory and the variables of `profile`, such as a sound server.
    pub fn in_profile(profile: Desk, width: usize, height: usize) -> Self {
        Self::start(profile, "--headless", width, height)
    }

    /// One with a window on the display of `desk`, and sound on its server.
    pub fn on(desk: Desk, width: usize, height: usize) -> Self {
        Self::start(
            desk,
            &format!("--width {width} --height {height}"),
            width,
            height,
        )
    }

    fn start(desk: Desk, flags: &str, width: usize, height: usize) -> Self {
        let (profile, downloads) = (desk.home("").with("TZ", "UTC"), Desk::new());
        let saving = format!(
            "user_pref(\"browser.download.dir\", {:?});",
            downloads.directory()
        );
        profile.write(
            "user.js",
            PREFERENCES.replace("OTHER_HOST", OTHER_HOST) + &saving,
        );
        let process = profile.start(&format!(
            "firefox-esr {flags} --no-remote --profile . --remote-debugging-port 0"
        ));
        let mut firefox = Self {
            socket: connect_when_listening(&process, "WebDriver BiDi listening on ", "/session"),
            process,
            context: Value::Null,
            calls: 0,
            errors: Vec::new(),
            downloads,
            _profile: profile,
        };
        firefox.call("session.new", json!({"capabilities": {}}));
        firefox.call("session.subscribe", json!({"events": ["log.entryAdded"]}));
        firefox.context =
            firefox.call("browsingContext.create", json!({"type": "tab"}))["context"].take();
        let script = json!({"functionDeclaration": FORBID_LATENCY, "contexts": [firefox.context]});
        firefox.call("script.addPreloadScript", script);
        let viewport = json!({"viewport": {"width": width, "height": height}});
        firefox.call_in_tab("browsingContext.setViewport", viewport);
        firefox
    }

    #[track_caller]
    fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let call = json!({"id": self.calls, "method": method, "params": params});
        self.socket.send(Message::text(call.to_string())).unwrap();
        loop {
            let mut message: Value =
                serde_json::from_slice(&self.socket.read().unwrap().into_data()).unwrap();
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            if message["params"]["level"] == "error" {
                self.errors.push(message.to_string());
            }
        }
    }

    #[track_caller]
    fn call_in_tab(&mut self, method: &str, mut params: Value) -> Value {
        params["context"] = self.context.clone();
        self.call(method, params)
    }

    fn perform(&mut self, device: &str, actions: Value) {
        let source = json!({"type": device, "id": device, "actions": actions});
        self.call_in_tab("input.performActions", json!({"actions": [source]}));
    }
}

impl Tab for Firefox {
    fn open(&mut self, url: &str) {
        self.call_in_tab(
            "browsingContext.navigate",
            json!({"url": url, "wait": "complete"}),
        );
    }

    fn eval(&mut self, expression: &str) -> Value {
        let expression = format!(
            "(async () => JSON.stringify(await eval({})))()",
            json!(expression)
        );
        let params = json!({"expression": expression, "target": {"context": self.context}, "awaitPromise": true});
        let answer = self.call("script.evaluate", params);
        let text = answer["result"]["value"].as_str().unwrap_or("null");
        serde_json::from_str(text).unwrap()
    }

    fn press(&mut self, key: &str) {
        // WebDriver has private characters for the keys that type nothing.
        let value = match key {
            "Enter" => "\u{E006}",
            "Escape" => "\u{E00C}",
            "PageUp" => "\u{E00E}",
            "End" => "\u{E010}",
            "Home" => "\u{E011}",
            "ArrowLeft" => "\u{E012}",
            "ArrowRight" => "\u{E014}",
            "ArrowDown" => "\u{E015}",
            typed => typed,
        };
        let actions = ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": value}));
        self.perform("key", json!(actions));
    }

    fn mouse(&mut self, steps: &[Mouse]) {
        let action = |step: &Mouse| match step {
            Mouse::MoveTo(x, y) => json!({"type": "pointerMove", "x": x.round(), "y": y.round()}),
            Mouse::Down => json!({"type": "pointerDown", "button": 0}),
            Mouse::Up => json!({"type": "pointerUp", "button": 0}),
        };
        self.perform("pointer", steps.iter().map(action).collect());
    }

    fn screenshot(&mut self) -> Image {
        let taken = self.call_in_tab("browsingContext.captureScreenshot", json!({}));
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

impl Drop for Firefox {
    /// Its helper processes end when it does.
    fn drop(&mut self) {
        self.process.signal(Signal::SIGTERM);
        let _ = self.process.child.wait();
    }
}
