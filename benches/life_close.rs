//! Closing a book of life policies, each of which is valued, shared and ceded.

use chrono::{Days, Months, NaiveDate};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::harness::Sandbox;
use crate::ledger::run;
use crate::measure::{cost, figure};
use crate::portfolio::{command, policy_id, treaties};

const POLICIES: u64 = 100_000;

pub fn valuation() {
    let sandbox = Sandbox::new();
    run(&sandbox, programme().chain(policies()));
    // `cedent close` would first bring the book to today, through all the instalments since.
    let to = json!({"to": "2025-09-30"});
    let close = run(&sandbox, [command("close", "period.close", to)]);
    let export = [
        "export",
        "statements",
        "--bordereaux",
        "csv",
        "--data",
        "book",
    ];
    let papers = cost(&sandbox, &export);
    figure(
        "A close with 100,000 life policies in force under two treaties, with its papers",
        close.seconds + papers.seconds,
        " s",
    );
    let peak_megabytes = close.peak_megabytes.max(papers.peak_megabytes);
    figure("Peak memory of that", peak_megabytes, " MB");
}

/// The surplus and the quota share, on original terms.
fn programme() -> impl Iterator<Item = Value> {
    treaties("0.3")
        .into_iter()
        .take(2)
        .enumerate()
        .map(|(number, mut treaty)| {
            treaty["currency"] = "RUB".into();
            command(format_args!("t{number}"), "treaty.publish", treaty)
        })
}

/// Endowments of 5 to 25 years, and one in four a railway worker's cover, all begun in the first
/// half of 2025.
fn policies() -> impl Iterator<Item = Value> {
    let mut random = Rng::with_seed(1);
    (0..POLICIES).flat_map(move |number| {
        let id = policy_id(number);
        let age = random.u32(25..50);
        let from = NaiveDate::from_ymd_opt(2025, 1, 1).unwrap() + Days::new(random.u64(0..180));
        let is_railway = number % 4 == 0;
        let years = if is_railway {
            55 - age
        } else {
            random.u32(5..=25)
        };
        let plan = if is_railway {
            "monthly"
        } else {
            ["single", "yearly", "monthly"][random.usize(..3)]
        };
        let quote = json!({
            "quote": id,
            "product": if is_railway { "railway-life" } else { "life-annuity" },
            "currency": "RUB",
            "from": from,
            "to": from + Months::new(12 * years) - Days::new(1),
            "covers": [{
                "cover": if is_railway { "combined" } else { "endowment" },
                "sum_insured": random.u64(500_000..9_000_000),
            }],
            "attributes": {"age": age, "sex": "male", "payment_plan": plan},
        });
        [
            command(format_args!("q{number}"), "quote.request", quote),
            command(
                format_args!("b{number}"),
                "quote.bind",
                json!({"quote": id, "policy": id}),
            ),
        ]
    })
}
