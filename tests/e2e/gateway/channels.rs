//! A sales channel over HTTP: its stream of decisions, and its documents.

use serde_json::json;

use super::console::{hidden_fields, log_in};
use super::{Http, Site};
use crate::harness::words;

/// Sells a year's theft cover for 42,000 × 1.03, in two payments.
fn sell(channel: &Http, id: &str) {
    let request = json!({"quote": id, "product": "machinery", "currency": "RUB",
        "from": "2099-01-01", "to": "2099-12-31", "customer": "<b>C-1</b>",
        "covers": [{"cover": "theft", "sum_insured": "3000000"}],
        "attributes": {"deductible": "25000", "payment_plan": "half-yearly"}});
    channel.command("ask", "quote.request", &request).ok();
    channel
        .command("bind", "quote.bind", &json!({"quote": id, "policy": id}))
        .ok();
}

#[test]
fn a_channel_hears_and_prints_only_its_own_business() {
    let site = Site::start(&[]);
    let shop = site.api("shop");
    let broker = site.api("broker");
    let mut decisions = shop.stream("/v1/channel-events");
    let underwriter = log_in(&site, "underwriter");
    for (channel, policy) in [(&broker, "B"), (&shop, "S")] {
        sell(channel, policy);
        let change = json!({"policy": policy, "attributes": {"site": "quarry"}});
        let outcome = channel.command("change", "policy.endorse", &change).json();
        let queue = underwriter.get("/policies/referrals").ok();
        assert!(
            queue.contains("needs the grant") && queue.contains("quarry"),
            "{queue}"
        );
        let approval = format!(
            "{}&_action=referral.approve&referral={}&reason=Fine",
            hidden_fields(&queue),
            outcome["events"][0]["data"]["referral"]
        );
        assert_eq!(
            underwriter.post("/policies/referrals", &approval).status,
            303
        );
    }
    let (_, heard) = decisions.next().unwrap();
    assert_eq!(
        [&heard["type"], &heard["subject"]],
        ["referral.approved", "S"]
    );

    site.sandbox
        .cedent(&words("close 2099-Q1 --early --out out"))
        .ok();
    let (_, heard) = decisions.next().unwrap();
    // 15% of 43,260.
    assert_eq!(
        [&heard["data"]["channel"], &heard["data"]["balance"]],
        ["shop", "6489.00"]
    );
    let written = site
        .sandbox
        .path("out/_channels/shop/commission-2099-03-31-RUB.html");

    let terms = [
        "Theft",
        "3,000,000.00",
        "25,000.00",
        "2099-07-01",
        "21,630.00",
        "43,260.00",
    ];
    let statement = "commission-statement?channel=shop&currency=RUB&to=2099-03-31";
    for (document, shows) in [
        ("quote?quote=S", &terms[..]),
        ("policy?policy=S", &terms[..]),
        (statement, &["43,260.00", "RUB 6,489.00"][..]),
    ] {
        let path = format!("/v1/documents/{document}");
        let page = shop.get(&path).ok();
        assert!(shows.iter().all(|text| page.contains(text)), "{page}");
        assert!(!page.contains("<b>"));
        assert!(broker.get(&path).problem().starts_with("404 not_found"));
    }
    assert_eq!(
        std::fs::read_to_string(written).unwrap(),
        shop.get(&format!("/v1/documents/{statement}")).ok()
    );
    assert_eq!(
        site.sandbox.cedent(&words("export policy S")).ok().trim(),
        underwriter.get("/policy/print?id=S").ok().trim()
    );
}
