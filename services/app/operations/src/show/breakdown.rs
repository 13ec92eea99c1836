//! The working of each cover, and the fees and taxes, for quotes and policies alike.

use cedent_money::Amount;
use cedent_pricing::Price;
use cedent_pricing::rating::{Bill, Breakdown, CoverWorking, FactorSource};

use crate::printout::Printout;
use crate::table::or_blank;

/// Each cover from its base to its premium. Nothing is added if the covers share their factors.
pub(crate) fn write_cover_steps(out: &mut Printout, price: &Price, breakdown: &Breakdown) {
    let mut rows = Vec::new();
    for (cover, working) in price.covers.iter().zip(&breakdown.working) {
        let (step, base) = match working.base_amount {
            Some(amount) => ("base premium", amount.grouped()),
            None => ("base rate", cover.base_rate.percent()),
        };
        let on_sum = format!("on {}", cover.sum_insured.grouped());
        let source = match &cover.rule {
            Some(rule) => format!("{on_sum}; {rule}"),
            None => on_sum,
        };
        rows.push(vec![cover.cover.to_string(), step.into(), base, source]);
        rows.extend(factor_rows(working, ""));
        for shared in &price.factors {
            let step = format!("× {}", shared.factor);
            let value = shared.value.to_string();
            rows.push(vec![String::new(), step, value, "automatic".into()]);
        }
        let premium = cover.premium.grouped();
        rows.push(vec![
            String::new(),
            "premium".into(),
            premium,
            String::new(),
        ]);
    }
    if !rows.is_empty() {
        out.table(&["Cover", "Step", "Value", "Source"], rows);
    }
}

/// The factors that each cover of a policy has for itself.
pub(super) fn write_cover_factors(out: &mut Printout, breakdown: &Breakdown) {
    let workings = breakdown.working.iter();
    let rows = workings.flat_map(|working| factor_rows(working, &working.cover));
    out.section(
        "Factors by cover",
        &["Cover", "Factor", "Value", "Source"],
        rows,
    );
}

fn factor_rows(working: &CoverWorking, label: &str) -> Vec<Vec<String>> {
    let factors = working.factors.iter().map(|applied| {
        let source = match applied.source {
            FactorSource::Stated => "stated".to_owned(),
            _ => or_blank(applied.rule.as_ref()),
        };
        let step = format!("× {}", applied.factor);
        vec![label.to_owned(), step, applied.value.to_string(), source]
    });
    factors.collect()
}

/// From the premium to what is payable. Nothing is added if there is no fee or tax.
pub(crate) fn write_bill(out: &mut Printout, premium: Amount, bill: &Bill) {
    let Some(payable) = bill.payable else {
        return;
    };
    let mut rows = vec![vec!["Premium".into(), String::new(), premium.grouped()]];
    for charge in &bill.charges {
        let taxed = charge.rate.zip(charge.taxed);
        let taxed = taxed.map(|(rate, taxed)| format!("{} of {}", rate.percent(), taxed.grouped()));
        rows.push(vec![
            charge.name.clone(),
            or_blank(taxed),
            charge.amount.grouped(),
        ]);
    }
    rows.push(vec!["Payable".into(), String::new(), payable.grouped()]);
    out.table(&["Charge", "Working", "Amount"], rows);
}
