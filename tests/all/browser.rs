//! This test uses the server's web page in headless Chromium, which it drives over the debugging
//! pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::common::*;
use crate::server::*;

/// This name would run a script if the page took it for HTML.
const HOSTILE: &str = "<img src=x onerror=\"window.broken=1\">";

/// This script starts whichever Chromium is installed. Chromium reads calls from descriptor 3 and
/// answers on descriptor 4, so the script connects those to its standard input and output.
const LAUNCH_SCRIPT: &str = r#"exec "$(command -v chromium || command -v chromium-browser || command -v google-chrome)" "$@" 3<&0 4>&1 >/dev/null"#;

/// These flags run Chromium without a window and without traffic of its own.
const FLAGS: [&str; 8] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--remote-debugging-pipe",
];

/// A click lands this many pixels inside an element's top left corner.
const CLICK_INSET: f64 = 3.0;

/// A running Chromium with one tab, which speaks the DevTools protocol.
struct Browser {
    child: Child,
    /// Answers and events arrive here as JSON, each ended by a zero byte.
    messages: BufReader<ChildStdout>,
    /// This names the tab that calls go to. It is null until the tab is open.
    session: Value,
    /// This keeps the page's exceptions and its breaches of the content security policy.
    errors: Vec<Value>,
}

impl Browser {
    /// Starts Chromium with a fresh profile, and opens an empty tab.
    fn start(scratch: &Scratch) -> Self {
        let mut command = Command::new("sh");
        command.args(["-c", LAUNCH_SCRIPT, "sh"]).args(FLAGS);
        command.arg(format!("--user-data-dir={}", scratch.path().display()));
        if rustix::process::geteuid().is_root() {
            command.arg("--no-sandbox");
        }
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());

        let mut child = command.spawn().unwrap();
        let messages = BufReader::new(child.stdout.take().unwrap());
        let mut browser = Self { child, messages, session: Value::Null, errors: Vec::new() };
        browser.open_tab();
        browser
    }

    /// Opens a tab, directs later calls to it, and subscribes to its errors.
    fn open_tab(&mut self) {
        let target = self.call("Target.createTarget", json!({"url": "about:blank"}));
        let attachment = json!({"targetId": target["targetId"], "flatten": true});
        self.session = self.call("Target.attachToTarget", attachment)["sessionId"].take();

        self.call("Runtime.enable", json!({}));
        self.call("Log.enable", json!({}));
        self.call("Emulation.setFocusEmulationEnabled", json!({"enabled": true}));
    }

    /// Calls a method of the protocol and returns its result. It keeps errors that arrive
    /// meanwhile.
    fn call(&mut self, method: &str, params: Value) -> Value {
        // Only one call is open at a time, so all calls can have the same id.
        let mut call = json!({"id": 1, "method": method, "params": params});
        if !self.session.is_null() {
            call["sessionId"] = self.session.clone();
        }
        write!(self.child.stdin.as_ref().unwrap(), "{call}\0").expect("Chromium is running");

        loop {
            let mut message = self.next_message();
            if message["id"] == 1 {
                return message["result"].take();
            }
            let is_exception = message["method"] == "Runtime.exceptionThrown";
            let is_breach = message["params"]["entry"]["source"] == "security";
            if is_exception || is_breach {
                self.errors.push(message);
            }
        }
    }

    /// Waits for the next answer or event.
    fn next_message(&mut self) -> Value {
        let mut bytes = Vec::new();
        self.messages.read_until(0, &mut bytes).unwrap();
        let json = bytes.strip_suffix(&[0]).expect("Chromium answers");
        serde_json::from_slice(json).unwrap()
    }

    /// Sends the tab to `url`.
    fn navigate(&mut self, url: &str) {
        self.call("Page.navigate", json!({"url": url}));
    }

    /// Evaluates JavaScript in the page and returns its value.
    fn evaluate(&mut self, expression: &str) -> Value {
        let params = json!({"expression": expression, "returnByValue": true});
        self.call("Runtime.evaluate", params)["result"]["value"].take()
    }

    /// Waits until the first element that matches `selector` contains `text`.
    #[track_caller]
    fn wait_for(&mut self, selector: &str, text: &str) {
        let expression = format!("document.querySelector({selector:?})?.textContent");
        eventually(|| {
            self.evaluate(&expression).as_str().is_some_and(|shown| shown.contains(text))
        });
    }

    /// Presses a key, which types `text`.
    fn press(&mut self, key: &str, text: &str) {
        self.call("Input.dispatchKeyEvent", json!({"type": "keyDown", "key": key, "text": text}));
    }

    /// Clicks the first element that matches `selector`.
    fn click(&mut self, selector: &str) {
        let expression =
            format!("document.querySelector({selector:?}).getClientRects()[0].toJSON()");
        let rectangle = self.evaluate(&expression);
        let x = rectangle["x"].as_f64().unwrap() + CLICK_INSET;
        let y = rectangle["y"].as_f64().unwrap() + CLICK_INSET;
        for kind in ["mousePressed", "mouseReleased"] {
            let event = json!({"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1});
            self.call("Input.dispatchMouseEvent", event);
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Waiting closes the pipe, and Chromium exits when its pipe closes.
        let _ = self.child.wait();
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_user_searches_clicks_through_and_asks_why_and_names_stay_text() {
    let scratch = Scratch::new();
    let edges = format!("hub\tapple\nhub\t{HOSTILE}\nhub\tpear\ntree\tpear\n");
    let graph = scratch.cli_build("graph --measure simrank,psimrank", edges).path;
    let table = "month,ice,fans\n2024-01,1,2\n2024-02,1,3\n2024-03,9,20\n";
    let series = scratch.cli_build("series --raw", table).path;
    let server = Server::start("{} {}", &[&graph, &series]);
    let url = format!("http://{}/", server.address);

    let mut browser = Browser::start(&scratch);
    browser.navigate(&url);
    browser.wait_for("#names", HOSTILE);

    // The user searches with the keyboard.
    browser.press("/", "");
    browser.call("Input.insertText", json!({"text": "Ap"}));
    browser.wait_for("#options", "apple");
    browser.press("ArrowDown", "");
    browser.press("Enter", "\r");
    browser.wait_for("#hits li", &format!("{HOSTILE}0.600"));

    // The user clicks through to a hit, and asks why its own first hit is similar.
    browser.click("#hits .name");
    browser.wait_for("#title", &format!("Most like {HOSTILE}"));
    browser.click("#hits .why");
    browser.wait_for("#why svg", "hub");
    browser.wait_for("#why h2", &format!("{HOSTILE} and apple"));

    // The hostile name has run no script and made no image.
    assert_eq!(
        browser.evaluate("[window.broken, document.querySelectorAll('main img').length]"),
        json!([null, 0])
    );

    // The URL holds the state, and a phone needs no sideways scrolling.
    let address = browser.evaluate("location.href");
    browser.call(
        "Emulation.setDeviceMetricsOverride",
        json!({"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": true}),
    );
    browser.navigate(&format!("{}&decay=0.8", address.as_str().unwrap()));
    browser.wait_for("#why .score", "0.800");
    assert_eq!(browser.evaluate("document.documentElement.scrollWidth"), 360);
    browser.press("Escape", "");
    eventually(|| browser.evaluate("document.querySelector('#why').hidden") == true);

    // The page draws the curves of a series index.
    let series_name = series.file_name().unwrap().display();
    browser.navigate(&format!("{url}?index={series_name}&item=ice&why=fans"));
    eventually(|| browser.evaluate("document.querySelectorAll('polyline').length") == 3);
    assert_eq!(browser.errors, [] as [Value; 0]);
}
