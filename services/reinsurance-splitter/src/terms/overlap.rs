//! What can be told from their terms about treaties of one priority.

use cedent_contract::{Edition, day_after, day_before};
use cedent_money::{Amount, Decimal, Rate};

use super::definition::{Form, Kind, TreatyTerms};
use crate::loss::Layer;
use crate::programme::Programme;

/// Comparing every rule of two scopes is given up beyond this many pairs, and they are taken to
/// meet.
const MOST_RULE_PAIRS: usize = 100_000;
const MOST_NAMED: usize = 10;

/// The part of a sum insured or of a loss that a treaty takes from.
struct Band {
    measure: Measure,
    from: Decimal,
    to: Option<Decimal>,
}

#[derive(PartialEq)]
enum Measure {
    SumInsured,
    RiskLoss,
    EventLoss,
    YearLoss,
    LossRatio,
}

/// What whoever publishes the treaty should know, though it is accepted.
pub(crate) fn warnings(
    terms: &TreatyTerms,
    programme: &Programme,
    edition: Edition,
) -> Vec<String> {
    let others: Vec<&TreatyTerms> = programme
        .all()
        .map(|other| &other.terms)
        .filter(|other| other.treaty != terms.treaty)
        .collect();
    let mut warnings = Vec::new();
    warnings.extend(overlap_warning(terms, &others, edition));
    warnings.extend(common_account_warning(terms, &others, edition));
    if !edition.is_first() {
        let same_kind = others
            .iter()
            .filter(|other| other.kind == terms.kind && may_meet(terms, other, edition));
        warnings.extend(
            same_kind
                .filter_map(|other| shared_day(terms, other))
                .take(MOST_NAMED),
        );
    }
    warnings.extend(terms.warnings_of_panel());
    warnings.extend(terms.warnings_of_clean_cuts(programme));
    warnings
}

/// Names the treaties of the same priority with which this one could cede more than the whole.
fn overlap_warning(
    terms: &TreatyTerms,
    others: &[&TreatyTerms],
    edition: Edition,
) -> Option<String> {
    let overlap = |one: &TreatyTerms, other: &TreatyTerms| {
        may_meet(one, other, edition) && !bands_apart(one, other)
    };
    let overlapping: Vec<&TreatyTerms> = others
        .iter()
        .copied()
        .filter(|other| other.rank() == terms.rank() && overlap(terms, other))
        .collect();
    let mut names = Vec::new();
    for other in overlapping.iter().take(MOST_NAMED) {
        let with_both = overlapping
            .iter()
            .filter(|third| third.treaty == other.treaty || overlap(third, other));
        let together =
            with_both.map(|third| greatest_share(third)).sum::<Rate>() + greatest_share(terms);
        if together > Rate::ONE {
            names.push(other.treaty.as_str());
        }
    }
    if names.is_empty() {
        return None;
    }
    Some(format!(
        "overlaps {} at priority {}; where together they would cede more than the whole, they are cut back pro rata",
        names.join(", "),
        terms.priority
    ))
}

fn common_account_warning(
    terms: &TreatyTerms,
    others: &[&TreatyTerms],
    edition: Edition,
) -> Option<String> {
    let is_shared = |other: &&TreatyTerms| shares_cost(other, terms, edition);
    if !terms.common_account || others.iter().any(is_shared) {
        return None;
    }
    Some(
        "is for common account, but no proportional treaty has a later priority to share it"
            .to_owned(),
    )
}

/// Whether `treaty` bears a part of what `cover` costs.
fn shares_cost(treaty: &TreatyTerms, cover: &TreatyTerms, edition: Edition) -> bool {
    cover.common_account
        && treaty.kind.is_proportional()
        && treaty.form == Form::Obligatory
        && treaty.rank() > cover.rank()
        && may_meet(cover, treaty, edition)
}

/// Contracts are often worded "from 1 January to 1 January", and mean the first moment of the
/// second.
fn shared_day(terms: &TreatyTerms, other: &TreatyTerms) -> Option<String> {
    let (earlier, later) = if terms.from < other.from {
        (terms, other)
    } else {
        (other, terms)
    };
    if earlier.to != later.from || earlier.from == earlier.to || bands_apart(terms, other) {
        return None;
    }
    let day = later.from;
    Some(format!(
        "{} and {} both cover {day}, since `from` and `to` both count; if one renews the other, end {} on {}",
        earlier.treaty,
        later.treaty,
        earlier.treaty,
        day_before(day)
    ))
}

/// Whether two treaties see the very same occurrences and take from different layers of them, as a
/// tower does.
pub(crate) fn are_layers_of_one_tower(a: &TreatyTerms, b: &TreatyTerms) -> bool {
    let alone =
        |terms: &TreatyTerms| terms.risk_layer().is_none() && terms.form == Form::Obligatory;
    [a, b]
        .into_iter()
        .all(|terms| alone(terms) && terms.kind == Kind::EventXl)
        && (a.from, a.to, a.basis, a.expenses) == (b.from, b.to, b.basis, b.expenses)
        && (&a.scope, &a.exclusions, &a.perils) == (&b.scope, &b.exclusions, &b.perils)
        && (&a.hours_clause, &a.exchange_rates) == (&b.hours_clause, &b.exchange_rates)
        && bands_apart(a, b)
}

/// Whether one policy could fall under both treaties, going by period, currency and scope.
fn may_meet(a: &TreatyTerms, b: &TreatyTerms, edition: Edition) -> bool {
    a.from <= b.to && b.from <= a.to && cover_the_same_business(a, b, edition)
}

/// Whether `later` gives the same sort of cover from the day after `ending` ends.
pub(crate) fn succeeds(later: &TreatyTerms, ending: &TreatyTerms, edition: Edition) -> bool {
    later.kind == ending.kind
        && later.in_period(day_after(ending.to))
        && cover_the_same_business(later, ending, edition)
        && !bands_apart(later, ending)
}

/// Whether one policy could fall under both treaties, going by currency and scope.
fn cover_the_same_business(a: &TreatyTerms, b: &TreatyTerms, edition: Edition) -> bool {
    let scopes_meet = || {
        let pairs = a.scope.len() * b.scope.len();
        pairs == 0
            || pairs > MOST_RULE_PAIRS
            || a.scope
                .iter()
                .any(|a| b.scope.iter().any(|b| a.may_meet(b, edition)))
    };
    let takes_any_currency = a.exchange.is_some() || b.exchange.is_some();
    let currencies_meet = takes_any_currency
        || a.exchange_rates
            .keys()
            .chain([&a.currency])
            .any(|currency| b.exchange_rate(*currency).is_some());
    currencies_meet && scopes_meet()
}

/// The most of its band that a treaty takes.
fn greatest_share(terms: &TreatyTerms) -> Rate {
    let stated = terms
        .scope
        .iter()
        .filter_map(|rule| rule.share()?.ok())
        .chain(terms.share)
        .max();
    stated.unwrap_or(Rate::ONE) * terms.placed()
}

/// Whether the two take from parts of a sum or loss that cannot overlap.
pub(crate) fn bands_apart(a: &TreatyTerms, b: &TreatyTerms) -> bool {
    let below = |low: &Band, high: &Band| low.to.is_some_and(|top| top <= high.from);
    let comparable = a.currency == b.currency
        && a.retentions == b.retentions
        && a.index_clause == b.index_clause;
    band(a).zip(band(b)).is_some_and(|(a, b)| {
        comparable && a.measure == b.measure && (below(&a, &b) || below(&b, &a))
    })
}

fn band(terms: &TreatyTerms) -> Option<Band> {
    // Layers apply after the share, so from the ground up they lie higher by as much.
    let gross = |amount: Decimal| {
        amount
            .checked_div(terms.share.unwrap_or(Rate::ONE).value())
            .unwrap_or(Decimal::MAX)
    };
    let of_layer = |measure: Measure, layer: Layer| Band {
        measure,
        from: gross(layer.attachment.value()),
        to: layer.top().map(|top| gross(top.value())),
    };
    match terms.kind {
        Kind::QuotaShare => None,
        Kind::Surplus if terms.quota.is_some() => None,
        Kind::Surplus => {
            let retention = terms.retention.unwrap_or(Amount::from(1)).value();
            let from = retention * (Decimal::ONE + terms.above_lines.unwrap_or_default().value());
            Some(Band {
                measure: Measure::SumInsured,
                from,
                to: Some(from + retention * terms.lines?.value()),
            })
        }
        Kind::RiskXl => Some(of_layer(Measure::RiskLoss, terms.risk_layer()?)),
        Kind::EventXl => Some(of_layer(Measure::EventLoss, terms.event_layer()?)),
        Kind::StopLoss => match terms.attachment_ratio {
            Some(from) => Some(Band {
                measure: Measure::LossRatio,
                from: gross(from.value()),
                to: terms.exhaustion_ratio.map(|to| gross(to.value())),
            }),
            None => Some(of_layer(
                Measure::YearLoss,
                terms.aggregate_layer(Amount::ZERO)?,
            )),
        },
    }
}
