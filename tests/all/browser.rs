//! The page in headless Chromium, which is driven over its debugging pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::common::*;
use crate::server::*;

const HOSTILE: &str = "<img src=x onerror=\"window.broken=1\">";

struct Browser {
    child: Child,
    answers: BufReader<ChildStdout>,
    session: Value,
    /// Exceptions, and what the browser logs of its own, such as a breach of the page's policy.
    faults: Vec<Value>,
}

impl Browser {
    fn start(scratch: &Scratch) -> Self {
        let launch = r#"exec "$(command -v chromium || command -v chromium-browser || command -v google-chrome)" "$@" 3<&0 4>&1 >/dev/null"#;
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
            --disable-component-update --disable-sync --remote-debugging-pipe";
        let mut command = Command::new("sh");
        command
            .args(["-c", launch, "sh"])
            .args(flags.split(' '))
            .arg(format!("--user-data-dir={}", scratch.path().display()));
        command.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let answers = BufReader::new(child.stdout.take().unwrap());
        let mut browser = Self { child, answers, session: Value::Null, faults: Vec::new() };
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        browser.session = browser.call(
            "Target.attachToTarget",
            json!({"targetId": target["targetId"], "flatten": true}),
        )["sessionId"]
            .take();
        browser.call("Runtime.enable", json!({}));
        browser.call("Log.enable", json!({}));
        browser.call("Emulation.setFocusEmulationEnabled", json!({"enabled": true}));
        browser
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        let mut call = json!({"id": 1, "method": method, "params": params});
        if !self.session.is_null() {
            call["sessionId"] = self.session.clone();
        }
        write!(self.child.stdin.as_ref().unwrap(), "{call}\0").expect("Chromium is running");
        loop {
            let mut bytes = Vec::new();
            self.answers.read_until(0, &mut bytes).unwrap();
            let mut message: Value =
                serde_json::from_slice(bytes.strip_suffix(&[0]).expect("Chromium answers"))
                    .unwrap();
            if message["id"] == 1 {
                return message["result"].take();
            } else if message["method"] == "Runtime.exceptionThrown"
                || message["params"]["entry"]["source"] == "security"
            {
                self.faults.push(message);
            }
        }
    }

    fn value(&mut self, expression: &str) -> Value {
        self.call("Runtime.evaluate", json!({"expression": expression, "returnByValue": true}))["result"]["value"].take()
    }

    #[track_caller]
    fn shows(&mut self, selector: &str, text: &str) {
        eventually(|| {
            self.value(&format!("document.querySelector({selector:?})?.textContent"))
                .as_str()
                .is_some_and(|it| it.contains(text))
        });
    }

    fn press(&mut self, key: &str, text: &str) {
        self.call("Input.dispatchKeyEvent", json!({"type": "keyDown", "key": key, "text": text}));
    }

    fn click(&mut self, selector: &str) {
        let place = self
            .value(&format!("document.querySelector({selector:?}).getClientRects()[0].toJSON()"));
        let [x, y] = ["x", "y"].map(|axis| place[axis].as_f64().unwrap() + 3.0);
        for kind in ["mousePressed", "mouseReleased"] {
            self.call(
                "Input.dispatchMouseEvent",
                json!({"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1}),
            );
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // It ends when its pipe does.
        let _ = self.child.wait();
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_user_searches_clicks_through_and_asks_why_and_names_stay_text() {
    let scratch = Scratch::new();
    let graph = scratch
        .made(
            "graph --measure simrank,psimrank",
            format!("hub\tapple\nhub\t{HOSTILE}\nhub\tpear\ntree\tpear\n"),
        )
        .0;
    let series =
        scratch.made("series --raw", "month,ice,fans\n2024-01,1,2\n2024-02,1,3\n2024-03,9,20\n").0;
    let server = Server::start("{} {}", &[&graph, &series]);
    let (mut browser, url) = (Browser::start(&scratch), format!("http://{}/", server.address));
    browser.call("Page.navigate", json!({"url": url}));
    browser.shows("#names", HOSTILE);

    browser.press("/", "");
    browser.call("Input.insertText", json!({"text": "Ap"}));
    browser.shows("#options", "apple");
    browser.press("ArrowDown", "");
    browser.press("Enter", "\r");
    browser.shows("#hits li", &format!("{HOSTILE}0.600"));
    browser.click("#hits .name");
    browser.shows("#title", &format!("Most like {HOSTILE}"));
    browser.click("#hits .why");
    browser.shows("#why svg", "hub");
    browser.shows("#why h2", &format!("{HOSTILE} and apple"));
    assert_eq!(
        browser.value("[window.broken, document.querySelectorAll('main img').length]"),
        json!([null, 0])
    );

    // The URL holds the state, and a phone needs no sideways scrolling.
    let address = browser.value("location.href");
    browser.call(
        "Emulation.setDeviceMetricsOverride",
        json!({"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": true}),
    );
    browser
        .call("Page.navigate", json!({"url": format!("{}&decay=0.8", address.as_str().unwrap())}));
    browser.shows("#why .score", "0.800");
    assert_eq!(browser.value("document.documentElement.scrollWidth"), 360);
    browser.press("Escape", "");
    eventually(|| browser.value("document.querySelector('#why').hidden") == true);

    browser.call("Page.navigate", json!({"url": format!("{url}?index={}&item=ice&why=fans", series.file_name().unwrap().display())}));
    eventually(|| browser.value("document.querySelectorAll('polyline').length") == 3);
    assert_eq!(browser.faults, [] as [Value; 0]);
}
