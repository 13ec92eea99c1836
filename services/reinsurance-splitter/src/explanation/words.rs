//! Terms and figures as a person would write them.

use cedent_money::{Amount, Currency, Rate};

use crate::loss::{Layer, Loss};
use crate::terms::definition::{Basis, Expenses, Form, Kind, TreatyTerms};
use crate::terms::life::LifeBasis;

pub(crate) fn money(currency: Currency, amount: Amount) -> String {
    currency.exact(amount).grouped()
}

/// One figure where nothing is outstanding, and else both.
pub(crate) fn loss(currency: Currency, Loss { paid, incurred }: Loss) -> String {
    if paid == incurred {
        return money(currency, paid);
    }
    format!(
        "{} paid ({} incurred)",
        money(currency, paid),
        money(currency, incurred)
    )
}

pub(crate) fn layer(currency: Currency, layer: Layer) -> String {
    let limit = layer
        .limit
        .map_or("unlimited".to_owned(), |limit| money(currency, limit));
    let text = format!("{limit} xs {}", money(currency, layer.attachment));
    if layer.franchise.is_zero() {
        text
    } else {
        format!(
            "{text} with a franchise of {}",
            money(currency, layer.franchise)
        )
    }
}

pub(crate) fn count(number: impl Into<u64>, noun: &str) -> String {
    match number.into() {
        1 => format!("1 {noun}"),
        number => format!("{number} {noun}s"),
    }
}

/// The terms that decide what is ceded, in a sentence.
pub(crate) fn terms(terms: &TreatyTerms) -> String {
    let money = |amount| money(terms.currency, amount);
    let layer = |band| layer(terms.currency, band);
    let when = |given: bool, text: &str| given.then(|| text.to_owned());
    let basis = match terms.basis {
        Basis::RisksAttaching => "risks attaching",
        Basis::LossesOccurring => "losses occurring",
        Basis::OccurrencesBeginning => "occurrences beginning",
    };
    let ratios = terms
        .attachment_ratio
        .map(|from| match terms.exhaustion_ratio {
            Some(to) => format!("loss ratio from {} to {}", from.percent(), to.percent()),
            None => format!("loss ratio from {}", from.percent()),
        });
    let clauses = [
        Some(kind(terms)),
        when(
            terms.form != Form::Obligatory,
            &terms.form.to_string().replace('_', " "),
        ),
        terms
            .quota
            .map(|quota| format!("{} of the retention too", quota.percent())),
        terms
            .max_cession
            .map(|most| format!("at most {} ceded", money(most))),
        when(terms.shared_retention, "measured on the whole risk"),
        terms
            .risk_layer()
            .map(|band| format!("{} each risk", layer(band))),
        terms
            .event_layer()
            .map(|band| format!("{} each occurrence", layer(band))),
        terms
            .minimum_risks
            .map(|risks| format!("at least {} in an occurrence", count(risks, "risk"))),
        ratios,
        aggregate_deductible(terms),
        aggregate_limit(terms),
        terms
            .estimated_premium
            .map(|premium| format!("estimated premium {}", money(premium))),
        terms.index_clause.as_ref().map(|clause| {
            format!(
                "indexed from {} with a franchise of {}",
                clause.base,
                clause.franchise.percent()
            )
        }),
        when(
            terms.exchange.is_some(),
            "at the rate of each payment's day",
        ),
        when(terms.loss_rated.is_some(), "loss-rated"),
        when(
            !terms.subject_weights.is_empty(),
            "subject premium weighted",
        ),
        when(
            terms.subject_net_of_inuring,
            "subject premium net of inuring layers",
        ),
        terms.reinstatements.as_deref().map(reinstatements),
        terms
            .commission
            .map(|rate| format!("commission {}", rate.percent())),
        when(terms.expenses == Expenses::Included, "expenses included"),
        when(terms.expenses == Expenses::Excluded, "expenses excluded"),
        when(
            terms.life == Some(LifeBasis::OriginalTerms),
            "life on original terms",
        ),
        when(terms.is_on_risk_premium(), "life on risk premium"),
        when(terms.on_earned_premium(), "on earned premium"),
        when(terms.common_account, "for common account"),
        when(
            terms.placed() != Rate::ONE && !terms.has_dated_lines(),
            &format!("{} placed", terms.placed().percent()),
        ),
        when(terms.has_dated_lines(), "the panel changes by date"),
        terms
            .accounts
            .clean_cut
            .as_ref()
            .map(|cut| format!("clean cut into {}", cut.into)),
        Some(format!(
            "{}, {basis} {} to {}",
            terms.currency, terms.from, terms.to
        )),
    ];
    clauses.into_iter().flatten().collect::<Vec<_>>().join("; ")
}

fn aggregate_deductible(terms: &TreatyTerms) -> Option<String> {
    let amount = terms
        .aggregate_deductible
        .map(|amount| money(terms.currency, amount));
    let Some(rate) = terms.aggregate_deductible_rate else {
        let least = if terms.attachment_ratio.is_some() {
            "at least "
        } else {
            ""
        };
        return Some(format!("aggregate deductible {least}{}", amount?));
    };
    let mut text = format!(
        "aggregate deductible {} of the subject premium",
        rate.percent()
    );
    text.extend(amount.map(|least| format!(", at least {least}")));
    Some(text)
}

fn aggregate_limit(terms: &TreatyTerms) -> Option<String> {
    let money = |amount| money(terms.currency, amount);
    let is_rated = terms
        .aggregate_limit_rate
        .or(terms.exhaustion_ratio)
        .is_some();
    let most = if is_rated { "at most " } else { "" };
    let parts = [
        terms
            .aggregate_limit_rate
            .map(|rate| format!("{} of the subject premium", rate.percent())),
        terms
            .minimum_aggregate_limit
            .map(|least| format!("at least {}", money(least))),
        terms
            .aggregate_limit
            .map(|limit| format!("{most}{}", money(limit))),
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    if parts.is_empty() {
        return None;
    }
    Some(format!("aggregate limit {}", parts.join(", ")))
}

fn kind(terms: &TreatyTerms) -> String {
    let name = match terms.kind {
        Kind::QuotaShare => "quota share",
        Kind::Surplus => "surplus",
        Kind::RiskXl => "risk excess of loss",
        Kind::EventXl => "event excess of loss",
        Kind::StopLoss => "stop loss",
    };
    let Some(lines) = terms.lines else {
        return terms.share.map_or(name.to_owned(), |share| {
            format!("{name} of {}", share.percent())
        });
    };
    let retention = match terms.retention {
        Some(retention) if terms.retentions.is_empty() => money(terms.currency, retention),
        _ => "the class's retention".to_owned(),
    };
    let above = terms
        .above_lines
        .map(|above| format!(" above the first {above}"))
        .unwrap_or_default();
    format!("{name} of {lines} lines of {retention}{above}")
}

fn reinstatements(rates: &[Rate]) -> String {
    let prices: Vec<_> = rates.iter().map(|rate| rate.percent()).collect();
    match rates.len() {
        0 => "no reinstatement".to_owned(),
        number => format!(
            "{} at {}",
            count(number as u64, "reinstatement"),
            prices.join(", ")
        ),
    }
}
