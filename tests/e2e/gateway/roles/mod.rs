//! Each role does its work in a real browser, from a new book to a paid statement. Beside each
//! step stands the command that it means, and a second book is given those as a file.

mod accounts;
mod admin;
mod claims;
mod reinsurance;
mod underwriting;

use cedent_pricing::calendar::last_day;
use chrono::{Datelike, Months, NaiveDate, Utc};
use serde_json::{Value, json};

use super::Site;
use super::browser::{Browser, ENTER};
use crate::harness::{Sandbox, words};

#[test]
#[ignore = "needs chromium and chromedriver"]
fn needs_chromium_for_each_role_to_do_its_work() {
    let mut work = Work::start();
    admin::upload_a_product(&mut work);
    let colleague = admin::let_a_colleague_in(&mut work);
    work.log_in_with(&colleague);
    reinsurance::write_a_treaty(&mut work);
    underwriting::as_a_channel(&mut work);
    underwriting::as_an_underwriter(&mut work);
    claims::handle_a_claim(&mut work);
    accounts::collect_premium(&mut work);
    accounts::close_and_settle(&mut work);
    work.log_in_with(&colleague);
    reinsurance::load_listings(&mut work);
    reinsurance::place_a_risk_and_amend(&mut work);
    reinsurance::renew_a_treaty(&mut work);

    let from_file = Sandbox::new();
    from_file
        .cedent_with(&words("run - --data book"), &work.commands.join("\n"))
        .ok();
    for query in ["position", "trial-balance", "aged-balances"] {
        let expected = from_file.cedent(&["query", query, "--data", "book"]).json();
        let path = format!("/v1/queries/{query}");
        assert_ne!(expected, json!([]), "{query}");
        assert_eq!(work.site.api("auditor").get(&path).json(), expected);
    }
}

struct Work {
    browser: Browser,
    site: Site,
    /// The first day of the last quarter, on which the treaty and the main policy start.
    start: NaiveDate,
    today: NaiveDate,
    /// The lines of the file.
    commands: Vec<String>,
}

impl Work {
    fn start() -> Self {
        let today = Utc::now().date_naive();
        let start = today.with_day(1).unwrap() - Months::new(3 + today.month0() % 3);
        let commands = policy_in_arrears(start.pred_opt().unwrap());
        let sandbox = Sandbox::new();
        sandbox
            .cedent_with(&words("run - --data book"), &commands.join("\n"))
            .ok();
        let site = Site::in_sandbox(sandbox, &[]);
        Self {
            browser: Browser::open(&site.url),
            site,
            start,
            today,
            commands,
        }
    }

    /// The last day of so many months from the start.
    fn end_of(&self, months: u32) -> NaiveDate {
        (self.start + Months::new(months)).pred_opt().unwrap()
    }

    fn log_in(&self, sender: &str) {
        self.log_in_with(&self.site.token(sender));
    }

    fn log_in_with(&self, token: &str) {
        self.browser.go("/login");
        self.browser.submit(&format!("{token}{ENTER}"));
    }

    /// The command that the last steps in the browser stand for.
    fn means(&mut self, kind: &str, data: Value) {
        self.means_as("admin", kind, data);
    }

    /// The same, where who sends it matters to the money.
    fn means_as(&mut self, sender: &str, kind: &str, data: Value) {
        let id = format!("file-{}", self.commands.len());
        let command = json!({"id": id, "sender": sender, "type": kind, "data": data});
        self.commands.push(command.to_string());
    }

    /// Fills in fields by their labels.
    #[track_caller]
    fn enter(&self, fields: &[(&str, &str)]) {
        for (label, text) in fields {
            self.browser.enter(label, text);
        }
    }

    /// Inspects the page on a desk and on a phone.
    #[track_caller]
    fn inspect(&self, name: &str) {
        for width in [390, 1280] {
            self.browser.resize(width, 900);
            self.browser.inspect(&format!("{name}-{width}"));
        }
    }
}

/// All that the book has at first. Premium cannot be overdue on the day of binding, so the policy
/// to cancel for non-payment and reinstate must be older than the test.
fn policy_in_arrears(from: NaiveDate) -> Vec<String> {
    let quote = json!({"quote": "Q-LATE", "product": "machinery", "currency": "RUB", "from": from,
        "to": last_day(from, 12), "covers": [{"cover": "theft", "sum_insured": "3000000"}]});
    let binding = json!({"quote": "Q-LATE", "policy": "P-LATE"});
    let time = format!("{from}T12:00:00Z");
    let line = |(kind, data): (&str, Value)| {
        json!({"id": kind, "time": time, "type": kind, "data": data}).to_string()
    };
    Vec::from([("quote.request", quote), ("quote.bind", binding)].map(line))
}
