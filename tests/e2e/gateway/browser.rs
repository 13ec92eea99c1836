//! Headless Chromium, driven through chromedriver's WebDriver API.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

use super::Http;
use crate::harness::{Process, eventually, wait_until};

pub const TAB: &str = "\u{e004}";
pub const ENTER: &str = "\u{e007}";

pub struct Browser {
    session: Http,
    site: String,
    _driver: Process,
    _profile: tempfile::TempDir,
}

impl Browser {
    pub fn open(site: &str) -> Self {
        let profile = tempfile::tempdir().unwrap();
        let mut command = Command::new(on_path("chromedriver"));
        command.arg("--port=0");
        let mut driver = Process::start(command);
        let started = driver.wait_for_log("started successfully on port");
        let url = format!(
            "http://127.0.0.1:{}",
            started.trim_end_matches('.').rsplit(' ').next().unwrap()
        );
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
            --disable-component-update --disable-sync --hide-scrollbars";
        let mut args: Vec<String> = flags.split(' ').map(str::to_owned).collect();
        args.push(format!("--user-data-dir={}", profile.path().display()));
        // Chromium does not start as root with its sandbox on.
        if profile.path().metadata().unwrap().uid() == 0 {
            args.push("--no-sandbox".to_owned());
        }
        let wanted = json!({"capabilities": {"alwaysMatch": {"goog:loggingPrefs": {"browser": "ALL"},
            "goog:chromeOptions": {"binary": on_path("chromium"), "args": args}}}});
        let session = Http::new(&url).post("/session", &wanted.to_string()).json();
        let session = Http::new(&format!(
            "{url}/session/{}",
            session["value"]["sessionId"].as_str().unwrap()
        ));
        let browser = Self {
            session,
            site: site.to_owned(),
            _driver: driver,
            _profile: profile,
        };
        browser.resize(1440, 900);
        browser
    }

    pub fn resize(&self, width: u64, height: u64) {
        let size =
            json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.call(
            "/goog/cdp/execute",
            json!({"cmd": "Emulation.setDeviceMetricsOverride", "params": size}),
        );
    }

    pub fn go(&self, path: &str) {
        self.call("/url", json!({"url": format!("{}{path}", self.site)}));
    }

    #[track_caller]
    pub fn script(&self, body: &str) -> Value {
        self.call("/execute/sync", json!({"script": body, "args": []}))
    }

    /// The page's text, with one space between words.
    pub fn text(&self) -> String {
        Vec::from_iter(
            self.script("return document.body.innerText")
                .as_str()
                .unwrap()
                .split_whitespace(),
        )
        .join(" ")
    }

    #[track_caller]
    pub fn shows(&self, expected: &str) {
        let text = self.text();
        assert!(text.contains(expected), "`{expected}` is not in: {text}");
    }

    /// The same for a page that refreshes itself until its work is done.
    #[track_caller]
    pub fn comes_to_show(&self, expected: &str) {
        let script =
            "return document.readyState == 'complete' && !document.querySelector('progress')";
        let is_done = json!({"script": script, "args": []}).to_string();
        wait_until("the work to end", || {
            let reply = self.session.post("/execute/sync", &is_done);
            reply.body.contains(r#""value":true"#)
        });
        self.shows(expected);
    }

    /// Gives a file to the field with this label, after any that it has.
    #[track_caller]
    pub fn choose_file(&self, label: &str, file: &Path) {
        let field = self.find(&format!("//*[@id=//label[.='{label}']/@for]"));
        let file = file.canonicalize().unwrap();
        self.call(&format!("{field}/value"), json!({"text": file}));
    }

    /// Types into the field with this label.
    #[track_caller]
    pub fn fill(&self, label: &str, text: &str) {
        let field = self.find(&format!("//*[@id=//label[.='{label}']/@for]"));
        self.call(&format!("{field}/clear"), json!({}));
        self.call(&format!("{field}/value"), json!({"text": text}));
    }

    /// Fills in the field with this label, whatever its kind; of several, that of the newest row. A
    /// box is ticked, and a list takes the option that starts with the text.
    #[track_caller]
    pub fn enter(&self, label: &str, text: &str) {
        let script = "const [label, text] = arguments;
            const shown = [...document.querySelectorAll('label')]
                .filter(it => it.textContent == label && it.checkVisibility());
            const field = (shown.findLast(it => it.closest('.row')) ?? shown[0]).control;
            const option = [...field.options ?? []].find(it => it.text.startsWith(text));
            if (field.type == 'checkbox') field.click();
            else if (field.options) option.selected = true;
            // The keys for a date depend on the browser's language.
            else if (field.type == 'date') field.value = text;
            else { field.focus(); field.select(); return true; }";
        let call = json!({"script": script, "args": [label, text]});
        if self.call("/execute/sync", call) == true {
            let typing = json!({"cmd": "Input.insertText", "params": {"text": text}});
            self.call("/goog/cdp/execute", typing);
        }
    }

    /// Presses keys wherever the focus is.
    pub fn keys(&self, keys: &str) {
        let strokes = keys.chars().flat_map(|key| {
            ["keyDown", "keyUp"].map(|stroke| json!({"type": stroke, "value": key}))
        });
        self.call(
            "/actions",
            json!({"actions": [{"type": "key", "id": "keys", "actions": Vec::from_iter(strokes)}]}),
        );
    }

    /// Presses keys that lead to another page.
    pub fn submit(&self, keys: &str) {
        self.leave(|| self.keys(keys));
    }

    /// Clicks the first link or button with this text, which leads to another page.
    #[track_caller]
    pub fn follow(&self, text: &str) {
        let control = self.find(&format!("//*[self::a or self::button][.='{text}']"));
        self.leave(|| {
            self.call(&format!("{control}/click"), json!({}));
        });
    }

    pub fn unfold(&self, title: &str) {
        self.call(
            &format!("{}/click", self.find(&format!("//summary[h2='{title}']"))),
            json!({}),
        );
    }

    /// Checks what every page must keep to, and saves a picture of it if `CEDENT_SCREENSHOTS` names
    /// a folder.
    #[track_caller]
    pub fn inspect(&self, name: &str) {
        if let Ok(folder) = std::env::var("CEDENT_SCREENSHOTS") {
            self.photograph(&Path::new(&folder).join(name).with_extension("png"));
        }
        let flaws = self.script(
            "const all = selector => [...document.querySelectorAll(selector)], ids = all('[id]').map(it => it.id);
            return [
                all('h1').length != 1 && 'not one heading',
                document.documentElement.scrollWidth > innerWidth && 'wider than the window',
                ...ids.filter((id, at) => ids.indexOf(id) != at).map(id => 'twice: ' + id),
                ...all('input:not([type=hidden]), select').filter(it => !it.labels.length && !it.ariaLabel)
                    .map(it => 'no label: ' + it.name),
                ...all('td.figure').map(it => getComputedStyle(it))
                    .filter(it => it.display == 'table-cell' && it.textAlign != 'right').map(it => 'not aligned'),
            ].filter(Boolean)",
        );
        assert_eq!(flaws, json!([]), "{name}");
        // A refused form is logged as a failed load. Anything else, such as a breach of the
        // security policy, is ours.
        let log = self.call("/se/log", json!({"type": "browser"}));
        let complaints = log
            .as_array()
            .unwrap()
            .iter()
            .filter(|it| it["level"] == "SEVERE" && it["source"] != "network");
        assert_eq!(Vec::from_iter(complaints), Vec::<&Value>::new(), "{name}");
    }

    /// The whole page, up to twice a window's height.
    fn photograph(&self, file: &Path) {
        let sizes =
            self.script("scrollTo(0, 0); return [innerWidth, innerHeight, document.documentElement.scrollHeight]");
        let [width, height, page] = [0, 1, 2].map(|index| sizes[index].as_u64().unwrap());
        self.resize(width, page.min(2 * height));
        let encoded = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(
            &encoded,
            self.session.get("/screenshot").json()["value"]
                .as_str()
                .unwrap(),
        )
        .unwrap();
        self.resize(width, height);
        let png = Command::new("base64")
            .arg("--decode")
            .stdin(encoded.reopen().unwrap())
            .output()
            .unwrap()
            .stdout;
        std::fs::write(file, png).unwrap();
    }

    fn leave(&self, act: impl FnOnce()) {
        self.script("window.left = true");
        act();
        let arrived = json!({"script": "return !window.left && document.readyState == 'complete'", "args": []});
        eventually("the next page", || {
            self.session
                .post("/execute/sync", &arrived.to_string())
                .body
                .contains(r#""value":true"#)
                .then_some(())
        });
    }

    #[track_caller]
    fn find(&self, xpath: &str) -> String {
        let found = self.call("/element", json!({"using": "xpath", "value": xpath}));
        format!(
            "/element/{}",
            found
                .as_object()
                .unwrap()
                .values()
                .next()
                .unwrap()
                .as_str()
                .unwrap()
        )
    }

    #[track_caller]
    fn call(&self, path: &str, body: Value) -> Value {
        self.session.post(path, &body.to_string()).json()["value"].take()
    }
}

/// Chromium outlives a driver that is only killed.
impl Drop for Browser {
    fn drop(&mut self) {
        let _ = ureq::delete(&self.session.url)
            .config()
            .proxy(None)
            .build()
            .call();
    }
}

fn on_path(program: &str) -> PathBuf {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&path)
        .map(|folder| folder.join(program))
        .find(|file| file.is_file());
    found.unwrap_or_else(|| panic!("{program} is not on PATH"))
}
