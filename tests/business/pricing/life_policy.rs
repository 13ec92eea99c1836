//! What a life policy is worth and pays, at a date.

use cedent_money::Amount;
use cedent_pricing::life::{BonusEffect, BonusOption};
use cedent_pricing::rating::LifeCover;
use chrono::NaiveDate;
use serde_json::json;

use super::{price, product, refusal, terms};

fn on(date: &str) -> NaiveDate {
    date.parse().unwrap()
}

/// Ten years from 2025 for a man of 40, on 120,000.
fn with_cover(cover: &str, payments: u32, payouts: u32, test: impl Fn(LifeCover)) {
    let attributes = json!({"age": 40, "sex": "male", "payments_per_year": payments, "payouts_per_year": payouts, "payout_years": 15});
    let terms = terms("life-annuity", 10, &[(cover, 120_000)], attributes);
    test(
        product("life-annuity")
            .life_cover(&terms, &price(&terms), cover)
            .unwrap(),
    );
}

#[test]
fn an_endowment_grows_to_its_sum() {
    with_cover("endowment", 1, 1, |cover| {
        // 0.528278494 of the sum, once the sixth premium is paid.
        assert_eq!(cover.reserve(on("2030-01-01")).to_string(), "63393.42");
        assert!(cover.reserve(on("2034-12-31")) > 119_950.into());
        assert!(
            cover.reserve(on("2024-12-31")).is_zero() && cover.reserve(on("2035-01-01")).is_zero()
        );
        assert_eq!(cover.death_benefit(on("2025-01-01")), 120_000.into());
        assert_eq!(
            json!(cover.maturity()),
            json!({"due": "2035-01-01", "amount": "120000.00"})
        );

        let [death_benefit, survival_benefit] =
            ["1000.00", "1081.60"].map(|amount| amount.parse().unwrap());
        let added = BonusEffect::AddToBenefits {
            death_benefit,
            survival_benefit,
            surrender_value: death_benefit,
        };
        assert_eq!(
            cover.bonus(BonusOption::AddToBenefits, 1000.into(), on("2033-01-01")),
            Ok(added)
        );
        let reduced = json!(
            cover
                .bonus(BonusOption::ReducePremiums, 12_000.into(), on("2033-01-01"))
                .unwrap()
        );
        assert_eq!(
            (&reduced["reductions"], &reduced["left_over"]),
            (&json!(["11204.52"]), &json!("795.48"))
        );
        assert!(
            refusal(cover.bonus(BonusOption::RaiseAnnuity, 1.into(), on("2033-01-01")))
                .contains("annuity in payment")
        );
    });
}

#[test]
fn a_death_brings_back_the_premiums_paid() {
    // Three quarterly premiums of 2,689.44, without their load of 10%.
    with_cover("pure-endowment-refund", 4, 1, |cover| {
        assert_eq!(cover.death_benefit(on("2025-09-30")).to_string(), "7261.49");
        assert_eq!(cover.death_benefit(on("2025-10-01")).to_string(), "9681.98");
    });
}

#[test]
fn an_annuity_pays_out_and_its_guaranteed_payouts_fall_due_on_death() {
    with_cover("immediate-annuity", 0, 12, |cover| {
        let payouts = cover.payouts();
        assert_eq!(
            (payouts.len(), payouts[0].due, payouts[119].due),
            (120, on("2025-01-01"), on("2034-12-01"))
        );
        assert_eq!(cover.death_benefit(on("2025-02-15")), (118 * 10_000).into());
        assert_eq!(cover.maturity(), None);
        // The reserve is 54.654804 payouts before the one due that day.
        let raised = json!(
            cover
                .bonus(
                    BonusOption::RaiseAnnuity,
                    "53654.804".parse().unwrap(),
                    on("2030-01-01")
                )
                .unwrap()
        );
        assert!(
            (raised["factor"].as_str().unwrap().parse::<f64>().unwrap() - 1.1).abs() < 1e-7,
            "{raised}"
        );
    });
    with_cover("deferred-annuity", 1, 4, |cover| {
        let payouts = cover.payouts();
        assert_eq!(
            (payouts.len(), payouts[0].due, cover.last_day()),
            (60, on("2035-01-01"), on("2049-12-31"))
        );
        assert_eq!(
            payouts.iter().map(|payout| payout.amount).sum::<Amount>(),
            (15 * 120_000).into()
        );
        assert_eq!(
            cover.death_benefit(on("2026-06-01")).to_string(),
            "229588.74"
        );
        assert_eq!(cover.death_benefit(on("2035-01-01")), (39 * 30_000).into());
        assert!(cover.death_benefit(on("2045-01-01")).is_zero());
    });
}

#[test]
fn a_railway_worker_gets_the_sum_on_disability_and_premiums_back_otherwise() {
    let terms = terms(
        "railway-life",
        25,
        &[("combined", 300_000)],
        json!({"age": 30}),
    );
    let price = price(&terms);
    assert_eq!(
        (price.premium, price.schedule.len(), price.years[0].premium),
        (504.into(), 300, (12 * 504).into())
    );
    let cover = product("railway-life")
        .life_cover(&terms, &price, "combined")
        .unwrap();
    assert_eq!(cover.disability_benefit(), Some(300_000.into()));
    assert_eq!(cover.death_benefit(on("2026-01-15")), (13 * 504).into());
    assert_eq!(cover.maturity().unwrap().amount, (150 * 504).into());
    assert!(cover.reserve(on("2025-01-01")).is_zero());
    assert!((cover.reserve(on("2049-12-31")) - (150 * 504).into()).abs() < 300.into());
}
