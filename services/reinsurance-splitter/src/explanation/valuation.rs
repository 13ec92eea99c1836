//! The working of an index clause, and of payments at the book's rates of exchange.

use cedent_money::{Amount, Currency, Decimal};
use cedent_service::Result;
use chrono::NaiveDate;

use super::words::{self, count, money};
use crate::as_at::AsAt;
use crate::calculation::claim::ClaimInMonth;
use crate::calculation::recovery::Recovery;
use crate::calculation::subject_loss::Participation;
use crate::calculation::valuation::Valuer;
use crate::treaty_version::Treaty;

/// The latest payments that are listed one by one.
const PAYMENTS_SHOWN: usize = 50;

/// How the treaty values payments, a sentence for each term.
pub(crate) fn valuation_terms(treaty: &Treaty) -> Vec<String> {
    let mut lines = Vec::new();
    if treaty.exchange.is_some() {
        lines.push(format!(
            "Each payment counts in {} at the book's rate for its day, and each reserve at the \
             latest.",
            treaty.currency
        ));
    }
    if let Some(clause) = &treaty.index_clause {
        lines.push(format!(
            "Losses meet the terms deflated to the base index of {}, and recoveries grow again in \
             the same proportion.",
            clause.base
        ));
    }
    lines
}

/// Each payment and the reserve with its rate and index, and the loss that they bring to the terms.
pub(super) fn valuation_lines(
    as_at: &AsAt,
    in_month: &ClaimInMonth,
    participation: &Participation,
    recovery: &Recovery,
) -> Result<Vec<String>> {
    let Some(valuation) = &participation.valuation else {
        return Ok(Vec::new());
    };
    let treaty = participation.treaty;
    let currency = in_month.policy.currency;
    let valuer = Valuer::new(as_at, treaty, in_month.claim, currency)?;
    let valued = |amount, day| valued(&valuer, treaty, currency, amount, day);
    let mut lines = Vec::new();
    let payments: Vec<_> = valuer.payments().collect();
    let (earlier, shown) = payments.split_at(payments.len().saturating_sub(PAYMENTS_SHOWN));
    if !earlier.is_empty() {
        lines.push(format!(
            "Payments on {} are not listed.",
            count(earlier.len() as u64, "earlier day")
        ));
    }
    for payment in shown {
        let day = valuer.day_of(payment);
        for (what, amount) in [("Paid", payment.paid), ("Expenses", payment.expenses)] {
            if !amount.is_zero() {
                lines.push(format!("{what} on {day}, gross: {}.", valued(amount, day)?));
            }
        }
    }
    let reserve = in_month.figures.incurred - in_month.figures.paid;
    if !reserve.is_zero() {
        lines.push(format!(
            "Our reserve: {}.",
            valued(reserve, valuer.reserve_day()?)?
        ));
    }
    let converted = valuation.of(recovery.seen, treaty.currency).converted;
    let share = format!(
        "{} of the loss at this priority counts for {} {}",
        participation.share.rate().percent(),
        words::loss(
            treaty.currency,
            participation.own_share(converted, treaty.currency)
        ),
        treaty.currency
    );
    if treaty.index_clause.is_none() {
        lines.push(share + ".");
        return Ok(lines);
    }
    let deflated = words::loss(treaty.currency, recovery.loss);
    lines.push(format!("{share}, and deflated for {deflated}."));
    Ok(lines)
}

/// An amount with its rate and index, such as `100.00 EUR × 1.1 (rate of 2025-01-01) = 110.00 USD`.
fn valued(
    valuer: &Valuer,
    treaty: &Treaty,
    currency: Currency,
    amount: Amount,
    day: NaiveDate,
) -> Result<String> {
    let mut text = format!("{} {currency}", money(currency, amount));
    let Some(factors) = valuer.factors_on(day)? else {
        return Ok(text + ", with no rate");
    };
    let rate = factors.exchange_rate.value();
    if currency != treaty.currency {
        text += &format!(" × {}", rate.round_dp(10).normalize());
    }
    if let Some(date) = factors.rate_date {
        text += &format!(" (rate of {date})");
    }
    let mut within_franchise = String::new();
    if let Some(clause) = &treaty.index_clause {
        let index = clause.value_on(day);
        if factors.deflator == Decimal::ONE {
            within_franchise = format!(", not deflated at an index of {index}");
        } else {
            text += &format!(" × {} / {index}", clause.base);
        }
    }
    if currency != treaty.currency || factors.deflator != Decimal::ONE {
        let value = treaty
            .currency
            .round(amount.value() * rate * factors.deflator);
        text += &format!(" = {} {}", value.grouped(), treaty.currency);
    }
    Ok(text + &within_franchise)
}

/// From what the terms leave of a valued loss to what the reinsurers pay.
pub(super) fn result_lines(
    participation: &Participation,
    recovery: &Recovery,
    currency: Currency,
) -> Vec<String> {
    let treaty = participation.treaty;
    let mut lines = Vec::new();
    if let (Some(_), Some(valuation)) = (&treaty.index_clause, &participation.valuation) {
        let converted = valuation.of(recovery.seen, treaty.currency).converted;
        let total = participation.own_share(converted, treaty.currency);
        let factor = |total: Amount, deflated: Amount| {
            let factor = total.value().checked_div(deflated.value());
            factor.unwrap_or(Decimal::ONE).round_dp(6).normalize()
        };
        let mut factors = factor(total.paid, recovery.loss.paid).to_string();
        if total.paid != total.incurred {
            factors += &format!(
                " on paid ({} on incurred)",
                factor(total.incurred, recovery.loss.incurred)
            );
        }
        lines.push(format!(
            "Indexed: attachment, limit and recovery grow by the total over the deflated total, \
             {factors}."
        ));
    }
    let placed = participation.placed.percent();
    let ceded = words::loss(currency, treaty.loss_of(recovery.ceded));
    lines.push(match recovery.settled(treaty.currency) {
        Some(settled) => format!(
            "{placed} placed: {} {}, which is what is billed. It relieves us of {ceded} {currency}.",
            words::loss(treaty.currency, treaty.loss_of(settled)),
            treaty.currency
        ),
        None => format!("{placed} placed: {ceded} {currency}."),
    });
    lines
}

/// The first day of a claim for which the book lacks the treaty's rate.
pub(super) fn missing_rate_note(
    as_at: &AsAt,
    in_month: &ClaimInMonth,
    treaty: &Treaty,
) -> Result<String> {
    let currency = in_month.policy.currency;
    let valuer = Valuer::new(as_at, treaty, in_month.claim, currency)?;
    let first = valuer.payments().next();
    let day = first.map_or(in_month.claim.loss_date, |payment| valuer.day_of(payment));
    Ok(format!(
        "{} recovers nothing until the book has a rate of {currency} in {} for {day} or earlier.",
        treaty.treaty, treaty.currency
    ))
}
