//! The working of a policy's cessions, in words.

use cedent_contract::Month;
use cedent_money::{Amount, Rate};
use cedent_service::{Result, View};

use super::explain::{Account, passed_over};
use super::words::money;
use crate::as_at::AsAt;
use crate::facts::Policy;
use crate::programme::Programme;
use crate::rows::{GAPS, PolicyRow};
use crate::working::cession::{Cessions, SegmentCession, cede};
use crate::working::cover::{Cover, Taking, covers};

pub(super) fn account<'p>(
    view: &View,
    programme: &'p Programme,
    row: PolicyRow,
) -> Result<Account<'p>> {
    let policy = &row.policy;
    let as_at = AsAt::new(view, row.rules, Month::END);
    let covers = covers(
        view,
        programme,
        policy.stretches(row.rules),
        |treaty, it| treaty.touches_policy(it),
    )?;
    let cessions = cede(&as_at, policy, &covers, Some(&row))?;
    let mut workings = Vec::new();
    for cover in covers.first_of_each_treaty() {
        workings.push((
            programme.get(&cover.treaty.treaty)?,
            working(policy, cover, &cessions),
        ));
    }
    let gaps = view.get(&GAPS, &policy.id)?.unwrap_or_default();
    let mut notes: Vec<_> = gaps.iter().map(|gap| format!("Gap: {gap}.")).collect();
    if crate::life::stands_as_in_edition_1(view, policy)? {
        notes.push("An earlier version booked this life policy. It attaches year by year until it is reworked.".into());
    }
    let has_several_stretches = policy.stretches(row.rules).count() > 1;
    for stretch in policy.stretches(row.rules) {
        let touched = programme.for_policy(&policy.id, |treaty| treaty.touches_policy(stretch));
        let from = if has_several_stretches {
            format!("From {}: ", stretch.segments[0].from)
        } else {
            String::new()
        };
        notes.extend(
            passed_over(touched, &covers, stretch)
                .into_iter()
                .map(|note| format!("{from}{note}")),
        );
    }
    Ok(Account {
        workings,
        bookings: row.booked.latest().clone(),
        notes,
        history: row.history.clone(),
    })
}

fn working(policy: &Policy, cover: &Cover, cessions: &Cessions) -> Vec<String> {
    let treaty = cover.treaty;
    let segments: Vec<_> = cessions
        .segments
        .iter()
        .filter(|it| it.taking.cover.treaty.treaty == treaty.treaty)
        .collect();
    if segments.is_empty() {
        return vec![
            "Covers its losses in the period; the policy starts before it, and brings no premium."
                .to_owned(),
        ];
    }
    let mut lines = Vec::new();
    if treaty.kind.is_proportional() {
        if let Some(life) = policy.segments[0].life {
            let basis = if treaty.is_on_risk_premium() {
                "On risk premium: each policy year's share is measured on the sum at risk"
            } else {
                "On original terms: the share at issue holds for every premium and benefit"
            };
            lines.push(format!(
                "{basis}. The policy attached on {}, and stays to its end.",
                life.issued
            ));
        }
        for cession in &segments {
            let days = if policy.segments.len() > 1 {
                format!("{} to {}: ", cession.from, cession.to)
            } else {
                String::new()
            };
            lines.extend(
                segment_lines(policy, cession)
                    .into_iter()
                    .map(|line| format!("{days}{line}")),
            );
        }
        return lines;
    }
    let premium = segments.iter().map(|cession| cession.seen.premium).sum();
    lines.push(format!(
        "Adds {} {} to the subject premium.",
        money(policy.currency, premium),
        policy.currency
    ));
    for price in cessions.prices_by_risk(policy, cover) {
        let premium = money(price.currency, price.amounts.premium);
        let placed = cover.placed.percent();
        lines.push(format!(
            "The {placed} signed on this risk costs {premium} {}.",
            price.currency
        ));
    }
    lines
}

fn segment_lines(policy: &Policy, cession: &SegmentCession) -> Vec<String> {
    let SegmentCession {
        taking,
        segment,
        seen,
        ceded,
        ..
    } = cession;
    let money = |amount| money(policy.currency, amount);
    let mut share = taking.share.rate().percent();
    if taking.cover.placed != Rate::ONE {
        share = format!("{share} × {} placed", taking.cover.placed.percent());
    }
    let mut lines = Vec::new();
    if let Some((cover, life)) = taking.risk_cover.zip(segment.life) {
        let age = life
            .age
            .map_or("a group, which has no age".to_owned(), |age| {
                format!("the age of {age}")
            });
        let Some(rate) = cover.rate else {
            return vec![format!("No rate for {age}, so nothing is ceded.")];
        };
        let part_year = if life.days_charged == life.days_in_year {
            String::new()
        } else {
            format!(" × {} / {} days", life.days_charged, life.days_in_year)
        };
        let sum_ceded = money(taking.ceded);
        lines.push(format!(
            "Sum at risk {} × {share} = {sum_ceded}.",
            money(taking.seen)
        ));
        lines.push(format!(
            "Risk premium {sum_ceded} × {rate} for {age}{part_year} = {}.",
            money(ceded.premium)
        ));
    } else {
        if segment.life.is_none_or(|life| segment.from <= life.issued) {
            lines.extend(share_line(taking));
        }
        if !seen.sum_insured.is_zero() {
            lines.push(format!(
                "Sum insured {} × {share} = {}.",
                money(seen.sum_insured),
                money(ceded.sum_insured)
            ));
        }
        lines.push(format!(
            "Premium {} × {share} = {}.",
            money(seen.premium),
            money(ceded.premium)
        ));
    }
    if let Some(rate) = taking.cover.treaty.commission {
        lines.push(format!(
            "Commission {} × {} = {}.",
            money(ceded.premium),
            rate.percent(),
            money(ceded.commission)
        ));
    }
    let own_terms = taking
        .cover
        .signed
        .iter()
        .flatten()
        .filter_map(|line| Some((&line.reinsurer, line.commission?)));
    lines.extend(own_terms.map(|(reinsurer, rate)| {
        format!("{reinsurer} allows {} commission instead.", rate.percent())
    }));
    lines.extend(taking.cut_back.then(|| CUT_BACK.to_owned()));
    lines
}

pub(super) const CUT_BACK: &str =
    "Cut back pro rata: the treaties of this priority would take more than the whole.";

/// How a share comes about, unless the terms simply state it.
pub(super) fn share_line(taking: &Taking) -> Option<String> {
    let treaty = taking.cover.treaty;
    let share = taking.share;
    let money = |amount| money(treaty.currency, Amount::new(amount));
    if taking.risk_cover.is_some() {
        let ceded = super::words::money(taking.cover.stretch.policy.currency, taking.ceded);
        return Some(format!(
            "Share: the sum ceded, {ceded}, × the benefit / the year's sum, and at most the sum ceded."
        ));
    }
    let retention = treaty
        .retention_for(taking.cover.stretch)
        .filter(|_| taking.cover.stated_share.is_none());
    let whose = if treaty.shared_retention {
        format!("the risk {}", risk_label(taking.cover))
    } else {
        "the policy".into()
    };
    let is = if treaty.kind.is_proportional() && taking.cover.stretch.policy.is_life() {
        "was at issue"
    } else {
        "is"
    };
    let size = format!(
        "{whose} {is} insured for {} {} at this priority",
        money(taking.size),
        treaty.currency
    );
    let takes = format!(
        "the treaty takes {}, or {}",
        money(share.part),
        share.rate().percent()
    );
    match retention {
        Some(retention) => Some(format!(
            "Share: {size}; with a retention of {} {takes}.",
            money(retention.value())
        )),
        None if taking.capacity.is_some_and(|it| taking.size > it) => {
            Some(format!("Share: {size}; at its cap {takes}."))
        }
        None => taking
            .cover
            .stated_share
            .map(|share| format!("Share: {}, as the scope states.", share.percent())),
    }
}

/// The policy's risk, spelt as the policy has it.
fn risk_label(cover: &Cover) -> String {
    let stretch = cover.stretch;
    let values: Option<Vec<&str>> = cover
        .treaty
        .risk_keys
        .iter()
        .map(|key| stretch.fact(key))
        .collect();
    match values {
        Some(values) if !values.is_empty() => format!("{values:?}"),
        Some(_) => stretch
            .risk()
            .unwrap_or(stretch.policy.id.as_str())
            .to_owned(),
        None => stretch.policy.id.to_string(),
    }
}
