//! What a product says of when its covers pay, and the price that a policy stores.

use cedent_pricing::Price;
use cedent_pricing::current::ClaimTerms;
use cedent_pricing::product::InsuredEvent;
use serde_json::{Value, json};

use super::{changed, price, product, quote, refusal, terms};

fn claims(name: &str, cover: &str) -> &'static ClaimTerms {
    &product(name)
        .current_definition()
        .covers
        .iter()
        .find(|filed| *filed.cover == *cover)
        .unwrap()
        .claims
}

#[test]
fn the_starter_covers_say_what_they_pay_for() {
    let pays = |cover| {
        [InsuredEvent::Death, InsuredEvent::Disability]
            .map(|event| claims("credit-life", cover).pays_for(event))
    };
    assert_eq!(pays("death"), [true, false]);
    assert_eq!(pays("death_or_disability"), [true, true]);
    assert_eq!(pays("disability_illness_group_2"), [false, true]);
    assert_eq!(
        claims("machinery", "gap").after_total_loss_of.as_deref(),
        Some("machine")
    );
}

#[test]
fn a_conditional_wait_is_priced_on_the_spells_that_outlast_it() {
    // The filed gross rates, 0.0496662 and 0.0760026, × 0.0232683, the monthly payment over five
    // years at 14%.
    for (cause, rate) in [("accident", "0.00116"), ("illness", "0.00177")] {
        let cover = format!("temporary_disability_{cause}_30_days_or_more");
        let terms = terms(
            "credit-life",
            5,
            &[(&cover, 1_000_000)],
            json!({"age": 40, "sex": "male"}),
        );
        assert_eq!(price(&terms).covers[0].base_rate.to_string(), rate);
        assert_eq!(
            product("credit-life")
                .claim_terms(&terms, &cover)
                .unwrap()
                .unpaid_days,
            0
        );
        assert_eq!(
            [29, 30].map(|days| claims("credit-life", &cover).pays_for_spell_of(days)),
            [false, true]
        );
    }
}

#[test]
fn a_condition_that_does_not_fit_its_cover_is_refused() {
    for (name, cover, term, value, fault) in [
        (
            "machinery",
            "gap",
            "after_total_loss_of",
            json!("machin"),
            "there are machine",
        ),
        (
            "machinery",
            "theft",
            "after_total_loss_of",
            json!("machine"),
            "cannot be in it",
        ),
        (
            "machinery",
            "theft",
            "events",
            json!(["death"]),
            "does not apply to this basis",
        ),
        (
            "machinery",
            "theft",
            "sum_falls_with_debt",
            json!(true),
            "only to a credit-default cover",
        ),
        (
            "life-annuity",
            "term",
            "events",
            json!(["disability"]),
            "is priced for death",
        ),
        (
            "railway-life",
            "combined",
            "events",
            json!(["disability"]),
            "is priced for death, disability",
        ),
        (
            "credit-life",
            "temporary_disability_illness",
            "conditional_wait_days",
            json!(29),
            "below mean_days",
        ),
        (
            "credit-life",
            "temporary_disability_illness_from_day_16",
            "conditional_wait_days",
            json!(29),
            "either",
        ),
    ] {
        let mut covers: Vec<Value> = product(name)
            .current_definition()
            .covers
            .iter()
            .map(|filed| json!(filed))
            .collect();
        covers
            .iter_mut()
            .find(|filed| filed["cover"] == cover)
            .unwrap()["claims"][term] = value;
        let found = refusal(changed(name, json!({"covers": covers})));
        assert!(
            found.contains(&format!("claims.{term}")) && found.contains(fault),
            "{found}"
        );
    }
    assert!(refusal(claims("machinery", "gap").check()).contains("only to a product's cover"));
}

#[test]
fn each_instalment_of_a_loan_has_its_period_and_its_debt() {
    let terms = terms(
        "credit-default",
        1,
        &[("default", 1_000_000)],
        json!({"loan_rate": 0.2, "repayments": 4}),
    );
    let instalments = product("credit-default").instalments(&terms, &price(&terms), "default");
    let rows: Vec<String> = instalments
        .iter()
        .map(|period| {
            format!(
                "{} {} {} {} {}",
                period.from, period.to, period.debt, period.sum_insured, period.premium
            )
        })
        .collect();
    // Repaid on 30 June, the loan keeps 66,150.00 and 28,350.00 comes off.
    let expected = [
        "2025-01-01 2025-03-31 1200000.00 1080000.00 37800.00",
        "2025-04-01 2025-06-30 900000.00 810000.00 28350.00",
        "2025-07-01 2025-09-30 600000.00 540000.00 18900.00",
        "2025-10-01 2025-12-31 300000.00 270000.00 9450.00",
    ];
    assert_eq!(rows, expected);
}

#[test]
fn a_price_comes_back_from_json_as_it_was() {
    let man = json!({"age": 40, "sex": "male", "payments_per_year": 12, "payout_years": 5});
    let mut machine = terms(
        "machinery",
        2,
        &[("theft", 3_000_000), ("gap", 1)],
        json!({"loan_rate": 0.14}),
    );
    machine.to = "2026-02-17".parse().unwrap();
    machine.currency = "EUR".parse().unwrap();
    let mut short = machine.clone();
    short.to = "2025-02-17".parse().unwrap();
    let long_factors = json!({"marketing": "0.777777777777", "mileage": "1.333333333333"});
    for (terms, factors) in [
        (machine, long_factors.clone()),
        (short, long_factors),
        (
            terms(
                "life-annuity",
                10,
                &[("deferred-annuity", 120_000)],
                man.clone(),
            ),
            json!({}),
        ),
        (
            terms("credit-life", 5, &[("death", 1_000_000)], man),
            json!({"health": "1.5"}),
        ),
        (
            terms(
                "credit-default",
                1,
                &[("default", 1_000_000)],
                json!({"loan_rate": 0.2}),
            ),
            json!({}),
        ),
    ] {
        let price = quote(&terms, factors).unwrap();
        let text = serde_json::to_string(&price).unwrap();
        let read: Price = serde_json::from_str(&text).unwrap();
        assert_eq!(read, price);
        assert_eq!(serde_json::to_string(&read).unwrap(), text);
    }
}
