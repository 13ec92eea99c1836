//! The quoter charges exactly the rates that were filed.

use std::collections::BTreeMap;

use cedent_money::{Amount, Rate};
use cedent_pricing::filing::Selection;
use serde_json::json;

use super::{data, price, product, terms};

const MILLION: i64 = 1_000_000;

fn rows(file: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(data(file)).unwrap();
    text.lines()
        .skip(1)
        .map(|line| line.split(',').map(str::to_owned).collect())
        .collect()
}

fn percent(text: &str) -> Rate {
    format!("{text}%").parse().unwrap()
}

fn on_a_million(rate: Rate) -> Amount {
    Amount::new((rate * Rate::from(MILLION)).value())
}

#[test]
fn machinery_is_quoted_at_its_filed_rates() {
    let filed = [
        ("theft", "1.40"),
        ("damage", "7.42"),
        ("equipment", "7.41"),
        ("liability", "0.16"),
        ("extra_expenses", "8.46"),
        ("accident", "0.17"),
        ("all_risks", "8.49"),
        ("gap", "0.52"),
    ];
    let printed = product("machinery").filing(&Selection::default()).unwrap();
    assert_eq!(printed.len(), filed.len());
    for ((cover, rate), printed) in filed.into_iter().zip(printed) {
        assert_eq!((&*printed.cover, printed.gross), (cover, percent(rate)));
        assert_eq!(
            price(&terms("machinery", 1, &[(cover, MILLION)], json!({}))).premium,
            on_a_million(percent(rate))
        );
    }
}

#[test]
fn credit_life_is_quoted_and_printed_at_every_filed_rate() {
    let death = Selection {
        covers: vec!["death".into()],
        ..Selection::default()
    };
    let printed = product("credit-life")
        .filing(&death)
        .unwrap()
        .into_iter()
        .filter_map(|rate| {
            let life = rate.life?;
            Some((
                (
                    rate.load?,
                    life.sex?.as_str(),
                    [life.term_years, life.age, life.payments_per_year],
                ),
                rate.gross,
            ))
        });
    let printed: BTreeMap<_, _> = printed.collect();
    let filed = rows("credit-life-filed-rates.csv");
    assert_eq!(filed.len(), 8640);
    for row in &filed {
        let [load, years, sex, age, payments, rate] = &row[..] else {
            panic!("{row:?}")
        };
        let attributes =
            json!({"load": load, "sex": sex, "age": age, "payments_per_year": payments});
        let quoted = price(&terms(
            "credit-life",
            years.parse().unwrap(),
            &[("death", MILLION)],
            attributes,
        ));
        assert_eq!(quoted.premium, on_a_million(percent(rate)), "{row:?}");
        let cell = (
            load.parse().unwrap(),
            sex.as_str(),
            [years, age, payments].map(|whole| whole.parse().unwrap()),
        );
        assert_eq!(printed[&cell], percent(rate), "{row:?}");
    }
}

#[test]
fn railway_life_is_quoted_and_printed_at_every_filed_rate() {
    let printed = product("railway-life")
        .filing(&Selection::default())
        .unwrap();
    let filed = rows("railway-filed-rates.csv");
    assert_eq!((printed.len(), filed.len()), (37, 37));
    for (row, printed) in filed.iter().zip(printed) {
        let rates: Vec<Rate> = printed
            .parts
            .iter()
            .map(|(_, rate)| *rate)
            .chain([printed.gross])
            .collect();
        assert_eq!(
            rates,
            row[1..5]
                .iter()
                .map(|rate| percent(rate))
                .collect::<Vec<_>>(),
            "{row:?}"
        );
        let years = 55 - row[0].parse::<i32>().unwrap();
        let quoted = price(&terms(
            "railway-life",
            years,
            &[("combined", 300_000)],
            json!({"age": row[0]}),
        ));
        assert_eq!(quoted.premium, row[5].parse().unwrap(), "{row:?}");
    }
}

#[test]
fn life_annuity_is_quoted_at_the_rates_that_it_prints() {
    let selection = Selection {
        ages: vec![18, 40, 70],
        terms: vec![1, 10],
        ..Selection::default()
    };
    let printed = product("life-annuity").filing(&selection).unwrap();
    // By sex and age: four covers at two terms and five frequencies, one at two terms, and whole
    // life.
    assert_eq!(printed.len(), 2 * 3 * (4 * 2 * 5 + 2 + 1));
    for rate in printed {
        let life = rate.life.unwrap();
        let attributes = json!({"age": life.age, "sex": life.sex, "payments_per_year": life.payments_per_year, "payout_years": 10});
        let quoted = price(&terms(
            "life-annuity",
            life.term_years as i32,
            &[(&rate.cover, MILLION)],
            attributes,
        ));
        assert_eq!(quoted.premium, on_a_million(rate.gross), "{rate:?}");
    }
}

#[test]
fn life_annuity_is_quoted_at_rates_worked_separately() {
    for (cover, years, payments, payouts, premium) in [
        ("endowment", 10, 1, 1, "112045.20"),
        ("term", 10, 12, 1, "956.40"),
        ("whole-life", 61, 0, 1, "478609.20"),
        ("pure-endowment-refund", 10, 4, 1, "26894.40"),
        // Rates of 110.977001 and 3.826479, on payouts of 100,000 and 300,000.
        ("immediate-annuity", 10, 0, 12, "11097700.10"),
        ("deferred-annuity", 10, 1, 4, "1147943.70"),
    ] {
        let attributes = json!({
            "age": 40, "sex": "male", "payments_per_year": payments, "payouts_per_year": payouts, "payout_years": 15,
        });
        assert_eq!(
            price(&terms(
                "life-annuity",
                years,
                &[(cover, 1_200_000)],
                attributes
            ))
            .premium
            .to_string(),
            premium
        );
    }
}
