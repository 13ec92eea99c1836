//! The working of a policy's cessions, in words.

use cedent_contract::Month;
use cedent_money::Rate;
use cedent_service::{Result, State, View};

use super::business::{CUT_BACK, Explained, share_line, why_treaties_do_not_apply};
use super::panel::panel_line;
use super::words::money;
use crate::as_at::AsAt;
use crate::calculation::cession::{Cessions, SegmentCession, cede};
use crate::calculation::cover::{Cover, covers};
use crate::facts::Policy;
use crate::life::old_policies::is_as_edition_1_booked_it;
use crate::programme::Programme;
use crate::tables::policy::{GAPS, PolicyRow};

/// Works a policy out as it is today, and puts each treaty's steps into words.
pub(crate) fn explain_policy<'p>(
    view: &View,
    programme: &'p Programme,
    row: PolicyRow,
) -> Result<Explained<'p>> {
    let policy = &row.policy;
    let as_at = AsAt::new(view, row.edition, Month::END);
    let covers = covers(
        view,
        programme,
        policy.stretches(row.edition),
        |treaty, stretch| treaty.touches_policy(stretch),
    )?;
    let cessions = cede(&as_at, policy, &covers, Some(&row))?;
    let mut workings = Vec::new();
    for cover in covers.first_of_each_treaty() {
        workings.push((
            programme.get(&cover.treaty.treaty)?,
            working(view, policy, cover, &cessions)?,
        ));
    }
    let gaps = view.get(&GAPS, &policy.id)?.unwrap_or_default();
    let mut notes: Vec<_> = gaps.iter().map(|gap| format!("Gap: {gap}.")).collect();
    if is_as_edition_1_booked_it(view, policy)? {
        notes.push("An earlier version booked this life policy. It attaches year by year until it is reworked.".into());
    }
    let has_several_stretches = policy.stretches(row.edition).count() > 1;
    for stretch in policy.stretches(row.edition) {
        let touched = programme.for_policy(&policy.id, |treaty| treaty.touches_policy(stretch));
        let from = if has_several_stretches {
            format!("From {}: ", stretch.segments[0].from)
        } else {
            String::new()
        };
        notes.extend(
            why_treaties_do_not_apply(touched, &covers, stretch)
                .into_iter()
                .map(|note| format!("{from}{note}")),
        );
    }
    Ok(Explained {
        workings,
        bookings: row.booked.latest().clone(),
        notes,
        history: row.history.clone(),
    })
}

fn working(
    state: &State,
    policy: &Policy,
    cover: &Cover,
    cessions: &Cessions,
) -> Result<Vec<String>> {
    let treaty = cover.treaty;
    let segments: Vec<_> = cessions
        .segments
        .iter()
        .filter(|cession| cession.treaty_share.cover.treaty.treaty == treaty.treaty)
        .collect();
    if segments.is_empty() {
        return Ok(vec![
            "Covers its losses in the period; the policy starts before it, and brings no premium."
                .to_owned(),
        ]);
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
            let days = if policy.segments.len() > 1 || treaty.has_dated_lines() {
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
        return Ok(lines);
    }
    lines.extend(subject_premium_lines(state, policy, &segments)?);
    for price in cessions.prices_by_risk(policy, cover) {
        let premium = money(price.currency, price.amounts.premium);
        let placed = cover.placed.percent();
        lines.push(format!(
            "The {placed} signed on this risk costs {premium} {}.",
            price.currency
        ));
        if !price.amounts.commission.is_zero() {
            let commission = money(price.currency, price.amounts.commission);
            lines.push(format!("Commission on that: {commission}."));
        }
    }
    Ok(lines)
}

/// What the policy adds to a layer's subject premium, with any weight and rate of exchange.
fn subject_premium_lines(
    state: &State,
    policy: &Policy,
    cessions: &[&SegmentCession],
) -> Result<Vec<String>> {
    let currency = policy.currency;
    let mut lines = Vec::new();
    for cession in cessions {
        let cover = cession.treaty_share.cover;
        let treaty = cover.treaty;
        let subject = money(currency, cession.subject_premium);
        if let Some(weight) = treaty.subject_weight(cover.stretch) {
            lines.push(format!(
                "From {}: {} of the premium, less all that earlier treaties take of it, is {subject}.",
                cession.from,
                weight.percent()
            ));
        }
        if treaty.uses_book_rates_for(currency) {
            let day = cover.premium_day(cession.segment);
            lines.push(match cover.rate_for_premium(state, cession.segment)? {
                Some(rate) => format!(
                    "{subject} {currency} counts for {} {} at the book's rate for {day}.",
                    money(
                        treaty.currency,
                        treaty.convert(cession.subject_premium, rate)
                    ),
                    treaty.currency
                ),
                None => format!("{subject} {currency} counts once the book has a rate for {day}."),
            });
        }
    }
    let premium = cessions.iter().map(|cession| cession.subject_premium).sum();
    lines.push(format!(
        "Adds {} {currency} to the subject premium.",
        money(currency, premium)
    ));
    Ok(lines)
}

/// The sum insured, premium and commission that one segment cedes to a proportional treaty.
fn segment_lines(policy: &Policy, cession: &SegmentCession) -> Vec<String> {
    let SegmentCession {
        treaty_share,
        segment,
        seen,
        ceded,
        ..
    } = cession;
    let money = |amount| money(policy.currency, amount);
    let mut share = treaty_share.share.rate().percent();
    if treaty_share.cover.placed != Rate::ONE {
        share = format!("{share} × {} placed", treaty_share.cover.placed.percent());
    }
    let mut lines = Vec::from_iter(panel_line(treaty_share.cover, "of these days"));
    if let Some((cover, life)) = treaty_share.risk_cover.zip(segment.life) {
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
        let sum_ceded = money(treaty_share.ceded);
        lines.push(format!(
            "Sum at risk {} × {share} = {sum_ceded}.",
            money(treaty_share.seen)
        ));
        lines.push(format!(
            "Risk premium {sum_ceded} × {rate} for {age}{part_year} = {}.",
            money(ceded.premium)
        ));
    } else {
        if segment.life.is_none_or(|life| segment.from <= life.issued) {
            lines.extend(share_line(treaty_share));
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
    if let Some(rate) = treaty_share.cover.treaty.commission {
        lines.push(format!(
            "Commission {} × {} = {}.",
            money(ceded.premium),
            rate.percent(),
            money(ceded.commission)
        ));
    }
    let own_terms = treaty_share
        .cover
        .signed
        .iter()
        .flatten()
        .filter_map(|signed| Some((&signed.reinsurer, signed.commission?)));
    lines.extend(own_terms.map(|(reinsurer, rate)| {
        format!("{reinsurer} allows {} commission instead.", rate.percent())
    }));
    if treaty_share.cut_back {
        lines.push(CUT_BACK.to_owned());
    }
    lines
}
