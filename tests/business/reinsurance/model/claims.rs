//! The model's claims: each priority in turn, over all the claims at once.

use std::collections::BTreeMap;

use cedent_contract::{Amounts, ClaimFacts, PolicyFacts};
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_splitter::{Expenses, Kind, TreatyTerms};
use chrono::{NaiveDateTime, TimeDelta};

use super::{
    Model, ZERO, answers, book, convert, cut_back, exchange_rate, layer, matches, placed, rank,
    ratio, risk,
};
use crate::reinsurance::splitter::Held;

/// Paid, incurred, expenses and salvage.
type Figures = [Decimal; 4];

/// A claim as one treaty sees it.
struct Covered<'a> {
    index: usize,
    claim: &'a ClaimFacts,
    policy: &'a PolicyFacts,
    share: (Decimal, Decimal),
    seen: Figures,
    occurrence: String,
}

impl Model {
    pub(super) fn recover(&self, subject_premiums: &[Decimal], held: &mut Held) {
        let figures = |it: &ClaimFacts| {
            [it.paid, it.paid + it.outstanding, it.expenses, it.salvage].map(Amount::value)
        };
        let mut left: Vec<Figures> = self.claims.iter().map(figures).collect();
        for level in self.treaties.chunk_by(|a, b| rank(a) == rank(b)) {
            let mut ceded = vec![vec![[ZERO; 4]; level.len()]; left.len()];
            for (t, treaty) in level.iter().enumerate() {
                let covered = self.covered(treaty, &left);
                let subject = subject_premiums[self.index(treaty)];
                let mut whole = Amounts::default();
                let mut restored = ZERO;
                if treaty.kind == Kind::StopLoss {
                    whole = amounts(stop_loss(treaty, &covered, subject));
                } else {
                    let recovered;
                    (recovered, restored) = by_claim(treaty, &covered);
                    covered
                        .iter()
                        .zip(recovered)
                        .for_each(|(claim, figures)| ceded[claim.index][t] = figures);
                }
                book(
                    held,
                    treaty,
                    treaty.currency,
                    whole + cost(treaty, subject, restored),
                );
            }
            for ((claim, left), mut ceded) in self.claims.iter().zip(&mut left).zip(ceded) {
                let currency = self.policy_of(claim).currency;
                for (figure, left) in left.iter_mut().enumerate() {
                    let parts =
                        cut_back(currency, *left, ceded.iter().map(|it| it[figure]).collect());
                    *left -= parts.iter().sum::<Decimal>();
                    ceded
                        .iter_mut()
                        .zip(parts)
                        .for_each(|(it, part)| it[figure] = part);
                }
                level
                    .iter()
                    .zip(ceded)
                    .for_each(|(treaty, figures)| book(held, treaty, currency, amounts(figures)));
            }
        }
    }

    fn policy_of(&self, claim: &ClaimFacts) -> &PolicyFacts {
        self.policies
            .iter()
            .find(|policy| policy.policy == claim.policy)
            .unwrap()
    }

    /// The first loss of the claim's named occurrence, or else the claim.
    fn first_loss_with<'a>(&'a self, claim: &'a ClaimFacts) -> &'a ClaimFacts {
        let together = self
            .claims
            .iter()
            .filter(|it| it.occurrence.is_some() && it.occurrence == claim.occurrence);
        together
            .min_by_key(|it| (time(it), &it.claim))
            .unwrap_or(claim)
    }

    /// The treaty's claims in the order of their times, each with the name of its occurrence.
    fn covered(&self, treaty: &TreatyTerms, left: &[Figures]) -> Vec<Covered<'_>> {
        let mut covered = Vec::new();
        for (index, claim) in self.claims.iter().enumerate() {
            let policy = self.policy_of(claim);
            let segment = policy.segment_on(claim.loss_date).unwrap();
            let shares = self.shares(policy, segment, &|it| answers(it, segment, claim.loss_date));
            let excluded = treaty
                .exclusions
                .iter()
                .any(|rule| matches(rule, policy, claim.peril.as_ref()));
            if let Some(taken) = shares
                .iter()
                .find(|taken| taken.treaty.treaty == treaty.treaty && !excluded)
            {
                let occurrence = claim.occurrence.clone().unwrap_or(claim.claim.to_string());
                covered.push(Covered {
                    index,
                    claim,
                    policy,
                    share: taken.share,
                    seen: left[index],
                    occurrence,
                });
            }
        }
        covered.sort_by_key(|it| (time(it.claim), &it.claim.claim));
        let mut starts = BTreeMap::new();
        for Covered {
            claim, occurrence, ..
        } in &mut covered
        {
            let peril = &self.first_loss_with(claim).peril;
            if let Some(clause) = treaty
                .hours_clause
                .iter()
                .find(|it| it.peril.is_none() || it.peril == *peril)
            {
                let cause = claim
                    .occurrence
                    .as_deref()
                    .or(claim.peril.as_deref())
                    .unwrap_or("losses");
                let start = starts.entry(cause).or_insert(time(claim));
                if time(claim) >= *start + TimeDelta::hours(clause.hours.into()) {
                    *start = time(claim);
                }
                *occurrence = format!("{cause}, {} hours from {start}", clause.hours);
            }
        }
        covered
    }
}

fn time(claim: &ClaimFacts) -> NaiveDateTime {
    claim
        .loss_date
        .and_time(claim.loss_time.unwrap_or_default())
}

fn amounts(figures: Figures) -> Amounts {
    let [paid, incurred, expenses, salvage] = figures.map(Amount::new);
    Amounts {
        paid,
        outstanding: incurred - paid,
        expenses,
        salvage,
        ..Amounts::default()
    }
}

/// A term's function of a loss, if the treaty has the term.
fn term(
    attachment: Option<Amount>,
    limit: Option<Amount>,
    franchise: Option<Amount>,
) -> Option<impl Fn(Decimal) -> Decimal> {
    let or_zero = |it: Option<Amount>| it.unwrap_or_default().value();
    let most = limit.map_or(Decimal::MAX, Amount::value);
    let apply = move |loss| {
        if loss > or_zero(franchise) {
            layer(loss, or_zero(attachment), most)
        } else {
            ZERO
        }
    };
    attachment.or(limit).or(franchise).map(|_| apply)
}

fn reinstated_layer(treaty: &TreatyTerms) -> Decimal {
    if treaty.kind == Kind::EventXl {
        treaty.event_limit
    } else {
        treaty.risk_limit
    }
    .unwrap_or_default()
    .value()
}

fn loss_of(treaty: &TreatyTerms, figures: Figures, footing: usize) -> Decimal {
    figures[footing]
        + if treaty.expenses == Expenses::Included {
            figures[2]
        } else {
            ZERO
        }
}

/// Each claim's recovery, and the amounts reinstated times their rates.
fn by_claim(treaty: &TreatyTerms, covered: &[Covered]) -> (Vec<Figures>, Decimal) {
    let own = |it: &Covered, footing| {
        ratio(
            it.policy.currency,
            loss_of(treaty, it.seen, footing),
            it.share.0,
            it.share.1,
        )
    };
    let converted = |it: &Covered, footing| convert(treaty, it.policy.currency, own(it, footing));
    let [paid, incurred] = [0, 1].map(|footing| {
        apply_terms(
            treaty,
            covered,
            covered.iter().map(|it| converted(it, footing)).collect(),
        )
    });
    let recovery = |(i, it): (usize, &Covered)| {
        let currency = it.policy.currency;
        let flat = it
            .seen
            .map(|amount| ratio(currency, amount, it.share.0 * placed(treaty), it.share.1));
        let mut figures = paid
            .as_ref()
            .zip(incurred.as_ref())
            .map_or(flat, |(paid, incurred)| {
                let back = |(footing, part): (usize, Decimal)| match !part.is_zero()
                    && part == converted(it, footing)
                {
                    true => own(it, footing),
                    false => ratio(
                        currency,
                        part,
                        Decimal::ONE,
                        exchange_rate(treaty, currency).unwrap(),
                    ),
                };
                with_expenses(
                    treaty,
                    currency,
                    [(0, paid.0[i]), (1, incurred.0[i])].map(back),
                    it.seen,
                )
            });
        match treaty.expenses {
            Expenses::Excluded => figures[2] = ZERO,
            Expenses::ProRata if treaty.kind.is_proportional() && it.seen[1].is_zero() => {
                figures[2] = flat[2]
            }
            _ => {}
        }
        figures
    };
    (
        covered.iter().enumerate().map(recovery).collect(),
        paid.as_ref().map_or(ZERO, |paid| paid.1),
    )
}

/// Risk, event and aggregate terms on one footing; `None` if the treaty has none.
fn apply_terms(
    treaty: &TreatyTerms,
    covered: &[Covered],
    mut losses: Vec<Decimal>,
) -> Option<(Vec<Decimal>, Decimal)> {
    let rates = treaty.reinstatements.clone().unwrap_or_default();
    let width = reinstated_layer(treaty);
    let reinstated = treaty
        .reinstatements
        .as_ref()
        .map(|rates| Amount::new(width * Decimal::from(rates.len() + 1)));
    let by_risk = term(
        treaty.risk_attachment,
        treaty.risk_limit,
        treaty.risk_franchise,
    );
    let by_event = term(
        treaty.event_attachment,
        treaty.event_limit,
        treaty.event_franchise,
    );
    let aggregate = term(
        treaty.aggregate_deductible,
        reinstated.or(treaty.aggregate_limit),
        None,
    );
    by_risk
        .as_ref()
        .or(by_event.as_ref())
        .or(aggregate.as_ref())?;
    if let Some(by_risk) = by_risk {
        for group in groups(covered, |it| {
            (it.occurrence.clone(), risk(treaty, it.policy))
        }) {
            spread(treaty.currency, &mut losses, &group, &by_risk);
        }
    }
    let mut occurrences = groups(covered, |it| it.occurrence.clone());
    occurrences.sort_by_key(|group| {
        (
            covered[group[0]].claim.loss_date,
            covered[group[0]].occurrence.to_uppercase(),
        )
    });
    let cost_of = |recovered| -> Decimal {
        rates
            .iter()
            .enumerate()
            .map(|(i, rate)| layer(recovered, width * Decimal::from(i), width) * rate.value())
            .sum()
    };
    let mut eroded = ZERO;
    let mut restored = ZERO;
    let period = (treaty.to - treaty.from).num_days() + 1;
    for group in occurrences {
        let days_left =
            ((treaty.to - covered[group[0]].claim.loss_date).num_days() + 1).clamp(0, period);
        spread(treaty.currency, &mut losses, &group, |total| {
            let loss = by_event.as_ref().map_or(total, |by_event| by_event(total));
            let Some(aggregate) = &aggregate else {
                return loss;
            };
            let before = aggregate(eroded);
            let after = aggregate(eroded + loss);
            let days = if treaty.reinstatements_pro_rata_time {
                days_left
            } else {
                period
            };
            (eroded, restored) = (
                eroded + loss,
                restored + (cost_of(after) - cost_of(before)) * Decimal::from(days),
            );
            after - before
        });
    }
    Some((losses, restored / Decimal::from(period)))
}

fn groups<K: Ord>(covered: &[Covered], key: impl Fn(&Covered) -> K) -> Vec<Vec<usize>> {
    let mut groups = BTreeMap::<K, Vec<usize>>::new();
    covered
        .iter()
        .enumerate()
        .for_each(|(i, it)| groups.entry(key(it)).or_default().push(i));
    groups.into_values().collect()
}

/// Applies a term to a group's total and spreads the result back, rounding the running sum.
fn spread(
    currency: Currency,
    losses: &mut [Decimal],
    group: &[usize],
    term: impl FnOnce(Decimal) -> Decimal,
) {
    let total = group.iter().map(|i| losses[*i]).sum();
    let result = term(total);
    let mut sum = ZERO;
    for &i in group {
        let before = ratio(currency, sum, result, total);
        sum += losses[i];
        losses[i] = ratio(currency, sum, result, total) - before;
    }
}

/// The placed part of a recovery, with the expenses in it or on top of it.
fn with_expenses(
    treaty: &TreatyTerms,
    currency: Currency,
    recovered: [Decimal; 2],
    seen: Figures,
) -> Figures {
    let [paid, incurred] = recovered.map(|amount| currency.round(amount * placed(treaty)).value());
    let part = |part: Decimal, whole: Decimal| {
        if part.abs() > whole.abs() {
            seen[2]
        } else {
            ratio(currency, seen[2], part, whole)
        }
    };
    let within = part(paid, seen[0] + seen[2]);
    match treaty.expenses {
        Expenses::Excluded => [paid, incurred, ZERO, ZERO],
        Expenses::ProRata => [paid, incurred, part(incurred, seen[1]), ZERO],
        Expenses::Included => [paid - within, incurred - within, within, ZERO],
    }
}

fn stop_loss(treaty: &TreatyTerms, covered: &[Covered], subject_premium: Decimal) -> Figures {
    let round = |amount| treaty.currency.round(amount).value();
    let rate = |it: &Covered| exchange_rate(treaty, it.policy.currency).unwrap();
    let seen =
        [0, 1, 2, 3].map(|figure| round(covered.iter().map(|it| it.seen[figure] * rate(it)).sum()));
    let at = |ratio: Rate| round(subject_premium * ratio.value());
    let start = at(treaty.attachment_ratio.unwrap());
    let width = treaty
        .exhaustion_ratio
        .map_or(Decimal::MAX, |ratio| at(ratio) - start);
    let share = treaty.share.unwrap_or(Rate::ONE).value();
    let recovered =
        [0, 1].map(|footing| layer(round(loss_of(treaty, seen, footing) * share), start, width));
    with_expenses(treaty, treaty.currency, recovered, seen)
}

fn cost(treaty: &TreatyTerms, subject_premium: Decimal, restored: Decimal) -> Amounts {
    let currency = treaty.currency;
    let rated = treaty
        .premium_rate
        .map(|rate| currency.round(subject_premium * rate.value()));
    let premium = rated
        .or(treaty.premium)
        .unwrap_or_default()
        .max(treaty.minimum_premium.unwrap_or_default());
    let reinstatement_premium = Amount::new(ratio(
        currency,
        premium.value(),
        restored,
        reinstated_layer(treaty),
    ));
    let whole = Amounts {
        premium,
        reinstatement_premium,
        ..Amounts::default()
    };
    whole.map(|amount| currency.round(amount.value() * placed(treaty)))
}
