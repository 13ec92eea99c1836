//! Policies with several items, and with fees and taxes.

use cedent_contract::Code;
use serde_json::{Value, json};

use crate::harness::{TestBook, with};
use crate::pricing::manual::{book_selling, car, definition, home, motor};

pub(super) fn bind(book: &mut TestBook, request: Value) {
    book.accept("quote.request", request);
    book.accept("quote.bind", json!({"quote": "Q", "policy": "P"}));
}

/// Car `a` costs 320 × 1.5 × 0.9 = 432, and `b` 1.15 times that, 496.80.
pub(super) fn two_cars() -> Value {
    motor(json!([car("a", 40, 1_000_000), car("b", 41, 5_000_000)]))
}

pub(super) fn treaty(book: &mut TestBook, terms: Value) {
    let usual = json!({
        "treaty": "T", "priority": 1, "currency": "EUR", "from": "2025-01-01", "to": "2025-12-31",
        "basis": "risks_attaching", "panel": [{"reinsurer": "Re", "share": "100%"}],
    });
    book.accept("treaty.publish", with(usual, terms));
}

fn report(claim: &str, item: &str, date: &str) -> Value {
    json!({
        "claim": claim, "policy": "P", "item": item, "loss_date": date, "occurrence": "Pile-up",
        "loss": {"amount": 30_000},
    })
}

#[test]
fn each_item_is_a_risk_with_its_own_attributes() {
    let mut book = book_selling("motor");
    let layer = json!({
        "kind": "risk_xl", "risk_attachment": 20_000, "risk_limit": 100_000, "premium_rate": "1%",
    });
    treaty(&mut book, layer);
    let older_drivers = json!({
        "treaty": "QS", "priority": 2, "kind": "quota_share", "share": "50%",
        "scope": [{"driver_age": "41", "postcode": "99999"}],
    });
    treaty(&mut book, older_drivers);
    bind(&mut book, two_cars());
    book.on("2025-02-01");
    book.accept("claim.report", report("K1", "a", "2025-02-01"));
    book.accept("claim.report", report("K2", "b", "2025-02-01"));
    // One risk of 60,000 would recover 40,000.
    assert_eq!(book.figure("treaty", "T", "outstanding"), "20000.00");
    assert_eq!(book.figure("treaty", "QS", "outstanding"), "10000.00");
    assert_eq!(book.figure("gross", "", "sum_insured"), "6000000.00");
    assert_eq!(
        book.query("explain", json!({"claim": "K2"}))["policy"],
        "P/b"
    );
    assert_eq!(
        book.query("policy", json!({"policy": "P/b"}))["policy"],
        "P"
    );
    let whole = book
        .try_query("explain", json!({"policy": "P"}))
        .unwrap_err();
    assert!(whole.message.ends_with("`P/a`, `P/b`"), "{whole}");
    book.assert_books_agree();
}

#[test]
fn a_corrected_claim_moves_to_the_other_items_treaty() {
    let mut book = book_selling("motor");
    treaty(
        &mut book,
        json!({"kind": "surplus", "retention": 1_000_000, "lines": 9}),
    );
    bind(&mut book, two_cars());
    book.on("2025-02-01");
    book.accept("claim.report", report("K", "a", "2025-02-01"));
    let correction = json!({"claim": "K", "cover": "b/liability", "reason": "the other car"});
    book.accept("claim.correct", correction);
    // Four fifths of car `b` are ceded, and none of `a`.
    assert_eq!(book.figure("treaty", "T", "outstanding"), "24000.00");
    assert_eq!(book.figure("gross", "", "outstanding"), "30000.00");
    book.assert_books_agree();
}

#[test]
fn a_removed_item_gives_back_its_premium_and_the_discount_for_several() {
    let mut book = book_selling("motor");
    treaty(
        &mut book,
        json!({"kind": "surplus", "retention": 1_000_000, "lines": 9}),
    );
    bind(&mut book, two_cars());
    book.on("2025-03-15");
    book.accept("claim.report", report("K", "b", "2025-03-15"));
    let removal = json!({"policy": "P", "remove_items": ["b"]});
    assert_eq!(
        book.reject("policy.endorse", removal.clone()).code,
        Code::Conflict
    );
    book.accept(
        "claim.decline",
        json!({"claim": "K", "reason": "withdrawn"}),
    );
    book.accept("policy.endorse", removal.clone());
    // A fifth of the year at 928.80, and the rest at 480 for car `a` alone.
    assert_eq!(book.figure("gross", "", "premium"), "569.76");
    // 80% of a fifth of 496.80.
    assert_eq!(book.figure("treaty", "T", "premium"), "79.49");
    // 19% of 594.76.
    assert_eq!(book.balance("premium_tax", "insurance"), "-113.00");
    assert_eq!(book.reject("policy.endorse", removal).code, Code::NotFound);
    assert_eq!(
        book.reject("claim.report", report("L", "b", "2025-03-15"))
            .field,
        "item"
    );
    book.accept("claim.report", report("L", "b", "2025-03-14"));
    book.assert_books_agree();
}

#[test]
fn an_item_removed_from_the_start_leaves_nothing_booked() {
    let mut book = book_selling("motor");
    treaty(
        &mut book,
        json!({"kind": "surplus", "retention": 1_000_000, "lines": 9}),
    );
    bind(&mut book, two_cars());
    book.on("2025-06-01");
    let removal = json!({"policy": "P", "remove_items": ["b"], "effective": "2025-01-01"});
    book.accept("policy.endorse", removal);
    assert_eq!(book.figure("gross", "", "premium"), "480.00");
    assert_eq!(book.figure("gross", "", "sum_insured"), "1000000.00");
    assert_eq!(book.figure("treaty", "T", "premium"), "0.00");
    book.assert_books_agree();
}

#[test]
fn a_total_loss_ends_the_cover_of_its_own_item_only() {
    let mut product = definition("motor");
    product["covers"][1]["sum_group"] = "car".into();
    let mut book = TestBook::new();
    book.accept("product.publish", product);
    let insured = |name| {
        let mut item = car(name, 69, 1_000_000);
        item["attributes"]["deductible"] = 300.into();
        let own_damage = json!({"cover": "own_damage", "sum_insured": 20_000});
        item["covers"].as_array_mut().unwrap().push(own_damage);
        item
    };
    bind(&mut book, motor(json!([insured("a"), insured("b")])));
    assert_eq!(book.emitted("policy.bound")[0]["sum_insured"], "2040000.00");
    book.on("2025-03-01");
    let total = json!({"cover": "own_damage", "loss": {"total": true}});
    book.accept("claim.report", with(report("K1", "a", "2025-02-01"), total));
    let later = |item| {
        with(
            report("K2", item, "2025-02-02"),
            json!({"cover": "own_damage"}),
        )
    };
    assert_eq!(
        book.reject("claim.report", later("a")).code,
        Code::WrongState
    );
    book.accept("claim.report", later("b"));

    book.accept("policy.renew", json!({"policy": "P", "renewal": "R"}));
    // Only car `b` is left, with no discount for two. Its driver is 70: (320 × 1.25 + 420) × 1.5.
    assert_eq!(book.emitted("policy.renewed")[0]["premium"], "1230.00");
    assert_eq!(book.balance("fees", "policy"), "-50.00");
}

#[test]
fn a_replacement_is_not_sold_under_the_name_of_a_total_loss() {
    let mut book = book_selling("motor");
    let insured = |name| {
        let mut item = car(name, 40, 1_000_000);
        item["attributes"]["deductible"] = 300.into();
        let own_damage = json!({"cover": "own_damage", "sum_insured": 20_000});
        item["covers"].as_array_mut().unwrap().push(own_damage);
        item
    };
    bind(&mut book, motor(json!([insured("a"), insured("b")])));
    book.on("2025-03-01");
    let total = json!({"cover": "own_damage", "loss": {"total": true}});
    book.accept("claim.report", with(report("K1", "a", "2025-02-01"), total));
    let adding = |name| json!({"policy": "P", "items": [insured(name)]});
    let fault = book.reject("policy.endorse", adding("a"));
    assert!(
        fault.message.contains("total loss on 2025-02-01"),
        "{fault}"
    );
    let removal = json!({"policy": "P", "remove_items": ["a"]});
    book.accept("policy.endorse", removal);
    let fault = book.reject("policy.endorse", adding("a"));
    assert!(fault.message.ends_with("with a new name"), "{fault}");
    let renewal = with(adding("a"), json!({"renewal": "R"}));
    assert_eq!(book.reject("policy.renew", renewal).code, Code::WrongState);

    book.accept("policy.endorse", adding("c"));
    // Two cars all year, each at (320 + 420) × 1.5 × 0.9.
    assert_eq!(book.figure("gross", "", "premium"), "1998.00");
    let damage = json!({"cover": "own_damage"});
    book.accept(
        "claim.report",
        with(report("K2", "c", "2025-03-01"), damage),
    );
}

#[test]
fn a_late_total_loss_warns_that_it_ends_a_replacement_of_the_same_name() {
    let mut book = book_selling("motor");
    let worth = |value: u32| {
        let mut item = car("a", 40, 1_000_000);
        item["attributes"]["deductible"] = 300.into();
        let own_damage = json!({"cover": "own_damage", "sum_insured": value});
        item["covers"].as_array_mut().unwrap().push(own_damage);
        json!([item])
    };
    bind(&mut book, motor(worth(20_000)));
    book.on("2025-03-01");
    book.accept(
        "policy.endorse",
        json!({"policy": "P", "items": worth(50_000)}),
    );
    let total = json!({"cover": "own_damage", "loss": {"total": true}});
    book.accept("claim.report", with(report("K", "a", "2025-02-01"), total));
    let reported = book.emitted("claim.reported")[0];
    assert_eq!(reported["indemnity"], "19700.00");
    let warning = reported["warnings"][0].as_str().unwrap();
    assert!(warning.contains("endorsed from 2025-03-01"), "{warning}");
}

#[test]
fn a_renewal_adds_changes_and_removes_items() {
    let mut book = book_selling("motor");
    let cars = json!([car("a", 24, 1_000_000), car("b", 99, 1_000_000)]);
    bind(&mut book, motor(cars));
    let renewal = |changes| with(json!({"policy": "P", "renewal": "R"}), changes);
    // The table of drivers ends at 99.
    let fault = book.reject("policy.renew", renewal(json!({})));
    assert!(fault.message.contains("driver_age 100"), "{fault}");
    let unknown = renewal(json!({"remove_items": ["z"]}));
    assert_eq!(book.reject("policy.renew", unknown).code, Code::NotFound);
    let all = renewal(json!({"remove_items": ["a", "b"]}));
    let fault = book.reject("policy.renew", all);
    assert!(fault.message.contains("no item would be left"), "{fault}");

    let higher_limit =
        json!({"item": "a", "covers": [{"cover": "liability", "sum_insured": 5_000_000}]});
    let changes = json!({"remove_items": ["b"], "items": [higher_limit, car("c", 20, 1_000_000)]});
    book.accept("policy.renew", renewal(changes));
    // The driver of `a` is now 25, and that of `c` is 20: 320 × (1.1 × 1.15 + 2.1) × 1.5 × 0.9.
    assert_eq!(book.emitted("policy.renewed")[0]["premium"], "1453.68");
    let renewed = book.query("policy", json!({"policy": "R"}));
    assert!(renewed["attributes"]["b/driver_age"].is_null());
}

#[test]
fn a_change_to_a_renewed_policy_warns_that_the_renewal_stays() {
    let mut book = book_selling("motor");
    bind(&mut book, two_cars());
    book.accept("policy.renew", json!({"policy": "P", "renewal": "R"}));
    let warning = json!([
        "the renewal `R` stays as it was bound; endorse or cancel it too, if that is meant"
    ]);
    let removal = json!({"policy": "P", "remove_items": ["b"]});
    book.accept("policy.endorse", removal);
    assert_eq!(book.emitted("policy.endorsed")[0]["warnings"], warning);
    let cancellation = json!({"policy": "P", "reason": "risk_ended"});
    book.accept("policy.cancel", cancellation);
    assert_eq!(book.emitted("policy.cancelled")[0]["warnings"], warning);

    book.accept("policy.cancel", json!({"policy": "R", "reason": "void"}));
    let preview = book.query(
        "cancellation-preview",
        json!({"policy": "P", "reason": "void"}),
    );
    assert_eq!(preview["event"]["reason"], "void");
    assert!(preview["event"]["warnings"].is_null());
}

#[test]
fn no_policy_can_be_taken_for_an_items() {
    let import = |policy: &str| {
        json!({
            "policy": policy, "line": "motor", "currency": "EUR", "from": "2025-01-01",
            "to": "2025-12-31", "sum_insured": 1, "premium": 1,
        })
    };
    let mut book = book_selling("motor");
    book.accept("policy.import", import("OLD/a"));
    book.accept("quote.request", two_cars());
    let binding = |policy| json!({"quote": "Q", "policy": policy});
    assert_eq!(
        book.reject("quote.bind", binding("OLD")).code,
        Code::Conflict
    );
    book.accept("quote.bind", binding("P"));
    assert_eq!(
        book.reject("policy.import", import("P/c")).code,
        Code::Conflict
    );
}

#[test]
fn fees_and_taxes_are_not_shared_or_commissioned() {
    let mut book = book_selling("motor");
    let shop = json!({"sender": "shop", "role": "channel", "grants": ["coinsurance"]});
    book.accept("sender.publish", shop);
    book.by("shop");
    let others = json!([{"insurer": "Lakeside", "share": "25%"}]);
    let following = json!({"role": "follow", "lead": "Lakeside", "others": others});
    let fault = book.reject(
        "quote.request",
        with(two_cars(), json!({"coinsurance": following})),
    );
    assert!(fault.message.contains("fees and taxes"), "{fault}");
    let leading = json!({"role": "lead", "others": others});
    bind(&mut book, with(two_cars(), json!({"coinsurance": leading})));
    book.by("admin");
    assert_eq!(book.figure("coinsurer", "Lakeside", "premium"), "232.20");
    assert_eq!(book.figure("gross", "", "commission"), "92.88");
    // 928.80 + 25, and 19% of that.
    assert_eq!(book.balance("policyholders", ""), "1135.02");
    book.assert_books_agree();
}

#[test]
fn each_refund_rule_holds_on_cancellation() {
    // Of a premium of 145, a fee of 12 and a tax of 17.40, after two fifths of the year.
    for (refund, reason, day, fee, tax, owed) in [
        (
            "pro-rata",
            "policyholder",
            "2025-05-26",
            "-4.80",
            "-6.96",
            "69.76",
        ),
        (
            "none",
            "policyholder",
            "2025-05-26",
            "-12.00",
            "-17.40",
            "87.40",
        ),
        ("none", "cooling_off", "2025-01-10", "0.00", "0.00", "0.00"),
    ] {
        let mut product = definition("home");
        product["fees"][0]["refund"] = refund.into();
        product["taxes"][0]["refund"] = refund.into();
        let mut book = TestBook::new();
        book.accept("product.publish", product);
        bind(&mut book, home(json!({"payment_plan": "thrice"})));
        book.on(day);
        book.accept("policy.cancel", json!({"policy": "P", "reason": reason}));
        assert_eq!(book.emitted("policy.cancelled")[0]["balance"], owed);
        assert_eq!(book.balance("fees", "policy"), fee);
        assert_eq!(book.balance("premium_tax", "insurance"), tax);
        assert_eq!(book.balance("policyholders", ""), owed);
        assert_eq!(
            book.query("policy", json!({"policy": "P"}))["account"]["balance"],
            owed
        );
    }
}

#[test]
fn a_later_years_tax_is_booked_with_its_premium_and_paid_to_the_authority() {
    let mut book = book_selling("home");
    let two_years = json!({"to": "2026-12-31"});
    bind(
        &mut book,
        with(home(json!({"payment_plan": "thrice"})), two_years),
    );
    assert_eq!(book.balance("premium_tax", ""), "-17.40");
    book.on("2026-01-01");
    assert_eq!(book.balance("premium_tax", ""), "-34.80");
    assert_eq!(book.balance("fees", ""), "-12.00");
    assert_eq!(book.balance("policyholders", ""), "336.80");
    let ledger = book.query("trial-balance", json!({}));
    let rows = ledger.as_array().unwrap().iter();
    for owed in rows.filter(|row| row["account"] == "premium_tax") {
        let payment = json!({"party": owed["party"], "currency": owed["currency"]});
        book.accept("premium_tax.pay", payment);
    }
    assert_eq!(book.balance("premium_tax", ""), "0.00");
    assert_eq!(book.balance("bank", ""), "-34.80");
}

#[test]
fn paying_the_premium_without_its_tax_leaves_arrears() {
    let mut book = book_selling("motor");
    bind(&mut book, two_cars());
    book.accept(
        "premium.receive",
        json!({"policy": "P", "amount": "928.80"}),
    );
    book.on("2025-01-02");
    assert_eq!(book.emitted("premium.overdue")[0]["arrears"], "206.22");
}
