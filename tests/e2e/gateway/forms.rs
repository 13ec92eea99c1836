//! What stands between a form and a wrong booking, without a browser.

use std::io::Cursor;

use serde_json::{Value, json};

use super::console::log_in;
use super::{Http, Reply, Site};
use crate::harness::project;

const STATEMENT: &str = "/statement?id=S-000001";

/// Private cars, with several on one policy.
pub(super) fn motor_product() -> Value {
    let scenario = std::fs::read_to_string(project("tests/scenarios/two-cars.jsonl")).unwrap();
    let mut command: Value = serde_json::from_str(scenario.lines().next().unwrap()).unwrap();
    command["data"].take()
}

/// A page as one tab of a browser holds it.
struct Tab {
    client: Http,
    path: String,
    page: String,
}

impl Tab {
    fn open(client: &Http, path: &str) -> Self {
        Self {
            page: client.get(path).ok(),
            client: client.clone(),
            path: path.to_owned(),
        }
    }

    /// Posts these fields, and the page's own hidden ones.
    fn post(&self, fields: &str) -> Reply {
        let mut body = fields.to_owned();
        for name in ["_secret", "_nonce", "_scope", "_version", "_previewed"] {
            if let Some((_, rest)) = self.page.split_once(&format!("name=\"{name}\" value=\"")) {
                body += &format!("&{name}={}", rest.split('"').next().unwrap());
            }
        }
        self.client.post(&self.path, &body)
    }

    /// The same for a post that draws the form again.
    #[track_caller]
    fn redraw(&mut self, fields: &str, status: u16) -> &str {
        let reply = self.post(fields);
        assert_eq!(reply.status, status, "{}", reply.body);
        self.page = reply.body;
        &self.page
    }
}

/// A book where we owe `Re` 4,000 on S-000001, and where claim C has 9,000 outstanding.
fn site() -> Site {
    let site = Site::start(&[]);
    let admin = site.api("admin");
    let treaty = json!({"treaty": "QS", "kind": "quota_share", "priority": 1, "currency": "USD",
        "share": "0.4", "from": "2025-01-01", "to": "2025-12-31", "basis": "risks_attaching",
        "panel": [{"reinsurer": "Re", "share": 1}]});
    let mut policy = super::policy("P", "10000");
    policy["sum_insured"] = json!("100000");
    let claim = json!({"claim": "C", "policy": "P", "loss_date": "2025-05-01", "paid": "0",
        "outstanding": "9000"});
    for (kind, data) in [
        ("treaty.publish", treaty),
        ("policy.import", policy),
        ("claim.import", claim),
        ("period.close", json!({"to": "2025-03-31"})),
    ] {
        admin.command(kind, kind, &data).ok();
    }
    site
}

fn query(site: &Site, query: &str) -> Value {
    let path = format!("/v1/queries/{query}");
    site.api("auditor").get(&path).json()
}

/// Posts the same fields from four tabs at once, and gives the statuses in order.
fn race(site: &Site, sender: &str, path: &str, fields: &str) -> Vec<u16> {
    let logins = [log_in(site, sender), log_in(site, "admin")];
    let tabs = [0, 0, 1, 1].map(|login| Tab::open(&logins[login], path));
    let mut statuses = std::thread::scope(|scope| {
        let posts = tabs.each_ref().map(|tab| scope.spawn(|| tab.post(fields)));
        posts.map(|post| post.join().unwrap().status).to_vec()
    });
    statuses.sort_unstable();
    statuses
}

#[test]
fn money_moves_once_however_many_tabs_send_it() {
    let site = site();
    let once = [303, 409, 409, 409];
    let unpaid = || query(&site, "statement?statement=S-000001")["unpaid"].take();
    let payment = "_action=statement.pay&amount=500";
    assert_eq!(race(&site, "accounts", STATEMENT, payment), once);
    assert_eq!(unpaid(), "3500.00");
    let path = "/statements/net?party=Re&currency=USD";
    let netting = "_action=settlement.net&amount=500";
    assert_eq!(race(&site, "accounts", path, netting), once);
    assert_eq!(unpaid(), "3000.00");
    let adjustment =
        "_action=account.adjust&treaty=QS&counterparty=Re&currency=USD&amount=5&reason=x";
    assert_eq!(
        race(&site, "accounts", "/statements/adjust", adjustment),
        once
    );
    for (path, fields) in [
        ("/claim/pay?id=C", "_action=claim.pay&amount=700"),
        ("/claim/expense?id=C", "_action=claim.expense&amount=70"),
        (
            "/claim/recover?id=C",
            "_action=claim.recover&kind=salvage&amount=7",
        ),
    ] {
        assert_eq!(race(&site, "claims", path, fields), once, "{path}");
    }
    let claim = query(&site, "claim?claim=C");
    let amounts = ["paid", "expenses", "salvage"].map(|name| &claim[name]);
    assert_eq!(amounts, ["700.00", "70.00", "7.00"]);

    // A double click is one payment and no refusal. The other tab is told, and can then go on.
    let accounts = log_in(&site, "accounts");
    let first = Tab::open(&accounts, STATEMENT);
    let mut second = Tab::open(&accounts, STATEMENT);
    assert_eq!(
        [first.post(payment).status, first.post(payment).status],
        [303, 303]
    );
    let page = second.redraw(payment, 409);
    assert!(page.contains("has changed since the page was drawn"));
    assert_eq!(unpaid(), "2500.00");
    assert_eq!(second.post(payment).status, 303);
    assert_eq!(unpaid(), "2000.00");
}

#[test]
fn the_book_itself_refuses_a_payment_that_is_out_of_date() {
    let site = site();
    let admin = site.api("admin");
    let pay = json!({"statement": "S-000001", "currency": "USD", "expected_unpaid": "4500"});
    let net = json!({"counterparty": "Re", "currency": "USD", "expected_difference": "-4000"});
    let on_claim = json!({"claim": "C", "amount": "1", "unchanged_since": 1});
    let on_policy = json!({"policy": "P", "amount": "1", "unchanged_since": 1});
    for (kind, data, field) in [
        ("statement.pay", &pay, "expected_unpaid"),
        ("settlement.net", &net, "expected_difference"),
        ("claim.pay", &on_claim, "unchanged_since"),
        ("claim.expense", &on_claim, "unchanged_since"),
        ("premium.receive", &on_policy, "unchanged_since"),
    ] {
        let refusal = admin.command(kind, kind, data).problem();
        assert_eq!(refusal, format!("409 conflict {field}"), "{kind}");
    }
}

#[test]
fn a_doubtful_amount_is_asked_about_and_an_overpayment_is_shown() {
    let site = site();
    let accounts = log_in(&site, "accounts");
    let mut tab = Tab::open(&accounts, STATEMENT);
    let page = tab.redraw("_action=statement.pay&amount=5.000&reference=B-17", 422);
    for text in [
        "Type 5000 if",
        "or 5.00 if",
        r#"value="5.000""#,
        r#"value="B-17""#,
    ] {
        assert!(page.contains(text), "{text} is not in {page}");
    }
    assert_eq!(
        query(&site, "statement?statement=S-000001")["unpaid"],
        "4000.00"
    );

    assert_eq!(tab.post("_action=statement.pay&amount=5000").status, 303);
    let page = log_in(&site, "auditor").get(STATEMENT).ok();
    assert!(page.contains("<dt>Overpaid</dt><dd>1,000.00"), "{page}");
    assert!(page.contains("We have overpaid Re by USD 1,000.00"));
}

#[test]
fn a_form_and_its_button_are_only_for_the_roles_that_may_send_it() {
    let site = site();
    let roles = ["underwriter", "claims", "accounts", "auditor"];
    let logins = roles.map(|role| log_in(&site, role));
    for (page, form, role) in [
        ("/policy?id=P", "/policy/cancel?id=P", "underwriter"),
        ("/policy?id=P", "/policy/report?id=P", "claims"),
        ("/claim?id=C", "/claim/pay?id=C", "claims"),
        ("/claim?id=C", "/claim/correct?id=C", "claims"),
        ("/statements", "/statements/close", "accounts"),
        ("/statements", "/statements/adjust", "accounts"),
    ] {
        for (login, own) in logins.iter().zip(roles) {
            let has_button = login.get(page).ok().contains(&format!("href=\"{form}\""));
            let expected = if own == role {
                (true, 200)
            } else {
                (false, 403)
            };
            assert_eq!(
                (has_button, login.get(form).status),
                expected,
                "{own} {form}"
            );
        }
    }
}

#[test]
fn a_fault_is_shown_in_its_own_row_though_a_blank_one_is_left_out() {
    let site = Site::start(&[]);
    let underwriter = log_in(&site, "underwriter");
    let mut tab = Tab::open(&underwriter, "/quotes/new?product=machinery");
    let terms = "quote=Q&currency=RUB&from=2099-01-01&to=2099-12-31&covers.theft=3,000,000\
        &coinsurance.role=lead&coinsurance.others[0]%23=row\
        &coinsurance.others[1].insurer=A&coinsurance.others[1].share=";
    let page = tab.redraw(&format!("{terms}much&_action=preview"), 422);
    let (_, field) = page
        .split_once(r#"name="coinsurance.others[1].share""#)
        .unwrap();
    let (field, _) = field.split_once('>').unwrap();
    assert!(field.contains("aria-invalid") && field.contains("autofocus"));

    let page = tab.redraw(&format!("{terms}0.2&_add=coinsurance.others"), 200);
    assert!(page.contains(r#"name="coinsurance.others[2].share""#));
    assert_eq!(
        tab.post(&format!("{terms}0.2&_action=quote.request"))
            .status,
        303
    );
    let others = &query(&site, "quote?quote=Q")["proposal"]["coinsurance"]["others"];
    assert_eq!(others.as_array().map(Vec::len), Some(1), "{others}");
}

#[test]
fn a_renewal_replaces_only_the_terms_that_were_changed_in_its_form() {
    let site = Site::start(&[]);
    let api = site.api("underwriter");
    let quote = json!({"quote": "Q", "product": "machinery", "currency": "RUB",
        "from": "2099-01-01", "to": "2099-12-31", "factors": {"marketing": "0.9"},
        "covers": [{"cover": "theft", "sum_insured": "3000000"}]});
    api.command("quote", "quote.request", &quote).ok();
    let binding = json!({"quote": "Q", "policy": "P"});
    api.command("bind", "quote.bind", &binding).ok();
    let mut tab = Tab::open(&log_in(&site, "underwriter"), "/policy/renew?id=P");
    assert!(tab.page.contains(r#"value="3,000,000.00""#) && tab.page.contains(r#"value="0.9""#));
    assert!(!tab.page.contains("Bind the renewal"));
    // The rate is 1.4%.
    for (terms, premium) in [
        (
            "covers.theft=3,000,000.00&factors.marketing=0.9",
            "37,800.00",
        ),
        ("covers.theft=3,000,000.00", "42,000.00"),
        ("covers.theft=1000000&factors.marketing=0.9", "12,600.00"),
    ] {
        let page = tab.redraw(&format!("_action=preview&renewal=R&{terms}"), 200);
        assert!(page.contains(&format!("RUB {premium}")), "{terms}: {page}");
    }
    // Other terms than those whose price was shown are priced, not bound.
    let confirmation = "_action=policy.renew&renewal=R&covers.theft=2000000";
    assert!(tab.redraw(confirmation, 200).contains("RUB 28,000.00"));
    assert_eq!(tab.post(confirmation).status, 303);
    assert_eq!(query(&site, "policy?policy=R")["premium"], "28000.00");
}

#[test]
fn the_papers_of_a_close_come_as_one_zip() {
    let site = site();
    let command = query(&site, "statement?statement=S-000001")["command"].take();
    let path = format!("/statements/papers?command={command}");
    assert_eq!(log_in(&site, "shop").get(&path).status, 403);
    let accounts = log_in(&site, "accounts");
    assert_eq!(accounts.get("/statements/papers?command=1").status, 404);
    let bytes = accounts.open("GET", &path, None).body_mut().read_to_vec();
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes.unwrap())).unwrap();
    archive.extract(site.sandbox.path("papers")).unwrap();
    assert_eq!(archive.len(), 4);
    let file = |ending| {
        site.sandbox
            .path(&format!("papers/Re/S-000001-QS-2025-Q1{ending}"))
    };
    for ending in [".pdf", "-premium.xlsx", "-claims.xlsx"] {
        assert!(file(ending).is_file(), "{ending}");
    }
    assert_eq!(
        std::fs::read_to_string(file(".html")).unwrap(),
        accounts.get("/statement/print?id=S-000001").ok()
    );
}
