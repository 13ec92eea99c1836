//! The working of a policy's cessions, in words.

use cedent_contract::Month;
use cedent_money::Rate;
use cedent_service::{Result, View};

use super::business::{Account, CUT_BACK, passed_over, share_line};
use super::words::money;
use crate::as_at::AsAt;
use crate::calculation::cession::{Cessions, SegmentCession, cede};
use crate::calculation::cover::{Cover, covers};
use crate::facts::Policy;
use crate::life::old_policies::stands_as_in_edition_1;
use crate::programme::Programme;
use crate::tables::policy::{GAPS, PolicyRow};

pub(crate) fn explain_policy<'p>(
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
    if stands_as_in_edition_1(view, policy)? {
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
