//! The console's queues, lists, search and reports, without a browser.

use cedent_tabular::{Kind, Options, Sheet};
use serde_json::json;

use super::console::log_in;
use super::story::{self, this_year};
use super::{Http, Site, policy};

/// A page's words, with one space between them and without its menu.
fn text(visitor: &Http, path: &str) -> String {
    let page = visitor.get(path).ok();
    let (_, content) = page.split_once("<main").unwrap();
    let texts = content.split('<').filter_map(|part| part.split_once('>'));
    let words = texts.flat_map(|(_, text)| text.split_whitespace());
    Vec::from_iter(words).join(" ")
}

#[track_caller]
fn shows(visitor: &Http, path: &str, expected: &str) {
    let text = text(visitor, path);
    assert!(
        text.contains(expected),
        "`{expected}` is not in {path}: {text}"
    );
}

/// Where the first link with this text leads.
#[track_caller]
fn target(visitor: &Http, path: &str, label: &str) -> String {
    let page = visitor.get(path).ok();
    let (before, _) = page.split_once(&format!("\">{label}</a>")).expect(label);
    before.rsplit('"').next().unwrap().replace("&#38;", "&")
}

#[test]
fn each_role_starts_at_its_queue_and_finds_only_what_it_may_see() {
    let site = story::site();
    let [shop, broker, underwriter, claims, accounts] =
        ["shop", "broker", "underwriter", "claims", "accounts"].map(|sender| log_in(&site, sender));
    shows(&underwriter, "/", "Referred quotes 2 Referred changes 0");
    // The fire, six of the storm, and every sixth of this year's sixty policies.
    shows(&claims, "/", "Open claims 17");
    shows(&accounts, "/", "Unpaid statements By due date");
    shows(&broker, "/", "Nothing is waiting");

    let binding = json!({"quote": "Q-1041", "policy": "Web-7"});
    site.api("shop")
        .command("bind", "quote.bind", &binding)
        .ok();
    for visitor in [&shop, &claims] {
        shows(visitor, "/search?q=WEB-7", "Web-7");
        shows(visitor, "/search?q=q-104", "Q-1043");
    }
    for path in [
        "/search?q=web",
        "/search?q=q-104",
        "/search?q=storm",
        "/policies?q=P",
    ] {
        shows(&broker, path, "Nothing matches");
    }
    shows(
        &claims,
        "/search?q=OCTOBER",
        "EUR 6 1,200,000.00 2,880,000.00",
    );
    for path in [
        "/overview",
        "/claims?format=xlsx",
        "/occurrences",
        "/gaps",
        "/triangles",
    ] {
        assert_eq!(shop.get(path).status, 403, "{path}");
    }
    assert_eq!(claims.get("/policies?sort=colour").status, 422);
}

#[test]
fn figures_open_the_rows_behind_them() {
    let site = story::site();
    let auditor = log_in(&site, "auditor");
    let year = this_year();
    // The mill's co-insurer has a fifth of the premium of 48,000, and of the fire.
    let premium = target(&auditor, "/overview", "9,600.00");
    shows(
        &auditor,
        &premium,
        &format!("P-MILL 1 Jan {year} 31 Dec {year} 2,000,000.00 9,600.00"),
    );
    let paid = target(&auditor, "/overview", "600,000.00");
    shows(
        &auditor,
        &paid,
        &format!("C-FIRE P-MILL 9 Mar {year} 600,000.00 400,000.00"),
    );
    let layer = format!("/position/rows?currency=EUR&treaty=Cat-1-{year}");
    shows(&auditor, &layer, "The treaty as a whole");
    // Of 2,880,000, the layers take 1,000,000 and 880,000.
    shows(
        &auditor,
        "/occurrence?id=october+storm",
        "Net incurred 1,000,000.00",
    );

    let of_quota_share = format!("/v1/queries/statements?treaty=Quota-{}", year - 1);
    let statement = &site.api("auditor").get(&of_quota_share).json()["items"][0];
    let [premium, commission] = [0, 1].map(|line| {
        let amount = statement["lines"][line]["amount"].as_str().unwrap();
        amount
            .parse::<cedent_money::Amount>()
            .unwrap()
            .abs()
            .grouped()
    });
    let page = format!("/statement?id={}", statement["statement"].as_str().unwrap());
    let rows = text(&auditor, &target(&auditor, &page, &premium));
    assert!(
        rows.contains(" Total ") && rows.ends_with(&format!("{premium} {commission}")),
        "{rows}"
    );

    // The overview's net premium is the position's, whatever reinstatement has cost.
    let position = site.api("auditor").get("/v1/queries/position").json();
    let net = position.as_array().unwrap().last().unwrap();
    assert_ne!(net["reinstatement_premium"], "0.00");
    let premium: cedent_money::Amount = net["premium"].as_str().unwrap().parse().unwrap();
    shows(
        &auditor,
        "/overview",
        &format!("Net premium {}", premium.grouped()),
    );
}

#[test]
fn an_export_has_the_whole_selection_in_its_order() {
    let site = Site::start(&[]);
    let commands = (1..=1100).map(|number| {
        let data = policy(&format!("P{number}"), &number.to_string());
        json!({"id": format!("p{number}"), "type": "policy.import", "data": data}).to_string()
    });
    site.sandbox
        .cedent_with(&["send", "-"], &Vec::from_iter(commands).join("\n"))
        .ok();
    let auditor = log_in(&site, "auditor");
    let sorted = target(&auditor, "/policies?q=p", "Premium");
    shows(&auditor, &sorted, "1 to 50 of 1,100");
    let second = target(&auditor, &sorted, "Next page");
    shows(&auditor, &second, "Arrears P1050 ");

    let file = auditor.open("GET", &target(&auditor, &second, "Export to Excel"), None);
    let bytes = file.into_body().read_to_vec().unwrap();
    let mut sheet = Sheet::from_bytes(bytes, &Options::default(), &["premium"]).unwrap();
    let premium = sheet.required("premium", Kind::Number).unwrap();
    let rows = sheet.load().unwrap();
    let premiums = rows.iter().map(|row| row.number(premium).unwrap());
    assert!(premiums.eq((1..=1100).rev().map(cedent_money::Decimal::from)));
}

#[test]
fn the_programme_shows_a_tower_whole_though_its_layers_start_in_different_years() {
    let site = Site::start(&[]);
    for (name, from, to, attachment) in [
        ("Low", "2024-07-01", "2025-06-30", 100),
        ("High", "2025-01-01", "2025-12-31", 200),
    ] {
        let treaty = json!({"treaty": name, "kind": "risk_xl", "priority": 1, "currency": "USD",
            "from": from, "to": to, "basis": "losses_occurring", "risk_attachment": attachment,
            "risk_limit": 100, "panel": [{"reinsurer": "Re", "share": 1}]});
        site.api("admin")
            .command(name, "treaty.publish", &treaty)
            .ok();
    }
    let auditor = log_in(&site, "auditor");
    for (day, drawn) in [
        ("2024-12-31", [true, false]),
        ("2025-06-30", [true, true]),
        ("2025-07-01", [false, true]),
    ] {
        let page = text(&auditor, &format!("/programme?on={day}"));
        assert_eq!(
            ["100 xs 100", "100 xs 200"].map(|layer| page.contains(layer)),
            drawn,
            "{day}"
        );
    }
}

#[test]
fn a_token_for_no_sender_comes_with_a_warning() {
    let site = Site::start(&[]);
    let warns = |sender| {
        let issued = site.sandbox.cedent(&["token", "issue", sender]);
        issued.stderr.contains("has no sender") || issued.stderr.contains("cannot check")
    };
    assert_eq!([warns("acounts"), warns("accounts")], [true, false]);
}
