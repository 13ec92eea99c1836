//! Recoveries: each priority in turn, over all the claims at once.

use std::collections::BTreeMap;

use cedent_money::{Amount, Decimal, Rate};
use chrono::NaiveDate;

use super::claims::{Claim, Loss};
use super::entries::{Entry, Item};
use super::occurrences::{Member, Occurrence, occurrences};
use super::placements::{panel, placed};
use super::premiums::SubjectPremiums;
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
    /// What they would leave if only plain proportional treaties recovered. The best window is chosen on this.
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
}

/// What a treaty's lines together bear of a claim, before any cut-back.
struct Recovery<'a> {
    cession: Cession<'a>,
    loss: Loss,
}

impl Snapshot<'_> {
    pub fn recover(
        &self,
        subject_premiums: &SubjectPremiums,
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
                let covered = covered_by(treaty, &claims);
                if treaty.kind == Kind::StopLoss {
                    self.recover_stop_loss(
                        treaty,
                        &covered,
                        subject_premiums[&treaty.treaty].total,
                        entries,
                    );
                    continue;
                }
                let by_claim = ByClaim::work_out(treaty, &covered);
                reinstated.insert(treaty.treaty.clone(), by_claim.reinstated);
                for (claim, loss) in covered.into_iter().zip(by_claim.recoveries) {
                    recoveries.entry(claim.index).or_default().push(Recovery {
                        cession: claim.cession,
                        loss,
                    });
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
        let attachment = subject * treaty.attachment_ratio.unwrap().value();
        let limit = treaty
            .exhaustion_ratio
            .map_or(Decimal::MAX, |ratio| subject * ratio.value() - attachment);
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

fn covered_by<'a>(treaty: &Treaty, claims: &[Passing<'a>]) -> Vec<Covered<'a>> {
    let mut covered = Vec::new();
    for (index, passing) in claims.iter().enumerate() {
        if let Some(cession) = passing
            .cessions
            .iter()
            .find(|cession| cession.treaty.treaty == treaty.treaty)
        {
            covered.push(Covered {
                index,
                claim: passing.claim,
                cession: cession.clone(),
                seen: passing.left,
                before_layers: passing.before_layers,
            });
        }
    }
    covered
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
        for Recovery { cession, loss } in recoveries {
            let expenses = billed_expenses(cession.treaty, loss, &seen) * factors.expenses;
            let ceded = Loss::each(|amount| amount(loss) * amount(&factors));
            let ceding = Ceding {
                treaty: cession.treaty,
                lines: &cession.lines,
                currency: self.claim.segment.currency,
                claim: Some(&self.claim.id),
            };
            ceding.split(Item::AccruedExpenses, ceded.expenses - expenses, entries);
            for (item, amount) in (Loss { expenses, ..ceded }).items() {
                ceding.split(item, amount, entries);
            }
            self.left = Loss::each(|amount| amount(&self.left) - amount(&ceded));
        }
        self.left = Loss::each(|amount| tidy(amount(&self.left)));

        let plain = recoveries
            .iter()
            .map(|it| &it.cession)
            .filter(|it| !LossTerms::of(it.treaty).exist());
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
struct ByClaim {
    recoveries: Vec<Loss>,
    reinstated: Restored,
}

impl ByClaim {
    fn work_out(treaty: &Treaty, covered: &[Covered]) -> Self {
        let terms = LossTerms::of(treaty);
        if !terms.exist() {
            let recoveries = covered
                .iter()
                .map(|claim| plain_share(&claim.cession, &claim.seen))
                .collect();
            return Self {
                recoveries,
                reinstated: Restored::default(),
            };
        }
        let paid: Vec<Decimal> = covered
            .iter()
            .map(|it| it.entering(it.seen.paid, &it.seen))
            .collect();
        let incurred: Vec<Decimal> = covered
            .iter()
            .map(|it| it.entering(it.seen.incurred, &it.seen))
            .collect();
        let member = |index: usize| {
            let it = &covered[index];
            Member {
                index,
                claim: it.claim,
                weight: it.entering(it.before_layers.incurred, &it.before_layers),
            }
        };
        let occurrences = occurrences(treaty, &(0..covered.len()).map(member).collect::<Vec<_>>());
        let on_paid = terms.apply(&occurrences, &paid);
        let on_incurred = terms.apply(&occurrences, &incurred);
        let recovery = |index: usize| {
            covered[index].recovery(on_paid.amounts[index], on_incurred.amounts[index])
        };
        Self {
            recoveries: (0..covered.len()).map(recovery).collect(),
            reinstated: Restored {
                paid: on_paid.reinstated,
                incurred: on_incurred.reinstated,
            },
        }
    }
}

impl Covered<'_> {
    /// The treaty's share of one of a loss's amounts, in its currency.
    fn entering(&self, amount: Decimal, loss: &Loss) -> Decimal {
        let treaty = self.cession.treaty;
        (amount + included_expenses(treaty, loss))
            * self.cession.share
            * treaty.rate_of(self.claim.segment.currency)
    }

    /// The lines' part of what the terms give, in the policy's currency.
    fn recovery(&self, paid: Decimal, incurred: Decimal) -> Loss {
        let treaty = self.cession.treaty;
        let back = |amount| {
            pro_rata(
                amount,
                placed(&self.cession.lines),
                treaty.rate_of(self.claim.segment.currency),
            )
        };
        let mut recovery = with_expenses(treaty, back(paid), back(incurred), &self.seen);
        // A claim that cost only expenses has no loss to share them by.
        if treaty.expenses == Expenses::ProRata
            && treaty.is_proportional()
            && self.seen.incurred.is_zero()
        {
            recovery.expenses = plain_share(&self.cession, &self.seen).expenses;
        }
        recovery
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

/// A recovery, with the expenses in it or on top of it. It is worked out net of salvage, and shows none.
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
}

struct LossTerms<'a> {
    treaty: &'a Treaty,
    risk: Option<Layer>,
    event: Option<Layer>,
    aggregate: Option<Layer>,
}

/// What the terms give on paid amounts, or on incurred ones.
struct Recovered {
    amounts: Vec<Decimal>,
    reinstated: ByDay,
}

impl<'a> LossTerms<'a> {
    fn of(treaty: &'a Treaty) -> Self {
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
                treaty.aggregate_deductible,
                reinstated_aggregate.or(treaty.aggregate_limit),
            ),
        }
    }

    fn exist(&self) -> bool {
        self.risk.is_some() || self.event.is_some() || self.aggregate.is_some()
    }

    /// A claim in none of the occurrences recovers nothing.
    fn apply(&self, occurrences: &[Occurrence], losses: &[Decimal]) -> Recovered {
        let mut amounts = vec![Decimal::ZERO; losses.len()];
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
                    spread(&mut amounts, members, |total| layer.of(total));
                }
            }
            if let Some(layer) = &self.event {
                spread(&mut amounts, &occurrence.members, |total| layer.of(total));
            }
            if let Some(aggregate) = &self.aggregate {
                let before = aggregate.of(eroded);
                eroded += occurrence
                    .members
                    .iter()
                    .map(|member| amounts[member.index])
                    .sum::<Decimal>();
                let after = aggregate.of(eroded);
                spread(&mut amounts, &occurrence.members, |_| after - before);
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
fn spread(amounts: &mut [Decimal], members: &[Member], term: impl Fn(Decimal) -> Decimal) {
    let total = members.iter().map(|member| amounts[member.index]).sum();
    let result = term(total);
    for member in members {
        amounts[member.index] = pro_rata(amounts[member.index], result, total);
    }
}
