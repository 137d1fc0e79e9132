//! These tests use the server's web page in headless Chromium, which they drive over the debugging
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

    /// Chooses an entry of the menu with this id. Headless Chromium opens no menu to click in.
    fn choose(&mut self, id: &str, value: &str) {
        self.evaluate(&format!(
            "{{ const menu = document.getElementById({id:?}); menu.value = {value:?}; \
             menu.dispatchEvent(new Event('change')); }}"
        ));
    }

    /// Types a text into the search box, in place of what it holds.
    fn type_search(&mut self, text: &str) {
        self.evaluate("document.getElementById('item').select()");
        self.call("Input.insertText", json!({"text": text}));
    }

    /// Waits until the hits are these, in this order.
    #[track_caller]
    fn wait_for_hits(&mut self, names: &[&str]) {
        let expression = "[...document.querySelectorAll('#hits[aria-busy=false] .name')]\
                          .map((name) => name.textContent)";
        eventually(|| self.evaluate(expression) == json!(names));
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
    browser.navigate(&format!("{url}?measure=psimrank"));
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

#[test]
#[ignore = "needs Chromium"]
fn a_user_switches_measures_follows_links_and_gathers_seeds() {
    // Nothing links to a listener, so PSimRank has no answer for one. The graph has one side, so
    // that listeners can be recommended too.
    let scratch = Scratch::new();
    let edges = format!(
        "ann\tFree_jazz\nann\t{HOSTILE}\nbob\tFree_jazz\nbob\t{HOSTILE}\nbob\tsoul\ncat\tsoul\n"
    );
    let graph = scratch.cli_build("graph --one-sided", edges).path;
    let server = Server::start("{}", &[&graph]);
    let url = format!("http://{}/", server.address);
    let mut browser = Browser::start(&scratch);

    // The page opens on affinity, where its first suggestion has an answer.
    browser.navigate(&url);
    browser.wait_for("#names a", "");
    assert_eq!(browser.evaluate("document.getElementById('measure').value"), "affinity");
    browser.click("#names a");
    browser.wait_for("#hits li", "why?");

    // An empty answer offers the measure that gives one, and that is explained by routes.
    browser.navigate(&format!("{url}?item=ann&measure=psimrank"));
    browser.wait_for("#names .offer", "Try affinity");
    browser.click("#names .offer");
    browser.wait_for("#hits [data-item=bob]", "why?");
    browser.click("#hits [data-item=bob] .why");
    browser.wait_for("#why .routes", "ann – Free_jazz – bob");
    browser.wait_for("#why .shared", HOSTILE);

    // The user switches the measure and the direction. Two of bob's three links are ann's.
    browser.choose("measure", "jaccard");
    browser.wait_for("#why .score", "0.667");
    browser.wait_for_hits(&["bob"]);
    browser.choose("links", "in");
    browser.wait_for("#status", "nothing is related");

    // The user walks along the links, and finds a name by its second word.
    browser.navigate(&format!("{url}?item=ann"));
    browser.wait_for("#title", "Most like ann");
    browser.click("#view-links");
    browser.wait_for("#neighbours h3", "Links to 2 nodes");
    browser.click("#neighbours .out a");
    browser.wait_for("#title", &format!("The links of {HOSTILE}"));
    browser.wait_for("#neighbours .in", "annbob");
    browser.type_search("jazz");
    browser.wait_for("#options", "Free_jazz");
    browser.click("#options li");
    browser.wait_for("#title", "The links of Free_jazz");

    // The user gathers seeds from the item, from a hit and from the search box.
    browser.click("#views .gather");
    browser.wait_for("#seeds", "Free_jazz");
    browser.click("#view-recommend");
    browser.wait_for("#title", "Recommended for Free_jazz");
    browser.click("#hits .seed");
    browser.wait_for("#seeds", HOSTILE);
    browser.wait_for("#title", "2 seeds");
    browser.type_search("sool");
    browser.press("Enter", "\r");
    browser.wait_for("#names", "Did you meansoul");
    browser.click("#names a");
    browser.wait_for("#title", "3 seeds");
    browser.wait_for_hits(&[]);
    browser.click("#keep_linked");
    browser.wait_for_hits(&["bob", "ann", "cat"]);

    // The URL restores all that, on a phone too, and a click removes a seed.
    let address = browser.evaluate("location.href");
    browser.navigate("about:blank");
    browser.call(
        "Emulation.setDeviceMetricsOverride",
        json!({"width": 360, "height": 900, "deviceScaleFactor": 1, "mobile": true}),
    );
    browser.navigate(address.as_str().unwrap());
    browser.wait_for_hits(&["bob", "ann", "cat"]);
    assert_eq!(browser.evaluate("document.documentElement.scrollWidth"), 360);
    browser.click("#seeds a");
    browser.wait_for("#title", "2 seeds");

    assert_eq!(
        browser.evaluate("[window.broken, document.querySelectorAll('main img').length]"),
        json!([null, 0])
    );
    assert_eq!(browser.errors, [] as [Value; 0]);
}
