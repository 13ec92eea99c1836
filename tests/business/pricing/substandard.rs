//! A multiple of the mortality for one life. The figures were worked separately, on tables with qx
//! doubled.

use cedent_contract::Edition;
use cedent_pricing::Terms;
use serde_json::{Value, json};

use super::{assert_near, calculated, changed, price, product, quote, refusal, terms};
use crate::harness::{TestBook, with};

fn life(cover: &str, years: i32, payments: u32, multiple: &str) -> Terms {
    let man = json!({"age": 40, "sex": "male", "payments_per_year": payments, "mortality_multiple": multiple});
    terms("life-annuity", years, &[(cover, 100_000)], man)
}

fn request(id: &str, terms: &Terms) -> Value {
    with(json!(terms), json!({"quote": id}))
}

#[test]
fn the_rate_and_the_reserve_follow_the_multiple() {
    for (cover, premium, reserve) in [
        ("endowment", "9784.10", "52549.86"),
        ("term", "1860.50", "3331.50"),
    ] {
        let terms = life(cover, 10, 1, "200%");
        let price = price(&terms);
        assert_eq!(price.premium.to_string(), premium);
        assert_eq!(price.covers[0].rule.as_deref(), Some("mortality × 2"));
        let cover = product("life-annuity")
            .life_cover(&terms, &price, cover)
            .unwrap();
        assert_eq!(
            cover
                .surrender_value("2030-01-01".parse().unwrap())
                .to_string(),
            reserve
        );
    }
    let borrower = json!({"age": 40, "sex": "male", "mortality_multiple": 2});
    assert_eq!(
        price(&terms("credit-life", 5, &[("death", 1_000_000)], borrower)).premium,
        22_700.into()
    );
    let reserve = json!({
        "method": "reserve", "cover": "term", "table": "russia-1989-male.csv", "age": 40, "term_years": 10,
        "interest": 0.04, "load": 0.1, "payments_per_year": 1, "duration_years": 5, "mortality_multiple": 2,
    });
    assert_near(calculated(reserve, "reserve").unwrap(), 0.016_570_083_946);
}

#[test]
fn whole_life_ends_where_the_table_does_whatever_the_multiple() {
    let standard = price(&life("whole-life", 61, 0, "1"));
    let terms = life("whole-life", 61, 0, "5");
    let substandard = price(&terms);
    assert!(substandard.premium > standard.premium);
    let cover = product("life-annuity")
        .life_cover(&terms, &substandard, "whole-life")
        .unwrap();
    let at_95 = cover.policy_reserve("2080-01-01".parse().unwrap());
    assert!(at_95 > 96_000.into() && at_95 <= 100_000.into(), "{at_95}");
}

#[test]
fn a_multiple_that_would_not_count_is_refused() {
    let borrower = |cover, more| {
        terms(
            "credit-life",
            1,
            &[(cover, 1000)],
            with(
                json!({"age": 40, "sex": "male", "mortality_multiple": 2}),
                more,
            ),
        )
    };
    for (terms, fault) in [
        (
            life("term", 10, 1, "0.5"),
            "0.5 is not allowed; it must be within the product's range, 1 to 5",
        ),
        (life("term", 10, 1, "high"), "such as 1.5 or 150%"),
        (
            borrower("death", json!({"group_size": 3000})),
            "it is for one life",
        ),
        (
            borrower("temporary_disability_illness", json!({})),
            "none of these covers",
        ),
    ] {
        let found = refusal(quote(&terms, json!({})));
        assert!(
            found.starts_with("attributes.mortality_multiple") && found.contains(fault),
            "{found}"
        );
    }

    let without = changed("life-annuity", json!({"mortality_multiple": null})).unwrap();
    let terms = life("term", 10, 1, "2");
    assert!(refusal(without.rate_quote(&terms, Edition::Second)).contains("takes no multiple"));
    assert_eq!(
        without.rate_quote(&terms, Edition::First).unwrap().covers[0]
            .base_rate
            .to_string(),
        "0.009352"
    );
}

#[test]
fn a_channel_needs_a_grant_and_an_underwriter_may_set_it_on_approval() {
    let mut book = TestBook::new();
    book.accept(
        "sender.publish",
        json!({"sender": "web", "role": "channel"}),
    );
    book.accept(
        "sender.publish",
        json!({"sender": "clinic", "role": "channel", "factors": ["mortality_multiple"]}),
    );
    book.by("clinic").accept(
        "quote.request",
        request("granted", &life("term", 10, 1, "2")),
    );
    assert_eq!(book.emitted("quote.offered")[0]["premium"], "1860.50");
    book.by("web").accept(
        "quote.request",
        request("standard", &life("term", 10, 1, "1")),
    );
    assert_eq!(book.emitted("quote.offered")[0]["premium"], "935.20");
    book.accept("quote.request", request("Q", &life("term", 10, 1, "1.5")));
    assert_eq!(
        book.emitted("quote.referred")[0]["reasons"],
        json!(["`mortality_multiple` is not granted to `web`"])
    );

    let approval = |multiple| json!({"quote": "Q", "reason": "Medical report", "mortality_multiple": multiple});
    assert_eq!(
        book.by("admin")
            .reject("quote.approve", approval("6"))
            .field,
        "mortality_multiple"
    );
    book.accept("quote.approve", approval("2"));
    book.accept("quote.bind", json!({"quote": "Q", "policy": "P"}));
    assert_eq!(book.figure("gross", "", "premium"), "1860.50");
}
