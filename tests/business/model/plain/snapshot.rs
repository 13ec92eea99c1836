//! The book on one accounting date, and each treaty's share of a policy.

use cedent_money::{Amount, Currency, Decimal};
use chrono::{Datelike, NaiveDate};

use super::claims::Claim;
use super::entries::{Entry, Holder, Item};
use super::placements::{Line, Placements, placed};
use super::policies::Segment;
use super::rates::Rates;
use super::treaty::{Form, Kind, Treaty};
use super::{cut_back, layer, pro_rata, tidy};

pub struct Snapshot<'a> {
    pub day: NaiveDate,
    /// In the order in which they apply.
    pub treaties: Vec<&'a Treaty>,
    pub placements: &'a Placements,
    pub rates: &'a Rates,
    pub segments: Vec<Segment>,
    pub claims: Vec<Claim>,
}

/// How a treaty takes part in a segment.
#[derive(Clone)]
pub struct Cession<'a> {
    pub treaty: &'a Treaty,
    /// Of what earlier priorities leave, for 100% of the panel.
    pub share: Decimal,
    pub lines: Vec<Line>,
    /// What the lines take together, in the policy's currency.
    pub sum_insured: Decimal,
}

impl Cession<'_> {
    /// The part of the sum insured and of the premium that the lines take.
    pub fn proportion(&self) -> Decimal {
        if self.treaty.is_proportional() {
            self.share * placed(&self.lines)
        } else {
            Decimal::ZERO
        }
    }
}

impl<'a> Snapshot<'a> {
    pub fn entries(&self) -> Vec<Entry> {
        let mut entries = Vec::new();
        self.enter_direct_business(&mut entries);
        let mut subject_premiums = self.cede_premiums(&mut entries);
        let reinstated = self.recover(&mut subject_premiums, &mut entries);
        self.charge_for_layers(&subject_premiums, &reinstated, &mut entries);
        entries
    }

    /// Premium is dated no earlier than the first day of its cover.
    pub fn started_segments(&self) -> impl Iterator<Item = &Segment> {
        self.segments
            .iter()
            .filter(|segment| segment.term_start <= self.day)
    }

    fn enter_direct_business(&self, entries: &mut Vec<Entry>) {
        let mut enter = |segment: &Segment, claim: Option<&String>, item, amount: Decimal| {
            for participation in segment.participations() {
                entries.push(Entry {
                    holder: participation.holder,
                    underwriting_year: segment.term_start.year(),
                    currency: segment.currency,
                    claim: claim.cloned(),
                    item,
                    amount: amount * participation.share,
                    days: None,
                });
            }
        };
        for segment in self.started_segments() {
            enter(segment, None, Item::Premium, segment.premium);
            enter(segment, None, Item::Commission, segment.commission);
            if segment.ends_term {
                enter(segment, None, Item::SumInsured, segment.sum_insured);
            }
        }
        for claim in &self.claims {
            for (item, amount) in claim.loss.items() {
                enter(&claim.segment, Some(&claim.id), item, amount);
            }
        }
    }

    /// The treaties that hold the segment, of those whose period `applies`, in their order. Each
    /// has the panel of the day that `panel_day` gives for it.
    pub fn cessions(
        &self,
        segment: &Segment,
        applies: &dyn Fn(&Treaty) -> bool,
        panel_day: &dyn Fn(&Treaty) -> NaiveDate,
    ) -> Vec<Cession<'a>> {
        let mut cessions = Vec::new();
        let mut left = segment.sum_insured * segment.our_share();
        for priority in self.treaties.chunk_by(|a, b| a.rank() == b.rank()) {
            let mut beside = Vec::new();
            for &treaty in priority
                .iter()
                .filter(|treaty| applies(treaty) && treaty.has_in_scope(segment))
            {
                let lines = self
                    .placements
                    .lines(treaty, &segment.policy, panel_day(treaty));
                if !lines.is_empty() || treaty.form == Form::Obligatory {
                    let share = self.share(treaty, segment, left);
                    beside.push(Cession {
                        treaty,
                        share,
                        lines,
                        sum_insured: Decimal::ZERO,
                    });
                }
            }
            let factor = cut_back(
                left,
                beside.iter().map(|cession| left * cession.proportion()),
            );
            for cession in &mut beside {
                cession.sum_insured = left * cession.proportion() * factor;
            }
            left = tidy(
                left - beside
                    .iter()
                    .map(|cession| cession.sum_insured)
                    .sum::<Decimal>(),
            );
            cessions.extend(beside);
        }
        cessions
    }

    fn share(&self, treaty: &Treaty, segment: &Segment, sum_insured: Decimal) -> Decimal {
        let mut size = sum_insured * treaty.rate_of(segment.currency);
        if treaty.shared_retention && treaty.period_meets(segment) {
            size = size.max(self.size_of_risk(treaty, segment));
        }
        let cap = treaty.max_cession.map_or(Decimal::MAX, Amount::value);
        if treaty.kind != Kind::Surplus {
            let share = treaty.stated_share(segment);
            return if size * share > cap {
                cap / size
            } else {
                share
            };
        }
        if size.is_zero() {
            return treaty.quota.value();
        }
        let class = treaty
            .retentions
            .iter()
            .find(|class| class.when.matches(segment, None));
        let retention = class
            .map(|class| class.retention)
            .or(treaty.retention)
            .unwrap()
            .value();
        let attachment = retention * (Decimal::ONE + treaty.above_lines.value());
        let surplus = layer(size, attachment, retention * treaty.lines.value());
        (surplus + treaty.quota.value() * size.min(retention)).min(cap) / size
    }

    /// The most that the policies of the risk are insured for on any one day of the segment, at the
    /// treaty's priority.
    fn size_of_risk(&self, treaty: &Treaty, segment: &Segment) -> Decimal {
        let risk = treaty.risk_of(segment);
        let mut of_risk: Vec<&Segment> = self.started_segments().collect();
        of_risk.retain(|it| {
            treaty.has_in_scope(it) && treaty.period_meets(it) && treaty.risk_of(it) == risk
        });
        let insured_on = |day: NaiveDate| -> Decimal {
            let in_force = of_risk
                .iter()
                .filter(|other| (other.from..=other.to).contains(&day));
            in_force
                .map(|other| self.sum_insured_reaching(treaty, other))
                .sum()
        };
        // The total rises only on a day on which some cover starts.
        let starts = of_risk
            .iter()
            .map(|other| other.from.clamp(segment.from, segment.to));
        starts.map(insured_on).max().unwrap_or_default()
    }

    /// What earlier priorities leave of the sum insured, in the treaty's currency.
    fn sum_insured_reaching(&self, treaty: &Treaty, segment: &Segment) -> Decimal {
        let day = segment.from.clamp(treaty.from, treaty.to);
        let is_earlier = |other: &Treaty| {
            other.rank() < treaty.rank() && other.period_holds_loss(segment, day, day)
        };
        let ceded: Decimal = self
            .cessions(segment, &is_earlier, &|_| day)
            .iter()
            .map(|cession| cession.sum_insured)
            .sum();
        (segment.sum_insured * segment.our_share() - ceded) * treaty.rate_of(segment.currency)
    }
}

/// Books amounts to some reinsurers of a treaty.
pub struct Ceding<'a> {
    pub treaty: &'a Treaty,
    pub lines: &'a [Line],
    pub currency: Currency,
    pub claim: Option<&'a String>,
}

impl Ceding<'_> {
    /// Splits what the lines take together.
    pub fn split(&self, item: Item, amount: Decimal, entries: &mut Vec<Entry>) {
        if !amount.is_zero() {
            self.each_line(
                item,
                |line| pro_rata(amount, line.share, placed(self.lines)),
                entries,
            );
        }
    }

    pub fn each_line(
        &self,
        item: Item,
        amount: impl Fn(&Line) -> Decimal,
        entries: &mut Vec<Entry>,
    ) {
        entries.extend(self.lines.iter().map(|line| Entry {
            holder: Holder::Reinsurer {
                treaty: self.treaty.treaty.clone(),
                name: line.reinsurer.clone(),
            },
            underwriting_year: self.treaty.from.year(),
            currency: self.currency,
            claim: self.claim.cloned(),
            item,
            amount: amount(line),
            days: None,
        }));
    }
}
