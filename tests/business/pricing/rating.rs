//! From a quote's terms to its price.

use cedent_money::Amount;
use cedent_pricing::rating::FactorSource;
use cedent_pricing::{FaultCode, Price, StatedFactors, Terms};
use proptest::prelude::*;
use serde_json::{Value, json};

use super::{changed, price, product, quote, refusal, terms, texts};
use crate::harness::with;

/// A year's theft cover that costs 42,000.00.
fn theft(attributes: Value) -> Terms {
    terms("machinery", 1, &[("theft", 3_000_000)], attributes)
}

fn during(from: &str, to: &str, terms: Terms) -> Terms {
    Terms {
        from: from.parse().unwrap(),
        to: to.parse().unwrap(),
        ..terms
    }
}

fn borrower(covers: &[(&str, i64)], more: Value) -> Terms {
    terms(
        "credit-life",
        5,
        covers,
        with(json!({"date_of_birth": "1984-01-02", "sex": "male"}), more),
    )
}

fn payments(price: &Price) -> Vec<String> {
    price
        .schedule
        .iter()
        .map(|payment| format!("{} {}", payment.due, payment.amount))
        .collect()
}

#[test]
fn factors_say_where_they_come_from() {
    let facts = json!({"machine_age": 8, "anti_theft": "tracker", "leased": true, "colour": "red", "payment_plan": "quarterly"});
    let price = quote(
        &theft(facts),
        json!({"anti_theft": "0.75", "marketing": "90%"}),
    )
    .unwrap();
    let working: Vec<_> = price
        .factors
        .iter()
        .map(|f| (&*f.factor, f.value.to_string(), f.source, f.rule.as_deref()))
        .collect();
    assert_eq!(
        working,
        [
            (
                "leased",
                "1.1".to_owned(),
                FactorSource::Rule,
                Some("leased true")
            ),
            (
                "machine_age",
                "1.1".to_owned(),
                FactorSource::Rule,
                Some("machine_age from 7 to below 12")
            ),
            ("anti_theft", "0.75".to_owned(), FactorSource::Stated, None),
            ("marketing", "0.90".to_owned(), FactorSource::Stated, None),
            (
                "payment_plan",
                "1.05".to_owned(),
                FactorSource::Automatic,
                None
            ),
        ]
    );
    // 42,000 × 1.1 × 1.1 × 0.75 × 0.9 × 1.05 = 36,018.675
    assert_eq!(price.premium.to_string(), "36018.68");
    assert_eq!(
        payments(&price),
        [
            "2025-01-01 9004.67",
            "2025-04-01 9004.67",
            "2025-07-01 9004.67",
            "2025-10-01 9004.67"
        ]
    );
}

#[test]
fn every_machinery_factor_is_held_to_its_filed_range() {
    let hair: cedent_money::Rate = "0.001".parse().unwrap();
    for (key, filed) in &product("machinery").current_definition().factors {
        let premium = |value| {
            quote(&theft(json!({})), json!({&**key: value})).map(|price| price.premium.value())
        };
        for edge in [filed.min, filed.max] {
            assert_eq!(
                premium(edge),
                Ok(edge.value() * Amount::from(42_000).value())
            );
        }
        for beyond in [filed.min - hair, filed.max + hair] {
            let min = filed.min;
            let max = filed.max;
            let fault = format!(
                "factors.{key}: {beyond} is not allowed; it must be within the filed range, {min} to {max}"
            );
            assert_eq!(refusal(premium(beyond)), fault);
        }
    }
}

#[test]
fn a_term_costs_its_share_of_a_year() {
    for (from, to, premium) in [
        ("2025-01-01", "2025-01-10", "2940.00"),
        ("2025-01-01", "2025-01-11", "8400.00"),
        ("2025-01-01", "2025-06-30", "29400.00"),
        ("2025-01-01", "2025-07-01", "31500.00"),
        ("2025-01-01", "2025-12-01", "42000.00"),
        ("2021-08-27", "2022-08-26", "42000.00"),
        ("2021-08-27", "2022-08-27", "44940.00"),
        ("2023-06-01", "2024-05-31", "42000.00"),
        ("2020-02-29", "2024-02-28", "168000.00"),
        ("2025-01-01", "2027-03-31", "100800.00"),
    ] {
        assert_eq!(
            price(&during(from, to, theft(json!({}))))
                .premium
                .to_string(),
            premium,
            "{from} to {to}"
        );
    }
    let half_year = during("2025-01-01", "2025-06-30", theft(json!({})));
    assert_eq!(
        quote(&half_year, json!({"policy_term": 0.5}))
            .unwrap()
            .premium
            .to_string(),
        "21000.00"
    );
    let by_days = changed("machinery", json!({"term_scale": []})).unwrap();
    let price = by_days
        .price(
            &half_year,
            &by_days.rate(&half_year).unwrap(),
            &StatedFactors::new(),
        )
        .unwrap();
    assert_eq!(price.premium.to_string(), "20827.40");
}

#[test]
fn a_foreign_currency_takes_its_factor() {
    for (currency, from, to, premium) in [
        ("EUR", "2025-01-01", "2025-12-31", "60900.00"),
        ("USD", "2024-01-01", "2024-12-31", "61320.00"),
        ("JPY", "2025-01-01", "2025-12-31", "62580"),
        // 42,000 × 40% × (1 + 0.46 × 90/365), alone and after a whole year
        ("USD", "2025-01-01", "2025-03-31", "18705.53"),
        ("USD", "2025-01-01", "2026-03-31", "80025.53"),
    ] {
        let terms = Terms {
            currency: currency.parse().unwrap(),
            ..during(from, to, theft(json!({})))
        };
        assert_eq!(
            price(&terms).premium.to_string(),
            premium,
            "{currency} to {to}"
        );
    }
}

#[test]
fn sums_insured_add_up_by_group_and_follow_a_loan() {
    let covers = [
        ("theft", 3_000_000),
        ("damage", 3_000_000),
        ("liability", 500_000),
    ];
    let with_loan = price(&terms("machinery", 3, &covers, json!({"loan_rate": "10%"})));
    assert_eq!(
        texts(with_loan.years.iter().map(|year| year.sum_insured)),
        ["3500000.00", "2593655.59", "1596676.74"]
    );
    assert_eq!(
        texts(with_loan.years.iter().map(|year| year.covers[0].premium)),
        ["42000.00", "29311.18", "15353.47"]
    );

    let mut stated = terms(
        "machinery",
        2,
        &covers[..1],
        json!({"payment_plan": "single"}),
    );
    stated.covers[0].later_sums = vec![1_000_000.into()];
    assert_eq!(payments(&price(&stated)), ["2025-01-01 56000.00"]);
}

#[test]
fn a_small_premium_is_raised_to_the_minimum() {
    let price = price(&terms(
        "machinery",
        1,
        &[("theft", 100), ("liability", 250)],
        json!({}),
    ));
    assert_eq!(
        (price.premium, price.minimum_premium),
        (10.into(), Some(10.into()))
    );
    assert_eq!(
        texts(price.covers.iter().map(|cover| cover.premium)),
        ["7.78", "2.22"]
    );
}

#[test]
fn a_borrower_pays_once_or_on_each_year_s_balance() {
    let death = [("death", 1_000_000)];
    let once = price(&borrower(&death, json!({})));
    assert_eq!(payments(&once), ["2025-01-01 11380.00"]);
    assert_eq!(
        texts(once.years.iter().map(|year| year.premium)),
        ["11380.00", "0.00", "0.00", "0.00", "0.00"]
    );

    let yearly = price(&borrower(&death, json!({"payments_per_year": 1})));
    assert_eq!(yearly.premium.to_string(), "3750.00");
    let sums = [
        "1000000.00",
        "848716.45",
        "676253.21",
        "479645.11",
        "255511.88",
    ];
    assert_eq!(
        texts(yearly.years.iter().map(|year| year.sum_insured)),
        sums
    );
    assert_eq!(
        texts(yearly.schedule.iter().map(|due| due.amount)),
        ["3750.00", "3182.69", "2535.95", "1798.67", "958.17"]
    );
    assert_eq!(
        price(&borrower(&death, json!({"sales_structure": "bank"}))).covers[0]
            .base_rate
            .value()
            .scale(),
        6
    );
}

#[test]
fn a_large_group_pays_one_rate_and_further_covers_theirs() {
    let group = |size| {
        terms(
            "credit-life",
            1,
            &[("death", 1_000_000)],
            json!({"group_size": size}),
        )
    };
    assert_eq!(price(&group(2001)).premium.to_string(), "7700.00");
    assert!(refusal(quote(&group(2000), json!({}))).contains("date_of_birth or age"));

    let covers = [
        ("death", 1_000_000),
        ("disability_illness_group_2", 1_000_000),
        ("temporary_disability_accident", 1_000_000),
    ];
    let price = price(&borrower(
        &covers,
        json!({"payments_per_year": 1, "benefit_share": 0.75}),
    ));
    // 0.124% × 0.75; and 8.403% of a monthly payment of 0.0232683, filed as 0.196%.
    assert_eq!(
        texts(price.years[0].covers.iter().map(|cover| cover.premium)),
        ["3750.00", "930.00", "1960.00"]
    );
    assert_eq!(price.sum_insured, 1_000_000.into());
}

#[test]
fn age_is_counted_at_the_start_and_decides_eligibility() {
    let born = |date| {
        during(
            "2024-02-29",
            "2025-02-28",
            borrower(&[("death", 1000)], json!({"date_of_birth": date})),
        )
    };
    assert_eq!(price(&born("2005-03-01")).insured.unwrap().age, 18);
    let faults = quote(&born("2006-03-01"), json!({})).unwrap_err();
    assert_eq!(faults[0].code, FaultCode::Ineligible);
    assert_eq!(
        faults[0].message,
        "age is 17; the product is sold only if it is 18 to 65"
    );
}

#[test]
fn the_templates_are_quotable() {
    let loan = price(&terms(
        "credit-default",
        1,
        &[("default", 800_000)],
        json!({"loan_rate": 0.21, "repayments": 4}),
    ));
    assert_eq!(
        (loan.premium, loan.sum_insured),
        (76_230.into(), 871_200.into())
    );
    assert_eq!(
        payments(&loan),
        [
            "2025-01-01 30492.00",
            "2025-04-01 22869.00",
            "2025-07-01 15246.00",
            "2025-10-01 7623.00"
        ]
    );

    let crops = |sum| {
        price(&terms(
            "income-shortfall",
            1,
            &[("income", sum)],
            json!({"activity": "crops"}),
        ))
        .premium
    };
    assert_eq!(
        (crops(1_000_000), crops(10_000_000)),
        (45_000.into(), 400_000.into())
    );
}

#[test]
fn a_quote_states_its_own_claim_terms() {
    let attributes =
        json!({"deductible": "2%", "deductible_kind": "conditional", "machine_age": 1.5});
    let claims = product("machinery")
        .claim_terms(&terms("machinery", 3, &[("theft", 1)], attributes), "theft")
        .unwrap();
    assert_eq!(
        json!(claims.deductible),
        json!({"kind": "conditional", "share_of_sum_insured": "0.02"})
    );
    assert_eq!(texts(claims.annual_decline), ["0.15", "0.10", "0.10"]);
}

#[test]
fn a_refusal_names_what_is_missing_and_allowed() {
    let none = || json!({});
    let man = || json!({"age": 30, "sex": "male"});
    for (terms, factors, fault) in [
        (
            terms("machinery", 1, &[("fire", 1)], none()),
            none(),
            "covers[0].cover: `fire` is not a cover; there are theft,",
        ),
        (
            terms("machinery", 1, &[("theft", -1)], none()),
            none(),
            "covers[0].sum_insured: -1 is not allowed",
        ),
        (
            terms("machinery", 1, &[("theft", 1), ("theft", 1)], none()),
            none(),
            "covers[1].cover: `theft` is listed twice",
        ),
        (
            terms("machinery", 1, &[("theft", 1), ("all_risks", 1)], none()),
            none(),
            "cannot be bought together with `theft`",
        ),
        (
            terms("machinery", 1, &[], none()),
            none(),
            "covers: ask for one or more of theft",
        ),
        (
            Terms {
                currency: "GBP".parse().unwrap(),
                ..theft(none())
            },
            none(),
            "sold in: RUB, EUR, JPY, USD",
        ),
        (
            theft(json!({"driver_count": 0})),
            none(),
            "attributes.driver_count: the product has no value for driver_count `0`",
        ),
        (
            theft(json!({"engine_power": "big"})),
            none(),
            "attributes.engine_power: `big` is not allowed; it must be a number",
        ),
        (
            theft(json!({"payment_plan": "weekly"})),
            none(),
            "attributes.payment_plan: no plan is weekly",
        ),
        (
            theft(json!({"deductible": "-5"})),
            none(),
            "attributes.deductible: `-5` is not allowed",
        ),
        (
            theft(none()),
            json!({"luck": 1}),
            "factors.luck: `luck` is not a filed factor",
        ),
        (
            theft(none()),
            json!({"diminished_value": 15, "owner_type": 7}),
            "factors: a product of 105 is not allowed",
        ),
        (
            terms("credit-life", 5, &[("death", 1)], none()),
            none(),
            "attributes.sex: the rate depends on the insured's sex",
        ),
        (
            borrower(&[("death", 1)], json!({"age": 41})),
            none(),
            "attributes.age: 41 is not allowed; it must be 40",
        ),
        (
            borrower(&[("death", 1)], json!({"load": 0.5})),
            none(),
            "attributes.load: 50% is not filed",
        ),
        (
            during(
                "2025-01-01",
                "2030-01-01",
                borrower(&[("death", 1)], none()),
            ),
            none(),
            "such as 2029-12-31, 2030-01-31",
        ),
        (
            terms("railway-life", 1, &[("combined", 1)], man()),
            none(),
            "runs until retirement, so it must be 2049-12-31",
        ),
        (
            terms("life-annuity", 72, &[("term", 1)], man()),
            none(),
            "to: 72 years from age 30 run beyond the table",
        ),
        (
            terms("life-annuity", 9, &[("deferred-annuity", 1)], man()),
            none(),
            "attributes.payout_years: give the years",
        ),
        (
            terms("income-shortfall", 1, &[("income", 1)], none()),
            none(),
            "attributes.activity: the rate of `income` depends",
        ),
    ] {
        let faults = refusal(quote(&terms, factors));
        assert!(faults.contains(fault), "{faults}");
    }
}

proptest! {
    #[test]
    fn payments_years_and_covers_add_up_to_one_premium(
        start in 0..1500_u64,
        days in 0..1500_u64,
        sums in prop::array::uniform2(prop_oneof![1..10_000_i64, 1..400_000_000_000_000_i64]),
        plan in prop::sample::select(&[0, 1, 2, 4, 12]),
        currency in prop::sample::select(&["RUB", "USD", "JPY"]),
    ) {
        let attributes = json!({"payments_per_year": plan, "loan_rate": 0.12});
        let mut terms = terms("machinery", 1, &[("damage", sums[0]), ("gap", sums[1])], attributes);
        terms.from = terms.from + chrono::Days::new(start);
        (terms.to, terms.currency) = (terms.from + chrono::Days::new(days), currency.parse().unwrap());
        let price = price(&terms);
        prop_assert_eq!(price.schedule.iter().map(|payment| payment.amount).sum::<Amount>(), price.premium);
        prop_assert_eq!(price.years.iter().map(|year| year.premium).sum::<Amount>(), price.premium);
        prop_assert_eq!(price.covers.iter().map(|cover| cover.premium).sum::<Amount>(), price.premium);
        prop_assert!(price.schedule.iter().all(|payment| payment.due <= terms.to && !payment.amount.is_negative()));
        prop_assert!(price.years.windows(2).all(|pair| pair[0].to.succ_opt() == Some(pair[1].from)));
        prop_assert_eq!(price.years.last().unwrap().to, terms.to);
    }
}
