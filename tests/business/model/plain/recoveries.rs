//! Recoveries: each priority in turn, over all the claims at once.

use std::collections::BTreeMap;

use cedent_money::{Amount, Decimal, Rate};
use chrono::NaiveDate;

use super::claims::{Claim, Loss};
use super::entries::{Entry, Item};
use super::occurrences::{Member, Occurrence, occurrences};
use super::placements::{panel, placed};
use super::premiums::SubjectPremiums;
use super::rates::Worth;
use super::snapshot::{Ceding, Cession, Snapshot};
use super::treaty::{Basis, Expenses, Kind, Risk, Treaty};
use super::{cut_back, days, layer, pro_rata, tidy};

/// By treaty, the recoveries that are reinstated, each times the rate of its reinstatement.
pub type Reinstated = BTreeMap<String, Restored>;

#[derive(Clone, Default)]
pub struct Restored {
    pub paid: ByDay,
    pub incurred: ByDay,
}

/// Amounts by the day of their occurrence's first loss.
pub type ByDay = BTreeMap<NaiveDate, Decimal>;

/// A claim on its way through the programme.
struct Passing<'a> {
    claim: &'a Claim,
    cessions: Vec<Cession<'a>>,
    /// What the priorities so far leave of our share.
    left: Loss,
    /// What they would leave if only plain proportional treaties recovered. The best window is
    /// chosen on this.
    before_layers: Loss,
}

/// A claim as one treaty meets it.
struct Covered<'a> {
    /// Its place among all the claims.
    index: usize,
    claim: &'a Claim,
    cession: Cession<'a>,
    seen: Loss,
    before_layers: Loss,
    worth: Worth,
}

/// What a treaty's lines together bear of a claim, before any cut-back.
struct Recovery<'a> {
    cession: Cession<'a>,
    loss: Loss,
    /// The same in the treaty's currency.
    converted: Loss,
}

impl Snapshot<'_> {
    pub fn recover(
        &self,
        subject_premiums: &mut SubjectPremiums,
        entries: &mut Vec<Entry>,
    ) -> Reinstated {
        let mut claims: Vec<Passing> = self
            .claims
            .iter()
            .map(|claim| self.passing(claim))
            .collect();
        let mut reinstated = Reinstated::new();
        for priority in self.treaties.chunk_by(|a, b| a.rank() == b.rank()) {
            let mut recoveries: BTreeMap<usize, Vec<Recovery>> = BTreeMap::new();
            for &treaty in priority {
                let covered = self.covered_by(treaty, &claims);
                self.deduct_inuring(treaty, subject_premiums);
                let subject = subject_premiums.get_mut(&treaty.treaty).unwrap();
                let premium = treaty.premium_for_ratios(subject.net(), self.day);
                if treaty.kind == Kind::StopLoss {
                    self.recover_stop_loss(treaty, &covered, premium, entries);
                    continue;
                }
                let by_claim = ByClaim::work_out(treaty, premium, &covered);
                subject.incurred = by_claim.incurred;
                reinstated.insert(treaty.treaty.clone(), by_claim.reinstated);
                for (claim, recovery) in covered.iter().zip(by_claim.recoveries) {
                    recoveries.entry(claim.index).or_default().push(recovery);
                }
            }
            for (index, recoveries) in recoveries {
                claims[index].cede(&recoveries, entries);
            }
        }
        reinstated
    }

    fn passing<'a>(&'a self, claim: &'a Claim) -> Passing<'a> {
        let segment = &claim.segment;
        let began = claim.first_loss.date;
        let loss_date = claim.time.date();
        let applies = |it: &Treaty| it.period_holds_loss(segment, loss_date, began);
        let panel_day = |it: &Treaty| match it.basis {
            Basis::OccurrencesBeginning => began,
            _ => loss_date,
        };
        let mut cessions = self.cessions(segment, &applies, &panel_day);
        cessions.retain(|cession| cession.treaty.covers_peril(segment, claim.peril.as_ref()));
        let ours = claim.loss.times(segment.our_share());
        Passing {
            claim,
            cessions,
            left: ours,
            before_layers: ours,
        }
    }

    fn recover_stop_loss(
        &self,
        treaty: &Treaty,
        covered: &[Covered],
        subject: Decimal,
        entries: &mut Vec<Entry>,
    ) {
        if self.day < treaty.from {
            return;
        }
        let converted = covered
            .iter()
            .map(|it| it.seen.times(treaty.rate_of(it.claim.segment.currency)));
        let seen = Loss::total(&converted.collect::<Vec<_>>());
        let attachment = treaty.deductible_on(subject).unwrap().value();
        let rated = treaty
            .exhaustion_ratio
            .map(|ratio| subject * ratio.value() - attachment);
        let limit = treaty
            .limit_between(rated)
            .map_or(Decimal::MAX, Amount::value);
        let lines = panel(treaty);
        let recovered = |amount: Decimal| {
            let loss = (amount + included_expenses(treaty, &seen))
                * treaty.share.unwrap_or(Rate::ONE).value();
            layer(loss, attachment, limit) * placed(&lines)
        };
        let recovery = with_expenses(
            treaty,
            recovered(seen.paid),
            recovered(seen.incurred),
            &seen,
        );
        let ceding = Ceding {
            treaty,
            lines: &lines,
            currency: treaty.currency,
            claim: None,
        };
        let expenses = billed_expenses(treaty, &recovery, &seen);
        ceding.split(Item::AccruedExpenses, recovery.expenses - expenses, entries);
        for (item, amount) in (Loss {
            expenses,
            ..recovery
        })
        .items()
        {
            ceding.split(item, amount, entries);
        }
    }
}

impl Snapshot<'_> {
    /// A claim that lacks a rate of exchange is not covered.
    fn covered_by<'a>(&self, treaty: &Treaty, claims: &[Passing<'a>]) -> Vec<Covered<'a>> {
        let mut covered = Vec::new();
        for (index, passing) in claims.iter().enumerate() {
            let mut cessions = passing.cessions.iter();
            if let Some(cession) = cessions.find(|cession| cession.treaty.treaty == treaty.treaty)
                && let Some(worth) = self.rates.worth(treaty, passing.claim, self.day)
            {
                covered.push(Covered {
                    index,
                    claim: passing.claim,
                    cession: cession.clone(),
                    seen: passing.left,
                    before_layers: passing.before_layers,
                    worth,
                });
            }
        }
        covered
    }
}

impl Passing<'_> {
    /// Books the recoveries of one priority.
    fn cede(&mut self, recoveries: &[Recovery], entries: &mut Vec<Entry>) {
        let factors = Loss::each(|amount| {
            cut_back(
                amount(&self.left),
                recoveries.iter().map(|it| amount(&it.loss)),
            )
        });
        let seen = self.left;
        for Recovery {
            cession,
            loss,
            converted,
        } in recoveries
        {
            let mut expenses = billed_expenses(cession.treaty, loss, &seen) * factors.expenses;
            let ceded = Loss::each(|amount| amount(loss) * amount(&factors));
            let mut ceding = Ceding {
                treaty: cession.treaty,
                lines: &cession.lines,
                currency: self.claim.segment.currency,
                claim: Some(&self.claim.id),
            };
            let mut billed = ceded;
            if cession.treaty.settles_in_own_currency(ceding.currency) {
                ceding.currency = cession.treaty.currency;
                billed = Loss::each(|amount| amount(converted) * amount(&factors));
                expenses = pro_rata(expenses, billed.expenses, ceded.expenses);
            }
            ceding.split(Item::AccruedExpenses, billed.expenses - expenses, entries);
            for (item, amount) in (Loss { expenses, ..billed }).items() {
                ceding.split(item, amount, entries);
            }
            self.left = Loss::each(|amount| amount(&self.left) - amount(&ceded));
        }
        self.left = Loss::each(|amount| tidy(amount(&self.left)));

        let plain = recoveries
            .iter()
            .map(|it| &it.cession)
            .filter(|it| !LossTerms::of(it.treaty, Decimal::ZERO).exist());
        let shares = Loss::total(
            &plain
                .map(|it| plain_share(it, &self.before_layers))
                .collect::<Vec<_>>(),
        );
        self.before_layers =
            Loss::each(|amount| (amount(&self.before_layers) - amount(&shares)).max(Decimal::ZERO));
    }
}

/// A treaty's recoveries, in the order of its claims.
struct ByClaim<'a> {
    recoveries: Vec<Recovery<'a>>,
    reinstated: Restored,
    /// For 100% of the panel, in the treaty's currency.
    incurred: Decimal,
}

impl<'a> ByClaim<'a> {
    /// `premium` is the one that aggregate rates go by.
    fn work_out(treaty: &Treaty, premium: Decimal, covered: &[Covered<'a>]) -> Self {
        let terms = LossTerms::of(treaty, premium);
        if !terms.exist() {
            let recovery = |it: &Covered<'a>| Recovery {
                cession: it.cession.clone(),
                loss: plain_share(&it.cession, &it.seen),
                converted: plain_share(&it.cession, &valued(&it.seen, &it.worth.converted)),
            };
            return Self {
                recoveries: covered.iter().map(recovery).collect(),
                reinstated: Restored::default(),
                incurred: Decimal::ZERO,
            };
        }
        let entering = |amount: fn(&Loss) -> Decimal| -> Vec<Indexed> {
            covered
                .iter()
                .map(|it| it.entering(amount, &it.seen))
                .collect()
        };
        let paid = entering(|loss| loss.paid);
        let incurred = entering(|loss| loss.incurred);
        let member = |index: usize| {
            let it = &covered[index];
            Member {
                index,
                claim: it.claim,
                weight: it
                    .entering(|loss| loss.incurred, &it.before_layers)
                    .deflated,
            }
        };
        let occurrences = occurrences(treaty, &(0..covered.len()).map(member).collect::<Vec<_>>());
        let on_paid = terms.apply(&occurrences, &paid);
        let on_incurred = terms.apply(&occurrences, &incurred);
        let recovery = |index: usize| {
            let part = |of: &Recovered, loss: &[Indexed]| {
                of.amounts[index]
                    .real
                    .checked_div(loss[index].real)
                    .unwrap_or_default()
            };
            covered[index].recovery(part(&on_paid, &paid), part(&on_incurred, &incurred))
        };
        Self {
            recoveries: (0..covered.len()).map(recovery).collect(),
            reinstated: Restored {
                paid: on_paid.reinstated,
                incurred: on_incurred.reinstated,
            },
            incurred: on_incurred.amounts.iter().map(|amount| amount.real).sum(),
        }
    }
}

/// An amount in a treaty's currency, as it was paid and as the index clause deflates it.
#[derive(Clone, Copy, Default)]
struct Indexed {
    real: Decimal,
    deflated: Decimal,
}

/// Each amount of a loss times what a unit of it is worth.
fn valued(loss: &Loss, worth: &Loss) -> Loss {
    Loss::each(|amount| (amount(loss) * amount(worth)).round_dp(12))
}

impl<'a> Covered<'a> {
    /// The treaty's share of one of a loss's amounts, in its currency.
    fn entering(&self, amount: fn(&Loss) -> Decimal, loss: &Loss) -> Indexed {
        let at = |worth: &Loss| {
            let loss = valued(loss, worth);
            (amount(&loss) + included_expenses(self.cession.treaty, &loss)) * self.cession.share
        };
        Indexed {
            real: at(&self.worth.converted),
            deflated: at(&self.worth.deflated),
        }
    }

    /// What the lines pay, if the terms give these fractions of the treaty's share of the loss.
    fn recovery(&self, of_paid: Decimal, of_incurred: Decimal) -> Recovery<'a> {
        let treaty = self.cession.treaty;
        let of = |seen: &Loss| {
            let share = self.cession.share * placed(&self.cession.lines);
            let part = |amount: Decimal, fraction: Decimal| {
                ((amount + included_expenses(treaty, seen)) * share * fraction).round_dp(12)
            };
            let paid = part(seen.paid, of_paid);
            let incurred = part(seen.incurred, of_incurred);
            let mut recovery = with_expenses(treaty, paid, incurred, seen);
            // A claim that cost only expenses has no loss to share them by.
            if treaty.expenses == Expenses::ProRata
                && treaty.is_proportional()
                && seen.incurred.is_zero()
            {
                recovery.expenses = plain_share(&self.cession, seen).expenses;
            }
            recovery
        };
        Recovery {
            cession: self.cession.clone(),
            loss: of(&self.seen),
            converted: of(&valued(&self.seen, &self.worth.converted)),
        }
    }
}

/// What a treaty without risk, event or aggregate terms takes.
fn plain_share(cession: &Cession, loss: &Loss) -> Loss {
    let mut share = loss.times(cession.share * placed(&cession.lines));
    if cession.treaty.expenses == Expenses::Excluded {
        share.expenses = Decimal::ZERO;
    }
    share
}

fn included_expenses(treaty: &Treaty, loss: &Loss) -> Decimal {
    if treaty.expenses == Expenses::Included {
        loss.expenses
    } else {
        Decimal::ZERO
    }
}

/// A recovery, with the expenses in it or on top of it. It is worked out net of salvage, and shows
/// none.
fn with_expenses(treaty: &Treaty, paid: Decimal, incurred: Decimal, seen: &Loss) -> Loss {
    let recovery = Loss {
        paid,
        incurred,
        ..Loss::default()
    };
    match treaty.expenses {
        Expenses::Excluded => recovery,
        Expenses::ProRata => Loss {
            expenses: pro_rata(seen.expenses, incurred, seen.incurred),
            ..recovery
        },
        Expenses::Included => {
            let expenses = pro_rata(seen.expenses, paid, seen.paid + seen.expenses);
            Loss {
                paid: paid - expenses,
                incurred: incurred - expenses,
                expenses,
                ..recovery
            }
        }
    }
}

/// A non-proportional treaty is billed only for the pro-rata expenses on what it has paid.
fn billed_expenses(treaty: &Treaty, recovery: &Loss, seen: &Loss) -> Decimal {
    if treaty.is_proportional() || treaty.expenses != Expenses::ProRata || seen.incurred.is_zero() {
        return recovery.expenses;
    }
    pro_rata(seen.expenses, recovery.paid, seen.incurred)
}

struct Layer {
    franchise: Decimal,
    attachment: Decimal,
    limit: Decimal,
}

impl Layer {
    /// `None` if the treaty has none of the three terms.
    fn stated(
        franchise: Option<Amount>,
        attachment: Option<Amount>,
        limit: Option<Amount>,
    ) -> Option<Self> {
        franchise.or(attachment).or(limit)?;
        Some(Self {
            franchise: franchise.unwrap_or_default().value(),
            attachment: attachment.unwrap_or_default().value(),
            limit: limit.map_or(Decimal::MAX, Amount::value),
        })
    }

    fn of(&self, loss: Decimal) -> Decimal {
        if tidy(loss) > self.franchise {
            layer(loss, self.attachment, self.limit)
        } else {
            Decimal::ZERO
        }
    }

    /// With all three terms multiplied by the total over the deflated total.
    fn indexed(&self, total: Indexed) -> Decimal {
        let factor = total
            .real
            .checked_div(total.deflated)
            .unwrap_or(Decimal::ONE);
        let indexed = Self {
            franchise: self.franchise * factor,
            attachment: self.attachment * factor,
            limit: self.limit.saturating_mul(factor),
        };
        indexed.of(total.real)
    }
}

struct LossTerms<'a> {
    treaty: &'a Treaty,
    risk: Option<Layer>,
    event: Option<Layer>,
    aggregate: Option<Layer>,
}

/// What the terms give on paid amounts, or on incurred ones.
struct Recovered {
    amounts: Vec<Indexed>,
    reinstated: ByDay,
}

impl<'a> LossTerms<'a> {
    fn of(treaty: &'a Treaty, premium: Decimal) -> Self {
        let rated_limit = treaty
            .aggregate_limit_rate
            .map(|rate| premium * rate.value());
        let limits = treaty
            .reinstatements
            .as_ref()
            .map(|rates| Decimal::from(rates.len() + 1));
        let reinstated_aggregate =
            limits.map(|limits| Amount::new(treaty.reinstated_limit() * limits));
        Self {
            treaty,
            risk: Layer::stated(
                treaty.risk_franchise,
                treaty.risk_attachment,
                treaty.risk_limit,
            ),
            event: Layer::stated(
                treaty.event_franchise,
                treaty.event_attachment,
                treaty.event_limit,
            ),
            aggregate: Layer::stated(
                None,
                treaty.deductible_on(premium),
                reinstated_aggregate.or(treaty.limit_between(rated_limit)),
            ),
        }
    }

    fn exist(&self) -> bool {
        self.risk.is_some() || self.event.is_some() || self.aggregate.is_some()
    }

    /// A claim in none of the occurrences recovers nothing.
    fn apply(&self, occurrences: &[Occurrence], losses: &[Indexed]) -> Recovered {
        let mut amounts = vec![Indexed::default(); losses.len()];
        let mut eroded = Decimal::ZERO;
        let mut reinstated = ByDay::new();
        for occurrence in occurrences {
            let mut risks: BTreeMap<Risk, Vec<Member>> = BTreeMap::new();
            for member in &occurrence.members {
                amounts[member.index] = losses[member.index];
                risks
                    .entry(self.treaty.risk_of(&member.claim.segment))
                    .or_default()
                    .push(*member);
            }
            if let Some(layer) = &self.risk {
                for members in risks.values() {
                    spread(&mut amounts, members, |total| layer.indexed(total));
                }
            }
            if let Some(layer) = &self.event {
                spread(&mut amounts, &occurrence.members, |total| {
                    layer.indexed(total)
                });
            }
            if let Some(aggregate) = &self.aggregate {
                let before = aggregate.of(eroded);
                eroded += occurrence
                    .members
                    .iter()
                    .map(|member| amounts[member.index].deflated)
                    .sum::<Decimal>();
                let after = aggregate.of(eroded);
                spread(&mut amounts, &occurrence.members, |total| {
                    pro_rata(after - before, total.real, total.deflated)
                });
                let day = occurrence.members[0].claim.time.date();
                let time_left = self.part_of_period_left(day);
                *reinstated.entry(day).or_default() += (self.rated_reinstatements(after)
                    - self.rated_reinstatements(before))
                    * time_left;
            }
        }
        Recovered {
            amounts,
            reinstated,
        }
    }

    /// What each reinstatement restores of this much recovered, times its rate.
    fn rated_reinstatements(&self, recovered: Decimal) -> Decimal {
        let limit = self.treaty.reinstated_limit();
        let rates = self.treaty.reinstatements.iter().flatten().enumerate();
        rates
            .map(|(earlier, rate)| {
                layer(recovered, limit * Decimal::from(earlier), limit) * rate.value()
            })
            .sum()
    }

    fn part_of_period_left(&self, loss_date: NaiveDate) -> Decimal {
        if !self.treaty.reinstatements_pro_rata_time {
            return Decimal::ONE;
        }
        (days(loss_date, self.treaty.to) / days(self.treaty.from, self.treaty.to))
            .clamp(Decimal::ZERO, Decimal::ONE)
    }
}

/// Applies a term to the total of some claims, and spreads the result back over them pro rata.
fn spread(amounts: &mut [Indexed], members: &[Member], term: impl Fn(Indexed) -> Decimal) {
    let mut total = Indexed::default();
    for member in members {
        total.real += amounts[member.index].real;
        total.deflated += amounts[member.index].deflated;
    }
    let result = term(total);
    for member in members {
        let amount = &mut amounts[member.index];
        amount.real = pro_rata(amount.real, result, total.real);
        amount.deflated = pro_rata(amount.deflated, result, total.real);
    }
}
