//! The console's login, roles, forms and files, without a browser.

use serde_json::json;

use super::story::{self, this_year};
use super::{Http, Site};

pub(super) fn log_in(site: &Site, sender: &str) -> Http {
    let reply = Http::new(&site.url).post("/login", &format!("token={}", site.token(sender)));
    let (cookie, flags) = reply
        .header("set-cookie")
        .split_once(';')
        .expect(&reply.body);
    assert!(
        flags.contains("HttpOnly") && flags.contains("SameSite=Lax"),
        "{flags}"
    );
    Http::new(&site.url).with("Cookie", cookie)
}

/// The hidden fields that a form on this page would send.
pub(super) fn hidden_fields(page: &str) -> String {
    let value = |name| {
        page.split(&format!("name=\"{name}\" value=\""))
            .nth(1)
            .unwrap()
            .split('"')
            .next()
            .unwrap()
    };
    format!("_secret={}&_nonce={}", value("_secret"), value("_nonce"))
}

#[test]
fn a_session_lasts_until_its_logout_or_the_end_of_its_token() {
    let site = Site::start(&[]);
    let stranger = Http::new(&site.url);
    assert_eq!(
        stranger.get("/policy?id=P1").header("location"),
        "/login?next=%2Fpolicy%3Fid%3DP1"
    );
    assert_eq!(stranger.post("/login", "token=cdt_0").status, 401);
    assert_eq!(
        stranger
            .post("/login", &format!("token={}", site.token("nobody")))
            .status,
        403
    );

    let auditor = log_in(&site, "auditor");
    let accounts = log_in(&site, "accounts");
    assert_eq!(auditor.get("/v1/queries/whoami").problem(), "401 forbidden");
    for (path, empty) in [
        ("/", "The book is empty"),
        ("/programme", "No treaties"),
        ("/statements", "No statements"),
    ] {
        let page = auditor.get(path);
        assert!(
            page.header("content-security-policy")
                .starts_with("default-src 'none'")
        );
        assert!(page.ok().contains(empty), "{path}");
    }
    auditor.post("/logout", &hidden_fields(&auditor.get("/").ok()));
    site.revoke_tokens_of("accounts");
    assert_eq!(
        [auditor.get("/").status, accounts.get("/").status],
        [303, 303]
    );
}

#[test]
fn each_role_gets_its_own_pages() {
    let site = story::site();
    let [shop, broker, claims, auditor] =
        ["shop", "broker", "claims", "auditor"].map(|sender| log_in(&site, sender));
    let treaty = format!("/treaty?id=Cat-1-{}", this_year());
    for (path, statuses) in [
        ("/", [200, 200, 200, 200]),
        ("/overview", [403, 403, 200, 200]),
        ("/search?q=P", [200, 200, 200, 200]),
        ("/search?q=s-1", [200, 200, 303, 303]),
        ("/quotes/new", [200, 200, 200, 200]),
        ("/quote?id=Q-1042", [200, 404, 200, 200]),
        ("/referrals", [403, 403, 403, 200]),
        ("/policy?id=P-MILL", [404, 404, 200, 200]),
        ("/claim?id=C-FIRE", [403, 403, 200, 200]),
        ("/programme", [403, 403, 200, 200]),
        (&treaty, [403, 403, 200, 200]),
        ("/balances", [403, 403, 200, 200]),
        ("/statement?id=S-000001", [403, 403, 200, 200]),
        ("/statement/print?id=S-000001", [403, 403, 200, 200]),
        (
            "/statement/bordereau?id=S-000001&kind=claims&format=xlsx",
            [403, 403, 200, 200],
        ),
        ("/nowhere", [404, 404, 404, 404]),
    ] {
        assert_eq!(
            [&shop, &broker, &claims, &auditor].map(|visitor| visitor.get(path).status),
            statuses,
            "{path}"
        );
    }
    assert!(!shop.get("/search?q=P").ok().contains("P-MILL"));

    // A button that is not shown cannot be pressed by hand either.
    let page = auditor.get("/statement?id=S-000001").ok();
    assert!(!page.contains("statement.confirm"));
    let pressed = auditor.post(
        "/statement?id=S-000001",
        &format!("{}&_action=statement.confirm", hidden_fields(&page)),
    );
    assert_eq!(pressed.status, 403);
}

#[test]
fn a_form_counts_once_and_only_from_our_own_page() {
    let site = story::site();
    let accounts = log_in(&site, "accounts");
    let path = "/statement?id=S-000001";
    let unpaid = || {
        let statement = site
            .api("auditor")
            .get("/v1/queries/statement?statement=S-000001")
            .json();
        statement["unpaid"]
            .as_str()
            .unwrap()
            .parse::<cedent_money::Amount>()
            .unwrap()
            .abs()
    };
    let before = unpaid();
    let payment = "_action=statement.pay&currency=EUR&amount=1,000";
    let form = format!("{}&{payment}", hidden_fields(&accounts.get(path).ok()));
    let of_another_login = format!(
        "{}&{payment}",
        hidden_fields(&log_in(&site, "accounts").get(path).ok())
    );
    let login = format!("token={}", site.token("accounts"));
    for refused in [
        accounts.post(path, payment),
        accounts.post(path, &of_another_login),
        accounts
            .with("Sec-Fetch-Site", "same-site")
            .post(path, &form),
        accounts
            .with("Origin", "http://elsewhere.test")
            .post(path, &form),
        Http::new(&site.url)
            .with("Sec-Fetch-Site", "cross-site")
            .post("/login", &login),
    ] {
        assert_eq!(refused.status, 403);
    }
    accounts.get(&format!("{path}&{form}")).ok();
    assert_eq!(unpaid(), before);

    let own_page = accounts.with("Origin", &site.url);
    assert_eq!(
        [
            own_page.post(path, &form).status,
            own_page.post(path, &form).status
        ],
        [303, 303]
    );
    assert_eq!((before - unpaid()).to_string(), "1000.00");
}

#[test]
fn a_period_is_closed_and_its_bordereau_is_the_one_that_export_writes() {
    let site = Site::start(&[]);
    let treaty = json!({"treaty": "QS Zürich", "kind": "quota_share", "priority": 1, "currency": "USD", "share": "0.4",
        "from": "2025-01-01", "to": "2025-12-31", "basis": "risks_attaching", "panel": [{"reinsurer": "Re", "share": 1}]});
    site.api("admin")
        .command("qs", "treaty.publish", &treaty)
        .ok();
    site.sandbox
        .cedent_with(&["send", "-"], &crate::workload::policies(0..1200))
        .ok();
    let accounts = log_in(&site, "accounts");
    let close = format!(
        "{}&_action=period.close&to=2025-03-31",
        hidden_fields(&accounts.get("/statements").ok())
    );
    assert_eq!(accounts.post("/statements", &close).status, 303);
    crate::harness::eventually("the statement", || {
        accounts
            .get("/statements")
            .ok()
            .contains("4,800.00")
            .then_some(())
    });

    let file = accounts.get("/statement/bordereau?id=S-000001&kind=premium&format=csv");
    assert!(
        file.header("content-disposition")
            .ends_with("S-000001-QS-Z%C3%BCrich-2025-Q1-premium.csv")
    );
    assert!(
        file.header("content-disposition")
            .contains(r#"filename="S-000001-QS-Z_rich-2025-Q1-premium.csv""#)
    );
    assert_eq!(file.body.lines().count(), 1201);
    assert_eq!(
        file.body,
        site.sandbox
            .cedent(&["export", "bordereau", "S-000001", "premium"])
            .ok()
    );

    let first = accounts.get("/policies").ok();
    let next = first
        .split("\">Next page")
        .next()
        .unwrap()
        .rsplit('"')
        .next()
        .unwrap();
    // In the order of text, the fiftieth id is P1041.
    assert_eq!(next, "/policies?after=P1041");
    assert!(accounts.get(next).ok().contains(">P1042<") && !first.contains(">P1042<"));
}
