//! Rating manuals: amounts, tables, groups, rules, declared attributes, plans, fees and taxes.

use cedent_assembly::book::BookFiles;
use cedent_contract::Code;
use serde_json::{Value, json};

use super::data;
use crate::harness::{TestBook, with};

/// A new book that sells one of the templates.
pub fn book_selling(template: &str) -> TestBook {
    let mut book = TestBook::new();
    book.accept("product.publish", definition(template));
    book
}

pub fn definition(template: &str) -> Value {
    let file = format!("templates/{template}.toml");
    json!(BookFiles::Starter.product(&file).unwrap())
}

pub fn car(item: &str, driver_age: u32, limit: u32) -> Value {
    json!({
        "item": item, "attributes": {"driver_age": driver_age, "vehicle_group": "B"},
        "covers": [{"cover": "liability", "sum_insured": limit}],
    })
}

/// For 2025, at a territory of 1.5 and with no claim-free year.
pub fn motor(items: Value) -> Value {
    json!({
        "quote": "Q", "product": "motor", "currency": "EUR", "from": "2025-01-01",
        "to": "2025-12-31", "items": items,
        "attributes": {"postcode": "99999", "claim_free_years": 0},
    })
}

/// Contents of 50,000, whose base premium is 145.
pub fn home(attributes: Value) -> Value {
    json!({
        "quote": "Q", "product": "home", "currency": "EUR", "from": "2025-01-01",
        "to": "2025-12-31", "covers": [{"cover": "contents", "sum_insured": 50_000}],
        "attributes": with(json!({"alarm": false, "past_claims": 1}), attributes),
    })
}

fn amounts(payments: &Value) -> Vec<&str> {
    let payments = payments.as_array().unwrap().iter();
    payments
        .map(|payment| payment["amount"].as_str().unwrap())
        .collect()
}

#[test]
fn the_motor_manual_gives_the_figures_of_a_separate_implementation() {
    let mut book = book_selling("motor");
    let cases = std::fs::read_to_string(data("motor-quotes.jsonl")).unwrap();
    for line in cases.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        book.accept("quote.request", case["request"].clone());
        let offer = book.emitted("quote.offered")[0];
        for figure in ["premium", "fees", "taxes", "payable"] {
            assert_eq!(offer[figure], case["offer"][figure], "{line}");
        }
    }
}

#[test]
fn a_floor_takes_the_place_of_its_factors_in_the_working() {
    let book = book_selling("motor");
    let mut request = motor(json!([car("a", 40, 1_000_000), car("b", 40, 1_000_000)]));
    request["attributes"]["claim_free_years"] = 7.into();
    let price = book.query("indicate", request);
    // 320 × 1.5 × 0.5 for each car.
    assert_eq!(price["premium"], "480.00");
    let working = &price["working"][1];
    assert_eq!(working["cover"], "b/liability");
    assert_eq!(working["base_amount"], "320");
    assert_eq!(
        working["factors"][3],
        json!({
            "factor": "discount", "value": "0.5", "source": "rule",
            "rule": "the floor, for claim_free 0.5 × several_cars 0.9 = 0.45",
        })
    );
}

#[test]
fn what_a_table_does_not_list_is_declined_with_its_item() {
    let mut too_dear = car("b", 40, 1_000_000);
    too_dear["attributes"]["deductible"] = 0.into();
    let own_damage = json!({"cover": "own_damage", "sum_insured": "100000.01"});
    too_dear["covers"].as_array_mut().unwrap().push(own_damage);
    for (second, reason) in [
        (car("b", 17, 1_000_000), "driver_age 17"),
        (car("b", 40, 2_000_000), "sum_insured 2000000"),
        (too_dear, "sum_insured 100000.01"),
    ] {
        let mut book = book_selling("motor");
        book.accept(
            "quote.request",
            motor(json!([car("a", 40, 1_000_000), second])),
        );
        let given = book.emitted("quote.declined")[0]["reasons"][0]
            .as_str()
            .unwrap();
        assert!(
            given.starts_with("b: ") && given.contains(reason),
            "{given}"
        );
    }
}

#[test]
fn a_request_that_would_be_mispriced_is_refused_at_its_field() {
    let changed = |pointer: &str, change: Value| {
        let mut request = motor(json!([car("a", 40, 1_000_000), car("b", 40, 1_000_000)]));
        let part = request.pointer_mut(pointer).unwrap();
        *part = with(part.take(), change);
        request
    };
    let own_damage = json!({"cover": "own_damage", "sum_insured": 9000});
    let liability = json!({"cover": "liability", "sum_insured": 1_000_000});
    let mut book = book_selling("motor");
    for (pointer, change, field) in [
        (
            "/attributes",
            json!({"postcode": null}),
            "attributes.postcode",
        ),
        (
            "/attributes",
            json!({"postcode": 1010}),
            "attributes.postcode",
        ),
        (
            "/attributes",
            json!({"claim_free_years": -1}),
            "attributes.claim_free_years",
        ),
        (
            "/attributes",
            json!({"driver_age": 40}),
            "attributes.driver_age",
        ),
        (
            "/attributes",
            json!({"c/driver_age": 40}),
            "attributes.c/driver_age",
        ),
        (
            "/items/1/attributes",
            json!({"postcode": "01133"}),
            "items[1].attributes.postcode",
        ),
        (
            "/items/1/attributes",
            json!({"driver_age": 40.5}),
            "items[1].attributes.driver_age",
        ),
        (
            "/items/1/attributes",
            json!({"vehicle_group": "E"}),
            "items[1].attributes.vehicle_group",
        ),
        (
            "/items/1",
            json!({"covers": [own_damage]}),
            "items[1].covers",
        ),
        (
            "/items/1",
            json!({"covers": [liability, own_damage]}),
            "items[1].attributes.deductible",
        ),
        ("/items/1", json!({"covers": []}), "items[1].covers"),
        ("/items/1", json!({"item": "a"}), "items[1].item"),
        (
            "/items/1",
            json!({"factors": {"deductible": 1}}),
            "factors.b/deductible",
        ),
        (
            "",
            json!({"product": "machinery", "currency": "RUB"}),
            "items",
        ),
    ] {
        let fault = book.reject("quote.request", changed(pointer, change));
        assert_eq!(fault.field, field, "{fault}");
    }
}

#[test]
fn a_factor_stated_for_one_item_leaves_the_others() {
    let mut loaded = car("b", 40, 1_000_000);
    loaded["factors"] = json!({"driver": 2});
    let request = motor(json!([car("a", 40, 1_000_000), loaded]));
    let price = book_selling("motor").query("indicate", request);
    // 320 × 1.5 × 0.9, and twice that.
    assert_eq!(price["covers"][0]["premium"], "432.00");
    assert_eq!(price["covers"][1]["premium"], "864.00");
}

#[test]
fn a_loan_rate_of_7_is_not_sold_as_700_per_cent() {
    let request = json!({
        "quote": "Q", "product": "credit-life", "currency": "RUB", "from": "2025-01-01",
        "to": "2029-12-31", "covers": [{"cover": "death", "sum_insured": 1_000_000}],
        "attributes": {"age": 40, "sex": "male", "loan_rate": 7},
    });
    let fault = TestBook::new().reject("quote.request", request);
    assert_eq!(
        (fault.code, &*fault.field),
        (Code::OutOfRange, "attributes.loan_rate")
    );
}

#[test]
fn rules_refer_a_channel_and_decline_anyone() {
    let mut book = book_selling("home");
    book.accept(
        "sender.publish",
        json!({"sender": "shop", "role": "channel"}),
    );
    let asking = |quote: &str, attributes| with(home(attributes), json!({"quote": quote}));
    book.accept("quote.request", asking("1", json!({"past_claims": 3})));
    assert_eq!(book.emitted("quote.offered").len(), 1);
    book.accept("quote.request", asking("2", json!({"days_empty": 181})));
    assert_eq!(
        book.emitted("quote.declined")[0]["reasons"],
        json!(["the home is empty for over half the year"])
    );
    book.by("shop");
    book.accept(
        "quote.request",
        asking("3", json!({"PastClaims": 3, "past_claims": null})),
    );
    assert_eq!(
        book.emitted("quote.referred")[0]["reasons"],
        json!(["three claims or more in five years"])
    );
    book.accept("quote.request", asking("4", json!({"days_empty": 180})));
    assert_eq!(book.emitted("quote.offered").len(), 1);
}

#[test]
fn a_cover_is_sold_only_with_the_one_that_it_requires() {
    let flood = json!({"covers": [{"cover": "flood", "sum_insured": 200_000}]});
    let fault = book_selling("home").reject("quote.request", with(home(json!({})), flood));
    assert_eq!(fault.message, "`flood` is sold only with `buildings`");
}

#[test]
fn instalments_carry_their_tax_and_the_first_the_fee() {
    let book = book_selling("home");
    let price = |plan: &str| book.query("indicate", home(json!({"payment_plan": plan})));
    // 145 × 0.97 = 140.65, its tax of 16.88, and the fee of 12.
    assert_eq!(amounts(&price("yearly")["schedule"]), ["169.53"]);
    // 48.34 and twice 48.33. The tax so far is 5.80, 11.60 and 17.40.
    let thrice = price("thrice");
    assert_eq!(amounts(&thrice["schedule"]), ["66.14", "54.13", "54.13"]);
    assert_eq!(thrice["schedule"][2]["due"], "2025-09-01");
    // 12% down is 17.40, with 2.09 of tax. The rest is 11 × 11.60.
    let monthly = price("monthly");
    assert_eq!(amounts(&monthly["schedule"])[..2], ["31.49", "12.99"]);
    let paid = crate::books::total(&monthly["schedule"], json!({}), "amount");
    assert_eq!(paid.to_string(), "174.40");
    assert_eq!(monthly["payable"], "174.40");
}

#[test]
fn a_short_term_has_the_instalments_that_fall_within_it() {
    let mut book = TestBook::new();
    let weekly = json!({
        "payment_plans": [{"plan": "weekly", "instalments": 52, "weeks_apart": 1}],
        "minimum_premium": null, "fees": null, "taxes": null,
    });
    book.accept("product.publish", with(definition("home"), weekly));
    let price = book.query(
        "indicate",
        with(home(json!({})), json!({"to": "2025-01-21"})),
    );
    // 145 × 21 / 365 = 8.34.
    assert_eq!(amounts(&price["schedule"]), ["2.78"; 3]);
    assert_eq!(price["schedule"][2]["due"], "2025-01-15");
}

#[test]
fn a_faulty_manual_is_refused_at_its_field() {
    let table = |rows: Value| {
        let lookup = json!({"keys": ["past_claims"], "rows": rows});
        json!({"factors": {"f": {"name": "F", "min": 1, "max": 2, "lookup": lookup}},
            "factor_groups": null})
    };
    let rule = |when: Value| json!({"rules": [{"when": when, "action": "refer", "reason": "x"}]});
    let plan = |plan: Value| json!({"payment_plans": [with(json!({"plan": "p"}), plan)]});
    let mut book = TestBook::new();
    for (change, field, words) in [
        (
            table(json!([["0-2", 1], ["2+", 2]])),
            "factors.f.lookup.rows[1]",
            "overlaps",
        ),
        (
            table(json!([["0-2", 1], ["4+", 2]])),
            "factors.f.lookup.rows[1]",
            "gap",
        ),
        (
            table(json!([[1, 1], ["1.0", 2]])),
            "factors.f.lookup.rows[1]",
            "overlaps",
        ),
        (
            table(json!([[1, 11.8]])),
            "factors.f.lookup.rows[0]",
            "filed range",
        ),
        (
            table(json!([["few", 1]])),
            "factors.f.lookup.rows[0]",
            "not a number or a band",
        ),
        (
            table(json!([[1]])),
            "factors.f.lookup.rows[0]",
            "and then the result",
        ),
        (
            rule(json!({"past_claim": 3})),
            "rules[0].when.past_claim",
            "declare",
        ),
        (
            rule(json!({"construction": "wood"})),
            "rules[0].when.construction",
            "one of",
        ),
        (
            plan(json!({"instalments": 13})),
            "payment_plans[0].instalments",
            "one year",
        ),
        (plan(json!({})), "payment_plans[0]", "either"),
        (
            json!({"currencies": {"USD": {"factor": 1}}}),
            "covers[2].tariff",
            "currency",
        ),
    ] {
        let fault = book.reject("product.publish", with(definition("home"), change));
        assert_eq!(fault.field, field, "{fault}");
        assert!(fault.message.contains(words), "{fault}");
    }
    let taxed = json!({"taxes": definition("home")["taxes"]});
    let fault = book.reject("product.publish", with(definition("savings"), taxed));
    assert!(fault.message.contains("cannot have taxes"), "{fault}");
}

#[test]
fn bands_may_differ_from_row_to_row_and_a_line_is_drawn_within_them() {
    let lookup = json!({
        "keys": ["sum_insured", "past_claims", "alarm"], "interpolate": "sum_insured",
        "rows": [
            [0, "0-1", true, 10], [100_000, "0-1", true, 110], [0, "2+", true, 500],
            [0, "0", false, 20], [100_000, "0", false, 40], ["0+", "1+", false, 77],
        ],
    });
    let cover = json!({"cover": "contents", "name": "C", "tariff": {"amount-lookup": lookup}});
    let product = json!({
        "product": "home", "name": "H", "line": "property", "currency": "EUR", "covers": [cover],
        "attributes": definition("home")["attributes"],
    });
    let mut book = TestBook::new();
    book.accept("product.publish", product);
    for (alarm, claims, premium) in [(true, 1, "60.00"), (false, 0, "30.00"), (false, 1, "77.00")] {
        let request = home(json!({"alarm": alarm, "past_claims": claims}));
        assert_eq!(book.query("indicate", request)["premium"], premium);
    }
}

#[test]
fn uploaded_rows_must_all_be_there() {
    let mut book = TestBook::new();
    let part = |part: u32, code: &str| json!({"table": "T", "part": part, "rows": [[code, 0.75]]});
    let product = |parts: u32| {
        let mut product = definition("motor");
        product["factors"]["territory"]["lookup"] =
            json!({"keys": ["postcode"], "upload": {"table": "T", "parts": parts}});
        product
    };
    book.accept("table.upload", part(1, "11111"));
    assert_eq!(
        book.reject("product.publish", product(2)).code,
        Code::NotFound
    );
    book.accept("table.upload", part(2, "99999"));
    assert_eq!(
        book.reject("table.upload", part(2, "88888")).code,
        Code::Conflict
    );
    assert!(
        book.reject("product.publish", product(1))
            .message
            .contains("left out")
    );
    book.accept("product.publish", product(2));
    let request = motor(json!([car("a", 40, 1_000_000)]));
    assert_eq!(book.query("indicate", request)["premium"], "240.00");
}
