//! Ceded premium and sums insured, and what the layers cost.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use cedent_money::{Amount, Decimal};
use chrono::NaiveDate;

use super::entries::{Entry, Item};
use super::placements::{Line, placed};
use super::policies::Segment;
use super::recoveries::{ByDay, Reinstated};
use super::snapshot::{Ceding, Cession, Snapshot};
use super::treaty::{Form, PremiumBasis, Treaty};
use super::{cut_back, days, pro_rata};

/// A non-proportional treaty's subject premium, in its currency.
#[derive(Default)]
pub struct SubjectPremium {
    pub total: Decimal,
    /// What each later obligatory proportional treaty takes of it.
    ceded_later: BTreeMap<String, Decimal>,
    /// The part of each earlier layer's subject premium that is on this treaty's business.
    in_common: BTreeMap<Priced, Decimal>,
    /// For a layer that is priced risk by risk.
    by_term: BTreeMap<Priced, TermPrice>,
    /// What earlier layers take off the total.
    inuring: Decimal,
    /// The treaty's own incurred losses, for 100% of the panel.
    pub incurred: Decimal,
}

/// What one price is for: a treaty as a whole, or one term of one policy under it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Priced {
    treaty: String,
    policy: Option<String>,
    term_start: Option<NaiveDate>,
}

impl Priced {
    fn of(treaty: &Treaty, segment: &Segment) -> Self {
        let by_risk = treaty.form != Form::Obligatory;
        Self {
            treaty: treaty.treaty.clone(),
            policy: by_risk.then(|| segment.policy.clone()),
            term_start: by_risk.then_some(segment.term_start),
        }
    }
}

#[derive(Default)]
struct TermPrice {
    subject_premium: Decimal,
    price: Decimal,
}

impl SubjectPremium {
    pub fn net(&self) -> Decimal {
        self.total - self.inuring.min(self.total.max(Decimal::ZERO))
    }

    /// What an obligatory layer costs, for 100% of the panel.
    fn price(&self, treaty: &Treaty) -> Decimal {
        treaty.price_with_losses(self.net(), self.incurred)
    }
}

/// By treaty.
pub type SubjectPremiums = BTreeMap<String, SubjectPremium>;

/// The premium for some days of a segment, as one treaty meets it.
struct PremiumCession<'a> {
    cession: Cession<'a>,
    /// What earlier priorities leave.
    seen: Decimal,
    /// That, after any weight.
    subject: Decimal,
    ceded: Decimal,
}

impl<'a> Snapshot<'a> {
    pub fn cede_premiums(&self, entries: &mut Vec<Entry>) -> SubjectPremiums {
        let mut subject_premiums: SubjectPremiums = self
            .treaties
            .iter()
            .map(|treaty| (treaty.treaty.clone(), SubjectPremium::default()))
            .collect();
        for segment in self.started_segments() {
            if segment.ends_term {
                for cession in self.cessions(
                    segment,
                    &|treaty| treaty.period_holds(segment.term_start),
                    &|_| segment.from,
                ) {
                    ceding(&cession, segment).split(Item::SumInsured, cession.sum_insured, entries);
                }
            }
            for stretch in self.days_on_which_treaties_change(segment).windows(2) {
                let last_day = stretch[1].pred_opt().unwrap();
                let mut cessions = self.premium_cessions(segment, stretch[0], last_day);
                // A treaty is owed nothing before its first day.
                cessions.retain(|it| it.cession.treaty.from <= self.day);
                for premium in &cessions {
                    let first = entries.len();
                    let ceded_for = days_ceded(premium.cession.treaty, segment, stretch[0]);
                    let mut price = Decimal::ZERO;
                    if premium.cession.treaty.panel_start_for(stretch[0]) <= self.day {
                        let starts_term =
                            segment.from == segment.term_start && stretch[0] == segment.from;
                        price = premium.enter(segment, starts_term, entries);
                        if premium.cession.treaty.is_proportional() {
                            let to_come = self.part_to_come(*ceded_for.start(), *ceded_for.end());
                            ceding(&premium.cession, segment).split(
                                Item::Unearned,
                                premium.ceded * to_come,
                                entries,
                            );
                        }
                    }
                    for entry in &mut entries[first..] {
                        entry.days = Some(ceded_for.clone());
                    }
                    let subject = subject_premiums
                        .get_mut(&premium.cession.treaty.treaty)
                        .unwrap();
                    let treaty = premium.cession.treaty;
                    let day = segment.term_start.max(treaty.from);
                    if let Some(rate) = self.rates.on(treaty, segment.currency, day) {
                        premium.add_to(subject, segment, rate, &cessions);
                        let term = subject
                            .by_term
                            .entry(Priced::of(treaty, segment))
                            .or_default();
                        term.subject_premium += premium.subject * rate;
                        term.price += price;
                    }
                }
            }
        }
        subject_premiums
    }

    /// The part of some days that lies after the snapshot's.
    fn part_to_come(&self, from: NaiveDate, to: NaiveDate) -> Decimal {
        let all = days(from, to);
        Decimal::ONE - days(from, self.day).clamp(Decimal::ZERO, all) / all
    }

    /// The segment's first day, the day after its last, and those between on which a treaty starts
    /// or has ended.
    fn days_on_which_treaties_change(&self, segment: &Segment) -> Vec<NaiveDate> {
        let end = segment.to.succ_opt().unwrap();
        let mut changes = BTreeSet::from([segment.from, end]);
        for treaty in &self.treaties {
            changes.extend(
                treaty
                    .panel_starts()
                    .iter()
                    .map(|day| *day.clamp(&segment.from, &end)),
            );
            changes.insert(treaty.to.succ_opt().unwrap().clamp(segment.from, end));
        }
        changes.into_iter().collect()
    }

    fn premium_cessions(
        &self,
        segment: &Segment,
        from: NaiveDate,
        to: NaiveDate,
    ) -> Vec<PremiumCession<'a>> {
        let mut left = pro_rata(
            segment.premium * segment.our_share(),
            days(from, to),
            days(segment.from, segment.to),
        );
        let whole = left;
        let mut all = Vec::new();
        let applies = |treaty: &Treaty| treaty.period_holds_premium(segment, from);
        let cessions = self.cessions(segment, &applies, &|_| from);
        for priority in cessions.chunk_by(|a, b| a.treaty.rank() == b.treaty.rank()) {
            let seen = left;
            let factor = cut_back(
                seen,
                priority.iter().map(|cession| seen * cession.proportion()),
            );
            for cession in priority {
                let ceded = seen * cession.proportion() * factor;
                left -= ceded;
                all.push(PremiumCession {
                    cession: cession.clone(),
                    seen,
                    subject: cession.treaty.weighted(segment, whole, seen),
                    ceded,
                });
            }
        }
        all
    }

    /// Takes off a treaty's subject premium what earlier layers cost on its business.
    pub fn deduct_inuring(&self, treaty: &Treaty, subjects: &mut SubjectPremiums) {
        let by_name = |name: &str| *self.treaties.iter().find(|it| it.treaty == name).unwrap();
        let mut inuring = Decimal::ZERO;
        for (priced, in_common) in &subjects[&treaty.treaty].in_common {
            let earlier = &subjects[&priced.treaty];
            if priced.policy.is_some() {
                let term = &earlier.by_term[priced];
                inuring += pro_rata(term.price, *in_common, term.subject_premium);
                continue;
            }
            let layer = by_name(&priced.treaty);
            let mut ours = earlier.total;
            for (other, ceded) in &earlier.ceded_later {
                if layer.common_account && by_name(other).rank() < treaty.rank() {
                    ours -= ceded;
                }
            }
            let price = earlier.price(layer) * placed(&layer.average_panel());
            let cost = pro_rata(price, ours, earlier.total);
            inuring += pro_rata(cost, *in_common, earlier.total.max(Decimal::ZERO));
        }
        subjects.get_mut(&treaty.treaty).unwrap().inuring = inuring;
    }

    /// The premium and reinstatement premium of obligatory layers, and what others bear of them for
    /// common account.
    pub fn charge_for_layers(
        &self,
        subjects: &SubjectPremiums,
        reinstated: &Reinstated,
        entries: &mut Vec<Entry>,
    ) {
        for &treaty in &self.treaties {
            if treaty.is_proportional() || treaty.form != Form::Obligatory || self.day < treaty.from
            {
                continue;
            }
            let subject = &subjects[&treaty.treaty];
            let mut premium = Decimal::ZERO;
            let mut reinstatement_premium = Decimal::ZERO;
            let mut accrued = Decimal::ZERO;
            for start in treaty.panel_starts() {
                let is_own = |day: &NaiveDate| treaty.panel_start_for(*day) == start;
                let period = treaty.from.iter_days().take_while(|day| *day <= treaty.to);
                let own_days = Decimal::from(period.filter(is_own).count());
                let own_part = |by_day: &ByDay| -> Decimal {
                    let own = by_day.iter().filter(|(day, _)| is_own(day));
                    own.map(|(_, amount)| amount).sum()
                };
                let by_day = reinstated.get(&treaty.treaty).cloned().unwrap_or_default();
                let restored = own_part(&by_day.paid);
                let to_restore = own_part(&by_day.incurred) - restored;
                let lines = treaty.panel_on(start);
                let price = subject.price(treaty) * placed(&lines);
                let for_days = pro_rata(price, own_days, days(treaty.from, treaty.to));
                let for_losses = pro_rata(price, restored, treaty.reinstated_limit());
                let for_reserves = pro_rata(price, to_restore, treaty.reinstated_limit());
                accrued += for_reserves;
                let commission =
                    |line: &Line| pro_rata(for_days, line.share, placed(&lines)) * line.commission;
                // What others bear for common account is net of commission.
                premium += for_days - lines.iter().map(commission).sum::<Decimal>();
                reinstatement_premium += for_losses;
                if start > self.day {
                    continue;
                }
                let ceding = Ceding {
                    treaty,
                    lines: &lines,
                    currency: treaty.currency,
                    claim: None,
                };
                ceding.split(Item::Premium, for_days, entries);
                let last_day = treaty.from.iter_days().take_while(|day| *day <= treaty.to);
                let to_come = self.part_to_come(start, last_day.filter(is_own).last().unwrap());
                ceding.split(Item::Unearned, for_days * to_come, entries);
                ceding.each_line(Item::Commission, commission, entries);
                ceding.split(Item::ReinstatementPremium, for_losses, entries);
                ceding.split(Item::AccruedReinstatementPremium, for_reserves, entries);
            }
            let mut charge = |payee: &Treaty, part: Decimal| {
                let ceding = Ceding {
                    treaty: payee,
                    lines: &payee.average_panel(),
                    currency: treaty.currency,
                    claim: None,
                };
                let first = entries.len();
                ceding.split(Item::Premium, premium * part, entries);
                ceding.split(Item::CommonAccountCost, -premium * part, entries);
                let to_come = self.part_to_come(treaty.from, treaty.to);
                ceding.split(Item::Unearned, premium * part * to_come, entries);
                ceding.split(Item::AccruedReinstatementPremium, accrued * part, entries);
                ceding.split(
                    Item::ReinstatementPremium,
                    reinstatement_premium * part,
                    entries,
                );
                for entry in &mut entries[first..] {
                    entry.days = Some(treaty.from..=treaty.to);
                }
            };
            if treaty.common_account {
                for later in &self.treaties {
                    let ceded = subject
                        .ceded_later
                        .get(&later.treaty)
                        .copied()
                        .unwrap_or_default();
                    charge(later, -pro_rata(Decimal::ONE, ceded, subject.total));
                }
            }
        }
    }
}

/// The days that a segment's cession to the panel of `day` is for. It is spread evenly over them,
/// even if an earlier treaty takes more of some.
fn days_ceded(treaty: &Treaty, segment: &Segment, day: NaiveDate) -> RangeInclusive<NaiveDate> {
    let from = segment.from.max(treaty.panel_start_for(day));
    let mut to = segment.to;
    if let Some(next) = treaty.panel_starts().into_iter().find(|start| *start > day) {
        to = to.min(next.pred_opt().unwrap());
    }
    if treaty.premium_basis == PremiumBasis::Earned {
        to = to.min(treaty.to);
    }
    from..=to
}

fn ceding<'a>(cession: &'a Cession, segment: &Segment) -> Ceding<'a> {
    Ceding {
        treaty: cession.treaty,
        lines: &cession.lines,
        currency: segment.currency,
        claim: None,
    }
}

impl PremiumCession<'_> {
    /// Gives what a layer for this risk alone costs for these days.
    fn enter(&self, segment: &Segment, starts_term: bool, entries: &mut Vec<Entry>) -> Decimal {
        let treaty = self.cession.treaty;
        let ceding = ceding(&self.cession, segment);
        if treaty.is_proportional() {
            let premium = |line: &Line| pro_rata(self.ceded, line.share, placed(ceding.lines));
            ceding.each_line(Item::Premium, premium, entries);
            ceding.each_line(
                Item::Commission,
                |line| premium(line) * line.commission,
                entries,
            );
        } else if treaty.form != Form::Obligatory {
            // A price in money is due once for each term. Like any layer's, it is in the treaty's
            // currency.
            let once = if starts_term {
                Decimal::ONE
            } else {
                Decimal::ZERO
            };
            let price = |line: &Line| match line.own_price.or(treaty.premium.map(Amount::value)) {
                Some(price) => price * once,
                None => {
                    self.seen
                        * treaty.rate_of(segment.currency)
                        * treaty.premium_rate.unwrap_or_default().value()
                }
            };
            let ceding = Ceding {
                currency: treaty.currency,
                ..ceding
            };
            ceding.each_line(Item::Premium, |line| price(line) * line.share, entries);
            ceding.each_line(
                Item::Commission,
                |line| price(line) * line.share * line.commission,
                entries,
            );
            return ceding
                .lines
                .iter()
                .map(|line| price(line) * line.share)
                .sum();
        }
        Decimal::ZERO
    }

    fn add_to(
        &self,
        subject: &mut SubjectPremium,
        segment: &Segment,
        rate: Decimal,
        all: &[PremiumCession],
    ) {
        let treaty = self.cession.treaty;
        subject.total += self.subject * rate;
        for other in all {
            let earlier = other.cession.treaty;
            if treaty.subject_net_of_inuring
                && earlier.rank() < treaty.rank()
                && !earlier.is_proportional()
            {
                *subject
                    .in_common
                    .entry(Priced::of(earlier, segment))
                    .or_default() += other.subject * rate;
            }
            let later = other.cession.treaty;
            if later.rank() > treaty.rank() && later.form == Form::Obligatory {
                *subject.ceded_later.entry(later.treaty.clone()).or_default() += other.ceded * rate;
            }
        }
    }
}
