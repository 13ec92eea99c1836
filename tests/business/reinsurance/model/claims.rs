//! The model's claims: each priority in turn, over all the claims at once.

use std::collections::BTreeMap;

use cedent_contract::{Amounts, ClaimFacts, PolicyFacts};
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_splitter::{Expenses, Kind, TreatyTerms};
use chrono::{NaiveDateTime, TimeDelta};

use super::{
    Model, Share, ZERO, answers, book, convert, cut_back, exchange_rate, layer, matches, placed,
    rank, ratio, risk,
};
use crate::reinsurance::splitter::Held;

/// Paid, incurred, expenses and salvage.
type Figures = [Decimal; 4];
const PAID: usize = 0;
const INCURRED: usize = 1;
const EXPENSES: usize = 2;
const SALVAGE: usize = 3;

/// What a treaty's terms make of its claims, on paid or on incurred.
struct AfterTerms {
    /// One for each claim.
    recoveries: Vec<Decimal>,
    /// The amounts reinstated, times their rates.
    restored: Decimal,
}

/// A claim as one treaty sees it.
struct Covered<'a> {
    index: usize,
    facts: &'a ClaimFacts,
    policy: &'a PolicyFacts,
    share: Share,
    seen: Figures,
    occurrence: String,
}

impl Model {
    pub(super) fn recover(&self, subject_premiums: &[Decimal], held: &mut Held) {
        let figures = |claim: &ClaimFacts| {
            [
                claim.paid,
                claim.paid + claim.outstanding,
                claim.expenses,
                claim.salvage,
            ]
            .map(Amount::value)
        };
        let mut left: Vec<Figures> = self.claims.iter().map(figures).collect();
        for priority in self.treaties.chunk_by(|a, b| rank(a) == rank(b)) {
            let mut ceded = vec![vec![[ZERO; 4]; priority.len()]; left.len()];
            for (t, treaty) in priority.iter().enumerate() {
                let covered = self.covered(treaty, &left);
                let subject = subject_premiums[self.index(treaty)];
                let mut whole = Amounts::default();
                let mut restored = [ZERO; 2];
                if treaty.kind == Kind::StopLoss {
                    whole = stop_loss(treaty, &covered, subject);
                } else {
                    let (recovered, reinstated) = by_claim(treaty, &covered);
                    restored = reinstated;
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
                let seen = *left;
                let uncut = ceded.clone();
                for (figure, left) in left.iter_mut().enumerate() {
                    let parts = cut_back(
                        currency,
                        *left,
                        ceded.iter().map(|figures| figures[figure]).collect(),
                    );
                    *left -= parts.iter().sum::<Decimal>();
                    ceded
                        .iter_mut()
                        .zip(parts)
                        .for_each(|(figures, part)| figures[figure] = part);
                }
                for ((treaty, ceded), uncut) in priority.iter().zip(ceded).zip(uncut) {
                    let mut accrued = accrued_expenses(treaty, currency, seen, uncut);
                    if ceded[EXPENSES] != uncut[EXPENSES] {
                        accrued = ratio(currency, accrued, ceded[EXPENSES], uncut[EXPENSES]);
                    }
                    book(held, treaty, currency, amounts(ceded, accrued));
                }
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
            .filter(|other| other.occurrence.is_some() && other.occurrence == claim.occurrence);
        together
            .min_by_key(|claim| (time(claim), &claim.claim))
            .unwrap_or(claim)
    }

    /// The treaty's claims in the order of their times, each with the name of its occurrence.
    fn covered(&self, treaty: &TreatyTerms, left: &[Figures]) -> Vec<Covered<'_>> {
        let mut covered = Vec::new();
        for (index, claim) in self.claims.iter().enumerate() {
            let policy = self.policy_of(claim);
            let segment = policy.segment_on(claim.loss_date).unwrap();
            let shares = self.shares(policy, segment, &|other| {
                answers(other, segment, claim.loss_date)
            });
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
                    facts: claim,
                    policy,
                    share: taken.share,
                    seen: left[index],
                    occurrence,
                });
            }
        }
        covered.sort_by_key(|claim| (time(claim.facts), &claim.facts.claim));
        let mut starts = BTreeMap::new();
        for Covered {
            facts: claim,
            occurrence,
            ..
        } in &mut covered
        {
            let peril = &self.first_loss_with(claim).peril;
            if let Some(clause) = treaty
                .hours_clause
                .iter()
                .find(|entry| entry.peril.is_none() || entry.peril == *peril)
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

/// What is left of a layer's pro-rata expenses after those on its paid recovery.
fn accrued_expenses(
    treaty: &TreatyTerms,
    currency: Currency,
    seen: Figures,
    ceded: Figures,
) -> Decimal {
    if treaty.kind.is_proportional()
        || treaty.expenses != Expenses::ProRata
        || ceded[PAID] == ceded[INCURRED]
    {
        return ZERO;
    }
    ceded[EXPENSES]
        - ratio(
            currency,
            seen[EXPENSES],
            ceded[PAID].min(seen[INCURRED]),
            seen[INCURRED],
        )
}

fn amounts(figures: Figures, accrued_expenses: Decimal) -> Amounts {
    let accrued_expenses = Amount::new(accrued_expenses);
    let [paid, incurred, expenses, salvage] = figures.map(Amount::new);
    Amounts {
        paid,
        outstanding: incurred - paid,
        expenses: expenses - accrued_expenses,
        accrued_expenses,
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
    let or_zero = |amount: Option<Amount>| amount.unwrap_or_default().value();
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

fn loss_of(treaty: &TreatyTerms, figures: Figures, figure: usize) -> Decimal {
    figures[figure]
        + if treaty.expenses == Expenses::Included {
            figures[EXPENSES]
        } else {
            ZERO
        }
}

/// Each claim's recovery, and the amounts reinstated times their rates.
fn by_claim(treaty: &TreatyTerms, covered: &[Covered]) -> (Vec<Figures>, [Decimal; 2]) {
    let own = |claim: &Covered, figure| {
        ratio(
            claim.policy.currency,
            loss_of(treaty, claim.seen, figure),
            claim.share.part,
            claim.share.whole,
        )
    };
    let converted =
        |claim: &Covered, figure| convert(treaty, claim.policy.currency, own(claim, figure));
    let after_terms = |figure| {
        apply_terms(
            treaty,
            covered,
            covered
                .iter()
                .map(|claim| converted(claim, figure))
                .collect(),
        )
    };
    let paid = after_terms(PAID);
    let incurred = after_terms(INCURRED);
    let recovery = |(i, claim): (usize, &Covered)| {
        let currency = claim.policy.currency;
        let flat = claim.seen.map(|amount| {
            ratio(
                currency,
                amount,
                claim.share.part * placed(treaty),
                claim.share.whole,
            )
        });
        let mut figures = paid
            .as_ref()
            .zip(incurred.as_ref())
            .map_or(flat, |(paid, incurred)| {
                let back = |(figure, part): (usize, Decimal)| match !part.is_zero()
                    && part == converted(claim, figure)
                {
                    true => own(claim, figure),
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
                    [
                        (PAID, paid.recoveries[i]),
                        (INCURRED, incurred.recoveries[i]),
                    ]
                    .map(back),
                    claim.seen,
                )
            });
        match treaty.expenses {
            Expenses::Excluded => figures[EXPENSES] = ZERO,
            Expenses::ProRata
                if treaty.kind.is_proportional() && claim.seen[INCURRED].is_zero() =>
            {
                figures[EXPENSES] = flat[EXPENSES]
            }
            _ => {}
        }
        figures
    };
    (
        covered.iter().enumerate().map(recovery).collect(),
        [&paid, &incurred].map(|after| after.as_ref().map_or(ZERO, |after| after.restored)),
    )
}

/// Risk, event and aggregate terms on paid or on incurred; `None` if the treaty has none.
fn apply_terms(
    treaty: &TreatyTerms,
    covered: &[Covered],
    mut losses: Vec<Decimal>,
) -> Option<AfterTerms> {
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
        for group in groups(covered, |claim| {
            (claim.occurrence.clone(), risk(treaty, claim.policy))
        }) {
            spread(treaty.currency, &mut losses, &group, &by_risk);
        }
    }
    let mut occurrences = groups(covered, |claim| claim.occurrence.clone());
    occurrences.sort_by_key(|group| {
        (
            covered[group[0]].facts.loss_date,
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
            ((treaty.to - covered[group[0]].facts.loss_date).num_days() + 1).clamp(0, period);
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
            eroded += loss;
            restored += (cost_of(after) - cost_of(before)) * Decimal::from(days);
            after - before
        });
    }
    Some(AfterTerms {
        recoveries: losses,
        restored: restored / Decimal::from(period),
    })
}

fn groups<K: Ord>(covered: &[Covered], key: impl Fn(&Covered) -> K) -> Vec<Vec<usize>> {
    let mut groups = BTreeMap::<K, Vec<usize>>::new();
    covered
        .iter()
        .enumerate()
        .for_each(|(i, claim)| groups.entry(key(claim)).or_default().push(i));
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
            seen[EXPENSES]
        } else {
            ratio(currency, seen[EXPENSES], part, whole)
        }
    };
    let within = part(paid, seen[PAID] + seen[EXPENSES]);
    match treaty.expenses {
        Expenses::Excluded => [paid, incurred, ZERO, ZERO],
        Expenses::ProRata => [paid, incurred, part(incurred, seen[INCURRED]), ZERO],
        Expenses::Included => [paid - within, incurred - within, within, ZERO],
    }
}

fn stop_loss(treaty: &TreatyTerms, covered: &[Covered], subject_premium: Decimal) -> Amounts {
    let round = |amount| treaty.currency.round(amount).value();
    let rate = |claim: &Covered| exchange_rate(treaty, claim.policy.currency).unwrap();
    let seen = [PAID, INCURRED, EXPENSES, SALVAGE].map(|figure| {
        round(
            covered
                .iter()
                .map(|claim| claim.seen[figure] * rate(claim))
                .sum(),
        )
    });
    let at = |ratio: Rate| round(subject_premium * ratio.value());
    let start = at(treaty.attachment_ratio.unwrap());
    let width = treaty
        .exhaustion_ratio
        .map_or(Decimal::MAX, |ratio| at(ratio) - start);
    let share = treaty.share.unwrap_or(Rate::ONE).value();
    let recovered = [PAID, INCURRED]
        .map(|figure| layer(round(loss_of(treaty, seen, figure) * share), start, width));
    let ceded = with_expenses(treaty, treaty.currency, recovered, seen);
    amounts(
        ceded,
        accrued_expenses(treaty, treaty.currency, seen, ceded),
    )
}

fn cost(treaty: &TreatyTerms, subject_premium: Decimal, restored: [Decimal; 2]) -> Amounts {
    let currency = treaty.currency;
    let rated = treaty
        .premium_rate
        .map(|rate| currency.round(subject_premium * rate.value()));
    let premium = rated
        .or(treaty.premium)
        .unwrap_or_default()
        .max(treaty.minimum_premium.unwrap_or_default());
    let [reinstatement_premium, on_incurred] = restored.map(|restored| {
        Amount::new(ratio(
            currency,
            premium.value(),
            restored,
            reinstated_layer(treaty),
        ))
    });
    let whole = Amounts {
        premium,
        reinstatement_premium,
        accrued_reinstatement_premium: on_incurred - reinstatement_premium,
        ..Amounts::default()
    };
    whole.map(|amount| currency.round(amount.value() * placed(treaty)))
}
