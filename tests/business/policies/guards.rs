//! What keeps a quote from being sold too cheaply, or on terms that nobody agreed to.

use serde_json::{Value, json};

use super::{covers, each, request};
use crate::harness::{TestBook, with};

/// Fire cover at 1%, with a deductible of 500.
fn shop(changes: Value) -> Value {
    let fire = json!({"cover": "fire", "name": "Fire", "tariff": {"rate": "1%"}, "claims": {
        "basis": "proportional", "deductible": {"kind": "unconditional", "amount": "500"}}});
    let product = json!({"product": "shop", "name": "Shop", "line": "property", "currency": "RUB",
        "rate_digits": 4, "covers": [fire]});
    with(product, changes)
}

fn shop_request(attributes: Value) -> Value {
    json!({"product": "shop", "covers": covers("fire", 100_000), "attributes": attributes})
}

/// A net rate of 1%, with a load for each way of selling it.
fn sold_three_ways() -> Value {
    let statistics = json!({
        "contracts": 1000, "probability": 0.01, "mean_sum_insured": 1000, "mean_claim": 1000,
        "confidence": 0.5,
    });
    let structures = json!([
        {"structure": "agent", "load": "20%"},
        {"structure": "bank", "load": "50%"},
        {"structure": "staff", "load": "5%"},
    ]);
    let fire = json!({"cover": "fire", "name": "Fire", "tariff": {"method-1": statistics}});
    shop(json!({"product": "ways", "sales_structures": structures, "covers": [fire]}))
}

fn sold_by(attributes: Value) -> Value {
    with(shop_request(attributes), json!({"product": "ways"}))
}

impl TestBook {
    /// Publishes a channel, and sends as it from now on.
    pub(super) fn channel(&mut self, name: &str, grants: &[&str]) -> &mut Self {
        let sender = json!({"sender": name, "role": "channel", "grants": grants});
        self.by("admin").accept("sender.publish", sender);
        self.by(name)
    }

    /// Why a new quote is referred; nothing if it is offered.
    fn reasons(&mut self, changes: Value) -> String {
        let quotes = self.query("quotes", json!({}));
        let id = format!("Q{}", each(&quotes, "quote").len());
        let event = self
            .accept("quote.request", request(&id, changes))
            .events
            .remove(0);
        match event.kind.as_str() {
            "quote.offered" => String::new(),
            "quote.referred" => event.data["reasons"].to_string(),
            other => panic!("{other}"),
        }
    }
}

#[test]
fn an_attribute_is_priced_in_any_spelling() {
    let mut book = TestBook::new();
    // 3,000,000 × 1.4% × 1.3.
    for name in [
        "machineType",
        "Machine Type",
        "MACHINE-TYPE",
        " machine_type\u{a0}",
    ] {
        let changes = json!({"attributes": {name: " Crane", "Site": "North"}});
        let offer = book.answer("quote.request", request(name, changes.clone()));
        assert_eq!(offer["premium"], "54600.00", "{name}");
        assert_eq!(offer["warnings"], Value::Null);
        assert_eq!(
            book.query("indicate", request("Q", changes))["premium"],
            "54600.00"
        );
    }
    book.accept("quote.bind", json!({"quote": "machineType", "policy": "P"}));
    assert_eq!(
        book.policy_now("P")["attributes"],
        json!({"machine_type": "crane", "Site": "North"})
    );
    let both = json!({"attributes": {"machineType": "crane", "machine_type": "tractor"}});
    book.refuses(
        "quote.request",
        request("Q", both),
        "attributes",
        "two values",
    );

    // A tracker takes a fifth off: 54,600 × 0.8 = 43,680.
    let tracker = json!({"policy": "P", "attributes": {"AntiTheft": "TRACKER"}});
    assert_eq!(
        book.answer("policy.endorse", tracker)["total_premium"],
        "43680.00"
    );
    // 42,000 × 0.85 × 0.8.
    let tractor = json!({"policy": "P", "renewal": "R", "attributes": {"machineType": "Tractor"}});
    assert_eq!(book.answer("policy.renew", tractor)["premium"], "28560.00");
}

#[test]
fn a_near_miss_refers_a_channel_and_warns_anyone_else() {
    let mut book = TestBook::new();
    let misspelt = json!({"attributes": {"machine_typ": "crane"}});
    let offer = book.answer("quote.request", request("P", misspelt.clone()));
    assert!(
        offer["warnings"][0]
            .as_str()
            .unwrap()
            .contains("`machine_type`")
    );
    book.accept("quote.bind", json!({"quote": "P", "policy": "P"}));
    for (kind, data) in [
        (
            "policy.endorse",
            json!({"policy": "P", "attributes": {"lesaed": true}}),
        ),
        (
            "policy.renew",
            json!({"policy": "P", "renewal": "R", "attributes": {"lesaed": true}}),
        ),
    ] {
        assert!(
            book.answer(kind, data)["warnings"]
                .to_string()
                .contains("`leased`")
        );
    }

    book.channel("web", &[]);
    for (attributes, is_referred) in [
        (json!({"machine_typ": "crane"}), true),
        (json!({"MachinTyp": "crane"}), true),
        (
            json!({"machine_typ": "crane", "machine_type": "crane"}),
            false,
        ),
        (json!({"machine_make": "Liebherr", "machine_age": 4}), false),
        (json!({"site": "north"}), false),
    ] {
        let reasons = book.reasons(json!({"attributes": attributes}));
        assert_eq!(!reasons.is_empty(), is_referred, "{attributes}: {reasons}");
    }
}

/// A request that needs each of the grants for quoting.
fn requests_that_need_a_grant() -> Vec<(&'static str, Value)> {
    let coinsurance = json!({"role": "lead", "others": [{"insurer": "Anyone", "share": "0.5"}]});
    let group = json!({"product": "credit-life", "covers": covers("death", 1_000_000),
        "attributes": {"age": 65, "sex": "male", "group_size": 2001}});
    vec![
        ("coinsurance", json!({"coinsurance": coinsurance})),
        ("group_rate", group),
        ("lower_load", sold_by(json!({"sales_structure": "staff"}))),
        ("lower_load", sold_by(json!({"load": "5%"}))),
        ("lower_deductible", shop_request(json!({"deductible": 0}))),
        (
            "lower_deductible",
            shop_request(json!({"deductible": "0.4%"})),
        ),
        (
            "lower_deductible",
            shop_request(json!({"deductibleKind": "Conditional"})),
        ),
        (
            "sum_above_value",
            shop_request(json!({"insured_value": 99_999})),
        ),
    ]
}

#[test]
fn a_channel_is_referred_for_what_it_is_not_granted() {
    let mut book = TestBook::new();
    book.accept("product.publish", shop(json!({})));
    book.accept("product.publish", sold_three_ways());
    for (grant, changes) in requests_that_need_a_grant() {
        let reasons = book.channel("web", &[]).reasons(changes.clone());
        assert!(reasons.contains(&format!("grant `{grant}`")), "{reasons}");
        assert_eq!(book.channel("web", &[grant]).reasons(changes), "");
    }
    let within = json!({"deductible": "0.5%", "insured_value": 100_000});
    assert_eq!(book.channel("web", &[]).reasons(shop_request(within)), "");
    let clerk = json!({"sender": "clerk", "role": "claims", "grants": ["endorse"]});
    book.by("admin")
        .refuses("sender.publish", clerk, "grants", "role channel");
}

#[test]
fn a_channel_of_an_older_book_keeps_its_rights_until_it_is_published_again() {
    let web = json!({"sender": "web", "role": "channel"});
    let mut book = TestBook::of_edition_1(&[("sender.publish", web)]);
    book.accept("product.publish", shop(json!({})));
    book.accept("product.publish", sold_three_ways());
    for (grant, changes) in requests_that_need_a_grant() {
        assert_eq!(book.by("web").reasons(changes), "", "{grant}");
    }
    book.channel("web", &[]);
    for (grant, changes) in requests_that_need_a_grant() {
        assert!(book.reasons(changes).contains(grant));
    }
}

#[test]
fn an_offer_can_be_withdrawn_until_it_is_bound() {
    let mut book = TestBook::new();
    let withdraw = |quote| json!({"quote": quote, "reason": "Survey failed"});
    book.write_policy("P", json!({}));
    book.refuses("quote.withdraw", withdraw("P"), "quote", "bound already");

    book.accept("quote.request", request("Q", json!({})));
    book.accept("quote.withdraw", withdraw("Q"));
    let bind = json!({"quote": "Q", "policy": "Q"});
    book.refuses(
        "quote.bind",
        bind,
        "quote",
        "withdrawn by `admin`: Survey failed",
    );
    book.refuses("quote.withdraw", withdraw("Q"), "quote", "was withdrawn");
    let quote = book.query("quote", json!({"quote": "Q"}));
    assert_eq!(quote["status"], "declined");
    assert_eq!(quote["history"][1]["type"], "quote.withdrawn");
}

#[test]
fn an_offer_is_bound_no_longer_after_its_start_than_the_product_allows() {
    let mut book = TestBook::new();
    book.accept("product.publish", shop(json!({"backdating_days": 3})));
    for quote in ["A", "B"] {
        let offer = book.answer("quote.request", request(quote, shop_request(json!({}))));
        assert_eq!(offer["valid_until"], "2025-01-04");
    }
    let bind = |quote| json!({"quote": quote, "policy": quote});
    book.on("2025-01-04").accept("quote.bind", bind("A"));
    book.on("2025-01-05")
        .refuses("quote.bind", bind("B"), "quote", "`backdating_days`");
    let late = book.answer("quote.request", request("C", shop_request(json!({}))));
    assert!(late["warnings"].to_string().contains("cannot be bound"));
}

#[test]
fn a_channel_cannot_lower_the_load_of_a_policy_that_it_has_sold() {
    let mut book = TestBook::new();
    book.accept("product.publish", sold_three_ways());
    let way = |structure: &str| json!({"sales_structure": structure});
    book.channel("web", &["endorse", "renew"])
        .write_policy("P", sold_by(way("bank")));
    let endorsement = json!({"policy": "P", "attributes": way("agent")});
    let renewal = with(endorsement.clone(), json!({"renewal": "R"}));
    for (kind, data) in [("policy.endorse", &endorsement), ("policy.renew", &renewal)] {
        let reasons = book.referred(kind, data.clone())["reasons"].to_string();
        assert!(reasons.contains("a load below the policy's"), "{reasons}");
    }
    // A net rate of 1% on 100,000 costs 2,000 at a load of 50%, and 1,250 at 20%.
    book.channel("web", &["endorse", "lower_load"]);
    assert_eq!(
        book.answer("policy.endorse", endorsement)["premium_change"],
        "-750.00"
    );
}
