//! axe-core on every page that a role can reach by links, on a wide screen and on a phone.

use std::collections::{BTreeSet, VecDeque};
use std::path::PathBuf;

use serde_json::json;

use super::browser::{Browser, ENTER};
use super::{Site, story};
use crate::harness::project;

/// `admin` reaches every page of the staff. `CEDENT_AXE_SENDERS` names others to crawl as, such as
/// `underwriter,claims,accounts,auditor`, whose pages differ in their buttons.
const SENDERS: &str = "admin,reinsurance,shop";

/// The pages that no link leads to. Any other is found by itself.
const UNLINKED: [&str; 3] = ["/search?q=storm", "/search?q=nothing", "/policy?id=P-0"];

/// An address with one of these in it is a download, and no page.
const FILES: [&str; 2] = ["format=", "/papers"];

/// Parameters whose value makes another kind of page, and those that make none even by being there.
const DISTINCT_BY_VALUE: [&str; 5] = ["show", "kind", "of", "action", "do"];
const IGNORED: [&str; 12] = [
    "sort", "order", "after", "skip", "q", "year", "currency", "party", "treaty", "status",
    "as_at", "on",
];

const LINKS: &str = "return [...document.querySelectorAll('a[href^=\"/\"]')]
    .map(it => it.getAttribute('href'))";
/// What differs between roles on one kind of page.
const CONTROLS: &str = "return [...new Set([...document.querySelectorAll('main button, h2')]
    .map(it => it.textContent))].join()";
const SERIOUS_FAULTS: &str = "return axe.run({resultTypes: ['violations']}).then(found =>
    found.violations.filter(it => ['serious', 'critical'].includes(it.impact))
        .map(it => `${it.id}: ${it.nodes[0].html.slice(0, 200)}`))";
const CUT_TABLES: &str = "return [...document.querySelectorAll('.table')]
    .filter(it => it.scrollWidth > it.clientWidth).map(it => 'cut off: ' + it.innerText.slice(0, 60))";

#[test]
#[ignore = "needs chromium, chromedriver and axe-core"]
fn needs_chromium_and_axe_to_find_nothing_serious_on_any_page() {
    let installed = project("target/ci-node/node_modules/axe-core/axe.min.js");
    let file = std::env::var_os("CEDENT_AXE").map_or(installed, PathBuf::from);
    let axe = std::fs::read_to_string(file).expect("`.ci/run` installs axe-core");
    let site = story::site();
    let sender = json!({"sender": "reinsurance", "role": "reinsurance"});
    site.api("admin")
        .command("re", "sender.publish", &sender)
        .ok();
    let binding = json!({"quote": "Q-1041", "policy": "P-1041"});
    site.api("shop")
        .command("bind", "quote.bind", &binding)
        .ok();
    let treaty = json!({"treaty": "FAC", "kind": "quota_share", "form": "facultative",
        "share": "50%", "priority": 9, "currency": "USD", "from": "2025-01-01", "to": "2025-12-31",
        "basis": "risks_attaching", "panel": [{"reinsurer": "North Re", "share": "1"}]});
    for (kind, data) in [
        ("treaty.publish", treaty),
        ("policy.import", super::policy("P-FAC", "10")),
        ("cession.offer", json!({"treaty": "FAC", "policy": "P-FAC"})),
    ] {
        site.api("admin").command(kind, kind, &data).ok();
    }
    let mut audit = Audit {
        browser: Browser::open(&site.url),
        axe,
        checked: BTreeSet::new(),
        faults: Vec::new(),
    };
    audit.browser.go("/login");
    audit.check("nobody", "/login");
    let more = std::env::var("CEDENT_AXE_SENDERS").unwrap_or_default();
    for sender in SENDERS.split(',').chain(more.split_terminator(',')) {
        audit.browser.go("/login");
        audit
            .browser
            .submit(&format!("{}{ENTER}", site.token(sender)));
        audit.crawl(sender);
        if sender == "reinsurance" {
            audit.upload_a_listing(&site);
        }
        assert_eq!(audit.faults, Vec::<String>::new());
        audit.browser.go("/");
        audit.browser.follow("Log out");
    }
    for page in [
        "/position/rows",
        "/statement/rows",
        "/occurrence?",
        "/trial-balance",
        "/treaty/place",
        "/tokens",
    ] {
        assert!(
            audit.checked.iter().any(|it| it.starts_with(page)),
            "{page}"
        );
    }
}

struct Audit {
    browser: Browser,
    axe: String,
    /// Each kind of page, with its controls.
    checked: BTreeSet<String>,
    faults: Vec<String>,
}

impl Audit {
    /// Visits one page of each kind.
    fn crawl(&mut self, sender: &str) {
        let mut waiting: VecDeque<String> = ["/"]
            .into_iter()
            .chain(UNLINKED)
            .map(str::to_owned)
            .collect();
        if sender == "reinsurance" {
            // The crawl opens only one treaty, which need not be the facultative one.
            waiting.push_back("/treaty?id=FAC".to_owned());
        }
        let mut kinds = BTreeSet::from([kind_of("/")]);
        while let Some(path) = waiting.pop_front() {
            self.browser.go(&path);
            let links: Vec<String> = serde_json::from_value(self.browser.script(LINKS)).unwrap();
            for link in links {
                let is_file = FILES.iter().any(|mark| link.contains(mark));
                if !is_file && kinds.insert(kind_of(&link)) {
                    waiting.push_back(link);
                }
            }
            let title = self
                .browser
                .script("return document.querySelector('h1')?.textContent");
            if [
                "Not allowed",
                "Something went wrong",
                "That cannot be shown",
            ]
            .iter()
            .any(|it| title == *it)
            {
                self.faults
                    .push(format!("{sender} has a link to {path}: {title}"));
            }
            self.check(sender, &path);
        }
    }

    /// The pages that only an upload leads to.
    fn upload_a_listing(&mut self, site: &Site) {
        let listing = "policy,line,currency,from,to,sum_insured,premium\n\
            A,property,USD,2025-01-01,2025-12-31,1000,oops\n";
        site.sandbox.write("listing.csv", listing);
        self.browser.go("/listings");
        self.browser
            .choose_file("File", &site.sandbox.path("listing.csv"));
        self.browser.follow("Upload");
        self.check("reinsurance", "/listing?show=columns");
        self.browser.follow("Check the listing");
        self.browser.comes_to_show("Faults and warnings");
        self.check("reinsurance", "/listing");
    }

    /// Checks the open page, unless another role has seen the same.
    fn check(&mut self, sender: &str, path: &str) {
        let controls = self.browser.script(CONTROLS);
        if !self.checked.insert(format!("{} {controls}", kind_of(path))) {
            return;
        }
        self.browser.script(&self.axe);
        // A paper is laid out for A4.
        let widths: &[u64] = if path.contains("/print") {
            &[1280]
        } else {
            &[390, 1280]
        };
        for width in widths {
            self.browser.resize(*width, 900);
            let name = path.replace(|it: char| !it.is_ascii_alphanumeric(), "-");
            self.browser.inspect(&format!("{width}-{sender}{name}"));
            self.browser
                .script("document.querySelectorAll('details').forEach(it => it.open = true)");
            for script in [SERIOUS_FAULTS, CUT_TABLES] {
                for fault in self.browser.script(script).as_array().unwrap() {
                    self.faults
                        .push(format!("{path} for {sender} at {width}: {fault}"));
                }
            }
        }
    }
}

/// An address without what only picks another row to show.
fn kind_of(link: &str) -> String {
    let (path, query) = link.split_once('?').unwrap_or((link, ""));
    let mut parameters = BTreeSet::new();
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        let (name, _) = pair.split_once('=').unwrap_or((pair, ""));
        if DISTINCT_BY_VALUE.contains(&name) {
            parameters.insert(pair);
        } else if !IGNORED.contains(&name) {
            parameters.insert(name);
        }
    }
    format!("{path}?{}", Vec::from_iter(parameters).join("&"))
}
