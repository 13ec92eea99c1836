//! What treaties take of a policy: sum insured, premium and commission.

use cedent_contract::{Amounts, Earning, Month, Part, TreatyId, day_after};
use cedent_money::{Amount, Currency, Decimal};
use cedent_service::Result;
use chrono::NaiveDate;

use super::cover::{Cover, Covers, risk_name};
use super::sum_insured::takings;
use super::treaty_share::{Taking, levels};
use crate::as_at::AsAt;
use crate::events::{Gap, GapReason};
use crate::facts::{Policy, Segment, days};
use crate::loss::cut_back;
use crate::tables::booked::Booked;
use crate::tables::policy::{PolicyRow, SubjectPremium};
use crate::tables::risk::Exposure;
use crate::terms::definition::Kind;

/// One treaty's hold on one segment.
pub(crate) struct SegmentCession<'c> {
    pub taking: Taking<'c>,
    pub segment: &'c Segment,
    /// The days that the premium is for.
    pub from: NaiveDate,
    pub to: NaiveDate,
    /// What earlier priorities leave. The sum insured counts once a policy year, as it ends the year.
    pub seen: Amounts,
    pub ceded: Amounts,
}

impl SegmentCession<'_> {
    /// A share of a premium is earned as that premium is, and a risk premium evenly.
    fn earning(&self) -> Earning {
        if self.taking.risk_cover.is_some() {
            Earning::EVEN
        } else if self.taking.cover.treaty.takes_premium_by_days(self.segment) {
            self.segment.earning.between(self.from, self.to)
        } else {
            self.segment.earning.clone()
        }
    }
}

/// All that a policy means for the treaties.
#[derive(Default)]
pub(crate) struct Cessions<'c> {
    pub segments: Vec<SegmentCession<'c>>,
    pub subject_premiums: Vec<SubjectPremium>,
    /// What the policy adds to risks that share a retention.
    pub exposures: Vec<Exposure>,
    pub gaps: Vec<Gap>,
}

/// Works out one state of a policy. A risk that is not in the book yet has no `row`.
pub(crate) fn cede<'c>(
    as_at: &AsAt,
    policy: &'c Policy,
    covers: &'c Covers<'c>,
    row: Option<&PolicyRow>,
) -> Result<Cessions<'c>> {
    let mut working = Working {
        as_at,
        policy,
        covers: &[],
        row,
        cessions: Cessions::default(),
    };
    for year in policy.years() {
        for (i, segment) in year.iter().enumerate() {
            let mut by_stretch = covers
                .held
                .chunk_by(|one, next| next.stretch.holds(&one.stretch.segments[0]));
            working.covers = by_stretch
                .find(|covers| covers[0].stretch.holds(segment))
                .unwrap_or_default();
            working.cede_segment(segment, i + 1 == year.len())?;
            working.expose(segment)?;
            for failed in covers
                .failed
                .iter()
                .filter(|it| it.stretch.holds(segment) && it.treaty.touches(segment))
            {
                working.note_gap(&failed.treaty.treaty, failed.reason, segment.sum_insured);
            }
        }
    }
    Ok(working.cessions)
}

struct Working<'a, 'c> {
    as_at: &'a AsAt<'a>,
    policy: &'a Policy,
    /// Those of the segment at hand.
    covers: &'c [Cover<'c>],
    row: Option<&'a PolicyRow>,
    cessions: Cessions<'c>,
}

impl<'c> Working<'_, 'c> {
    fn takings(
        &self,
        segment: &Segment,
        applies: impl Fn(&Cover) -> bool,
    ) -> Result<Vec<Taking<'c>>> {
        let covers = self.covers.iter().filter(|it| applies(it));
        takings(
            self.as_at,
            self.policy.currency,
            segment,
            covers,
            self.row.is_none(),
        )
    }

    fn cede_segment(&mut self, segment: &'c Segment, ends_year: bool) -> Result<()> {
        let attaches = |cover: &Cover| cover.treaty.attaches(segment);
        let counts_sum = ends_year
            && segment
                .life
                .is_none_or(|life| segment.year_start <= life.issued);
        let attaching = self.takings(segment, attaches)?;
        if let Some((treaty, excess)) = over_capacity(&attaching) {
            self.note_gap(
                treaty,
                GapReason::OverCapacity,
                self.policy.currency.round(excess),
            );
        }
        let first = self.cessions.segments.len();
        for taking in &attaching {
            if let Some(risk_cover) = taking.risk_cover {
                self.note_gap(
                    &taking.cover.treaty.treaty,
                    GapReason::NoRiskRate,
                    risk_cover.unrated,
                );
            }
            let counted = |sum_insured| {
                if counts_sum {
                    Amounts {
                        sum_insured,
                        ..Amounts::default()
                    }
                } else {
                    Amounts::default()
                }
            };
            let seen = counted(taking.seen);
            let ceded = counted(taking.ceded);
            self.cessions.segments.push(SegmentCession {
                taking: taking.clone(),
                segment,
                from: segment.from,
                to: segment.to,
                seen,
                ceded,
            });
        }
        if !self
            .covers
            .iter()
            .any(|cover| cover.treaty.takes_premium_by_days(segment))
        {
            self.cede_premium(first, segment, segment, attaching);
            return Ok(());
        }
        for slice in self.slices(segment) {
            let takes = |it: &Cover| {
                if it.treaty.takes_premium_by_days(segment) {
                    it.treaty.in_period(slice.from)
                } else {
                    attaches(it)
                }
            };
            self.cede_premium(first, segment, &slice, self.takings(segment, takes)?);
        }
        for cession in &mut self.cessions.segments[first..] {
            let treaty = cession.taking.cover.treaty;
            if treaty.takes_premium_by_days(segment) && segment.from <= treaty.to {
                (cession.from, cession.to) =
                    (segment.from.max(treaty.from), segment.to.min(treaty.to));
            }
        }
        Ok(())
    }

    /// The segment cut wherever a treaty on earned premium starts or ends, each slice with the premium of its days.
    fn slices(&self, segment: &Segment) -> Vec<Segment> {
        let earned = self
            .covers
            .iter()
            .map(|cover| cover.treaty)
            .filter(|it| it.takes_premium_by_days(segment));
        // A single premium is earned over the policy's later years too.
        let last_day = segment
            .earning
            .last_day()
            .map_or(segment.to, |day| day.max(segment.to));
        let ends = earned
            .flat_map(|treaty| [treaty.from.pred_opt(), Some(treaty.to)])
            .flatten();
        let mut ends: Vec<_> = ends
            .filter(|end| (segment.from..last_day).contains(end))
            .chain([last_day])
            .collect();
        ends.sort_unstable();
        ends.dedup();
        let mut from = segment.from;
        let mut earlier = Amount::ZERO;
        let slice = |to: NaiveDate| {
            let part = days(segment.from, to);
            let whole = days(segment.from, segment.to);
            let through = match segment.earning.share_through(to) {
                Some(share) => self.policy.currency.round(segment.premium.value() * share),
                None => self
                    .policy
                    .currency
                    .pro_rata(segment.premium, part.into(), whole.into()),
            };
            let slice = Segment {
                from,
                to,
                premium: through - earlier,
                earning: Earning::EVEN,
                ..*segment
            };
            (from, earlier) = (day_after(to), through);
            slice
        };
        ends.into_iter().map(slice).collect()
    }

    /// Adds a slice's premium to the cessions of its segment, which start at `first`.
    fn cede_premium(
        &mut self,
        first: usize,
        segment: &'c Segment,
        slice: &Segment,
        takings: Vec<Taking<'c>>,
    ) {
        let currency = self.policy.currency;
        let mut parts: Vec<_> = takings
            .into_iter()
            .map(|taking| (taking, Amount::ZERO, Amount::ZERO))
            .collect();
        let mut left = slice.premium;
        for level in levels(&mut parts, |(taking, ..)| taking.cover) {
            for (taking, seen, ceded) in level.iter_mut() {
                *seen = left;
                if taking.cover.treaty.kind.is_proportional() && taking.risk_cover.is_none() {
                    *ceded = taking.placed_share().of(left, currency);
                }
            }
            cut_back(currency, left, level, |(_, _, ceded)| ceded);
            // A risk premium is no share of the policy's, and may be more than all of it.
            for (taking, _, ceded) in level.iter_mut() {
                if let Some(risk_cover) = taking.risk_cover {
                    *ceded = risk_cover.premium_of_slice(segment, slice, currency);
                }
            }
            left -= level.iter().map(|(_, _, ceded)| *ceded).sum();
        }
        for (taking, seen, _) in parts
            .iter()
            .filter(|(taking, ..)| !taking.cover.treaty.kind.is_proportional())
        {
            let cover = taking.cover;
            let treaty = taking.cover.treaty;
            let from = if treaty.on_earned_premium() {
                segment.from.max(treaty.from)
            } else {
                segment.from
            };
            self.count_premium(from, &treaty.treaty, None, cover.convert(*seen));
            let later = parts.iter().filter(|(other, ..)| {
                treaty.common_account && other.cover.treaty.rank() > treaty.rank()
            });
            for (other, _, ceded) in
                later.filter(|(other, _, ceded)| other.cover.signed.is_none() && !ceded.is_zero())
            {
                let other = other.cover.treaty;
                let from = if other.takes_premium_by_days(segment) {
                    from.max(other.from)
                } else {
                    from
                };
                self.count_premium(
                    from,
                    &treaty.treaty,
                    Some(&other.treaty),
                    cover.convert(*ceded),
                );
            }
        }
        for (taking, seen, ceded) in parts {
            let commission = taking.cover.treaty.commission.unwrap_or_default();
            let cession = self.cession_of(first, taking, segment, slice);
            cession.seen.premium += seen;
            cession.ceded.premium += ceded;
            cession.ceded.commission = currency.share_of(cession.ceded.premium, commission);
        }
    }

    fn cession_of(
        &mut self,
        first: usize,
        taking: Taking<'c>,
        segment: &'c Segment,
        slice: &Segment,
    ) -> &mut SegmentCession<'c> {
        let segments = &mut self.cessions.segments;
        let found = segments[first..]
            .iter()
            .position(|it| std::ptr::eq(it.taking.cover, taking.cover));
        let index = found.map_or(segments.len(), |found| first + found);
        if found.is_none() {
            let none = Amounts::default();
            segments.push(SegmentCession {
                taking,
                segment,
                from: slice.from,
                to: slice.to,
                seen: none,
                ceded: none,
            });
        }
        &mut segments[index]
    }

    fn count_premium(
        &mut self,
        date: NaiveDate,
        treaty: &TreatyId,
        ceded_to: Option<&TreatyId>,
        amount: Amount,
    ) {
        let from = self
            .row
            .map_or(Month::BEGINNING, |row| row.counts_from(date));
        let counted = &mut self.cessions.subject_premiums;
        match counted
            .iter_mut()
            .find(|it| it.treaty == *treaty && it.ceded_to.as_ref() == ceded_to && it.from == from)
        {
            Some(found) => found.amount += amount,
            None => counted.push(SubjectPremium {
                treaty: treaty.clone(),
                ceded_to: ceded_to.cloned(),
                amount,
                from,
            }),
        }
    }

    fn expose(&mut self, segment: &Segment) -> Result<()> {
        for cover in self
            .covers
            .iter()
            .filter(|cover| cover.treaty.shared_retention && cover.treaty.touches(segment))
        {
            let treaty = cover.treaty;
            let date = segment.from.clamp(treaty.from, treaty.to);
            let takings = self.takings(segment, |other| {
                other.treaty.answers_for(segment, date, date)
            })?;
            let risk = risk_name(self.as_at.state, treaty, cover.stretch)?;
            let own = takings
                .iter()
                .filter(|taking| std::ptr::eq(taking.cover, cover));
            self.cessions.exposures.extend(own.map(|taking| Exposure {
                treaty: treaty.treaty.clone(),
                risk: risk.clone(),
                from: segment.from,
                to: segment.to,
                sum_insured: cover.convert(taking.seen),
            }));
        }
        Ok(())
    }

    fn note_gap(&mut self, treaty: &TreatyId, reason: GapReason, sum_insured: Amount) {
        let Policy { id, currency, .. } = self.policy;
        let gaps = &mut self.cessions.gaps;
        match gaps
            .iter_mut()
            .find(|gap| gap.treaty == *treaty && gap.reason == reason)
        {
            Some(gap) => gap.sum_insured = gap.sum_insured.max(sum_insured),
            None if sum_insured.is_zero() => {}
            None => gaps.push(Gap {
                policy: id.clone(),
                treaty: treaty.clone(),
                reason,
                currency: *currency,
                sum_insured,
            }),
        }
    }
}

/// The sum insured above the top of the programme, less what is placed risk by risk, and the treaty that is the top.
fn over_capacity<'c>(takings: &[Taking<'c>]) -> Option<(&'c TreatyId, Decimal)> {
    let mut over: Option<(&TreatyId, Decimal)> = None;
    for level in takings.chunk_by(|a, b| a.cover.treaty.rank() == b.cover.treaty.rank()) {
        let excess = |taking: &Taking<'c>| {
            let capacity = taking
                .capacity
                .filter(|_| !taking.cover.treaty.is_by_risk())?;
            let above = (taking.size - capacity)
                .max(Decimal::ZERO)
                .checked_div(taking.size)
                .unwrap_or_default();
            Some((
                &taking.cover.treaty.terms.treaty,
                taking.seen.value() * above,
            ))
        };
        let of_kind = |kind| {
            level
                .iter()
                .filter(move |taking| taking.cover.treaty.kind == kind)
                .filter_map(excess)
        };
        // A surplus deals afresh with all that is left to it; a capped quota share only adds its own shortfall.
        over = of_kind(Kind::Surplus)
            .min_by_key(|(_, excess)| *excess)
            .or(over);
        over = over
            .into_iter()
            .chain(of_kind(Kind::QuotaShare))
            .max_by_key(|(_, excess)| *excess);
        if let Some((_, excess)) = &mut over {
            let by_risk = level
                .iter()
                .filter(|it| !it.ceded.is_zero() && it.cover.treaty.is_by_risk());
            *excess -= by_risk.map(|taking| taking.ceded.value()).sum::<Decimal>();
        }
    }
    over.filter(|(_, excess)| *excess > Decimal::ZERO)
}

impl Cessions<'_> {
    /// What should stand in the books for the policy.
    pub fn bookings(&self, policy: &Policy, covers: &Covers) -> Vec<Booked> {
        let ceded = self
            .segments
            .iter()
            .filter(|cession| !cession.ceded.is_zero());
        let ceded = ceded.map(|it| Booked {
            earning: it.earning(),
            ..it.taking
                .cover
                .booking(policy.currency, (it.from, it.to), it.ceded)
        });
        let prices = covers
            .first_of_each_treaty()
            .flat_map(|cover| self.prices_by_risk(policy, cover));
        ceded.chain(prices).collect()
    }

    /// The premium of a non-proportional cover that is arranged for this risk: one for each term that it covers.
    pub fn prices_by_risk(&self, policy: &Policy, cover: &Cover) -> Vec<Booked> {
        let treaty = cover.treaty;
        let Some(lines) = cover
            .signed
            .as_ref()
            .filter(|_| !treaty.kind.is_proportional())
        else {
            return Vec::new();
        };
        let price_of_term = |term: &[Segment]| {
            // Edition 1 spread it over the whole policy.
            let mut covered = term
                .iter()
                .filter(|it| cover.stretch.rules.is_first() || treaty.touches(it));
            let first = covered.next()?;
            let span = (first.from, covered.next_back().unwrap_or(first).to);
            let price =
                treaty.price(self.subject_premium(policy, cover, policy.term_on(first.from)));
            let parts = lines.iter().map(|line| {
                let premium = treaty
                    .currency
                    .share_of(line.premium.unwrap_or(price), line.share);
                Part {
                    party: line.reinsurer.clone(),
                    amounts: Amounts {
                        premium,
                        ..Amounts::default()
                    },
                }
            });
            Some(Booked::in_parts(
                treaty,
                treaty.currency,
                span,
                parts.collect(),
            ))
        };
        let terms = policy
            .segments
            .chunk_by(|one, next| policy.term_on(one.from) == policy.term_on(next.from));
        terms.filter_map(price_of_term).collect()
    }

    /// What one term of the policy adds to the subject premium, in the treaty's currency.
    fn subject_premium(&self, policy: &Policy, cover: &Cover, term: usize) -> Amount {
        let treaty = &cover.treaty.treaty;
        if policy.renewed_on.is_empty() {
            return self
                .subject_premiums
                .iter()
                .filter(|it| it.treaty == *treaty)
                .map(|it| it.amount)
                .sum();
        }
        let of_treaty = self
            .segments
            .iter()
            .filter(|it| it.taking.cover.treaty.treaty == *treaty);
        of_treaty
            .filter(|it| policy.term_on(it.from) == term)
            .map(|it| cover.convert(it.seen.premium))
            .sum()
    }

    pub fn overlapping(&self) -> Vec<TreatyId> {
        let cut = self
            .segments
            .iter()
            .filter(|cession| cession.taking.cut_back);
        let mut treaties: Vec<_> = cut
            .map(|cession| cession.taking.cover.treaty.treaty.clone())
            .collect();
        treaties.sort();
        treaties.dedup();
        treaties
    }
}

impl Cover<'_> {
    pub fn booking(
        &self,
        currency: Currency,
        span: (NaiveDate, NaiveDate),
        ceded: Amounts,
    ) -> Booked {
        Booked::to_lines(self.treaty, self.signed.as_deref(), currency, span, ceded)
    }
}
