//! What treaties take of a policy: sum insured, premium and commission.

use cedent_contract::{Amounts, Earning, Month, Part, TreatyId, day_after};
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_service::Result;
use chrono::NaiveDate;

use super::cover::{Cover, Covers, risk_name};
use super::sum_insured::treaty_shares;
use super::treaty_share::{TreatyShare, by_priority};
use crate::as_at::AsAt;
use crate::events::{Gap, GapReason};
use crate::facts::{Policy, Segment, days};
use crate::loss::cut_back;
use crate::tables::booked::Booked;
use crate::tables::policy::{PolicyRow, SubjectPremium};
use crate::tables::risk::Exposure;
use crate::terms::definition::{Form, Kind};
use crate::terms::panel::PanelDays;
use crate::terms::subject_premium::weighted;

/// One treaty's hold on one segment.
pub(crate) struct SegmentCession<'c> {
    pub treaty_share: TreatyShare<'c>,
    pub segment: &'c Segment,
    /// The days that the premium is for.
    pub from: NaiveDate,
    pub to: NaiveDate,
    /// What earlier priorities leave. The sum insured counts once a policy year, as it ends the
    /// year.
    pub seen: Amounts,
    /// The premium seen, after any `subject_weights`.
    pub subject_premium: Amount,
    pub ceded: Amounts,
}

impl SegmentCession<'_> {
    /// A share of a premium is earned as that premium is, and a risk premium evenly.
    fn earning(&self) -> Earning {
        if self.treaty_share.risk_cover.is_some() {
            Earning::EVEN
        } else if self.treaty_share.cover.goes_by_days(self.segment) {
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
    /// The last day for which it needs one of the book's rates of exchange.
    pub last_rate_day: Option<NaiveDate>,
}

/// Works out one state of a policy. A risk that is not in the book yet has no `row`.
pub(crate) fn cede<'c>(
    as_at: &AsAt,
    policy: &'c Policy,
    covers: &'c Covers<'c>,
    row: Option<&PolicyRow>,
) -> Result<Cessions<'c>> {
    let mut calculator = Calculator {
        as_at,
        policy,
        covers: &[],
        row,
        cessions: Cessions::default(),
        inuring_by_risk: Vec::new(),
    };
    for year in policy.years() {
        for (i, segment) in year.iter().enumerate() {
            let mut by_stretch = covers
                .held
                .chunk_by(|one, next| next.stretch.holds(&one.stretch.segments[0]));
            calculator.covers = by_stretch
                .find(|covers| covers[0].stretch.holds(segment))
                .unwrap_or_default();
            calculator.cede_segment(segment, i + 1 == year.len())?;
            calculator.record_exposures(segment)?;
            calculator.require_book_rates(segment)?;
            for failed in covers
                .failed
                .iter()
                .filter(|failed| failed.stretch.holds(segment) && failed.treaty.touches(segment))
            {
                calculator.add_gap(&failed.treaty.treaty, failed.reason, segment.sum_insured);
                if failed.treaty.uses_book_rates_for(policy.currency) {
                    calculator.cessions.last_rate_day = Some(NaiveDate::MAX);
                }
            }
        }
    }
    calculator.count_inuring_prices();
    Ok(calculator.cessions)
}

/// Works through a policy segment by segment, and gathers its cessions.
struct Calculator<'a, 'c> {
    as_at: &'a AsAt<'a>,
    policy: &'a Policy,
    /// Those of the segment being worked out.
    covers: &'c [Cover<'c>],
    row: Option<&'a PolicyRow>,
    cessions: Cessions<'c>,
    inuring_by_risk: Vec<InuringByRisk<'c>>,
}

/// Premium that a later treaty has in common with a layer for this risk alone, whose price is
/// known only when the whole policy is.
struct InuringByRisk<'c> {
    cover: &'c Cover<'c>,
    /// The term of the policy, counted from 0.
    term: usize,
    in_common: SubjectPremium,
    /// That of the later treaty.
    currency: Currency,
}

impl<'c> Calculator<'_, 'c> {
    /// The shares of the treaties that apply, each with its panel of this day.
    fn treaty_shares(
        &self,
        segment: &Segment,
        day: NaiveDate,
        applies: impl Fn(&Cover) -> bool,
    ) -> Result<Vec<TreatyShare<'c>>> {
        let covers = self
            .covers
            .iter()
            .filter(|cover| cover.days.holds(day) && applies(cover));
        treaty_shares(
            self.as_at,
            self.policy.currency,
            segment,
            covers,
            self.row.is_none(),
        )
    }

    /// Cedes a segment's sum insured and premium. The sum counts only if the segment `ends_year`.
    fn cede_segment(&mut self, segment: &'c Segment, ends_year: bool) -> Result<()> {
        let attaches = |cover: &Cover| cover.treaty.attaches(segment);
        let counts_sum = ends_year
            && segment
                .life
                .is_none_or(|life| segment.year_start <= life.issued);
        let attaching = self.treaty_shares(segment, segment.from, attaches)?;
        if let Some((treaty, excess)) = over_capacity(&attaching) {
            self.add_gap(
                treaty,
                GapReason::OverCapacity,
                self.policy.currency.round(excess),
            );
        }
        let first = self.cessions.segments.len();
        for treaty_share in &attaching {
            if let Some(risk_cover) = treaty_share.risk_cover {
                self.add_gap(
                    &treaty_share.cover.treaty.treaty,
                    GapReason::NoRiskRate,
                    risk_cover.unrated,
                );
            }
            let mut seen = Amounts::default();
            let mut ceded = Amounts::default();
            if counts_sum {
                seen.sum_insured = treaty_share.seen;
                ceded.sum_insured = treaty_share.ceded;
            }
            self.cessions.segments.push(SegmentCession {
                treaty_share: treaty_share.clone(),
                segment,
                from: segment.from,
                to: segment.to,
                seen,
                subject_premium: Amount::ZERO,
                ceded,
            });
        }
        if !self.covers.iter().any(|cover| cover.goes_by_days(segment)) {
            return self.cede_premium(first, segment, segment, attaching);
        }
        for slice in self.slices(segment) {
            let takes = |cover: &Cover| {
                if cover.treaty.takes_premium_by_days(segment) {
                    cover.treaty.in_period(slice.from)
                } else {
                    attaches(cover)
                }
            };
            self.cede_premium(
                first,
                segment,
                &slice,
                self.treaty_shares(segment, slice.from, takes)?,
            )?;
        }
        for cession in &mut self.cessions.segments[first..] {
            let treaty = cession.treaty_share.cover.treaty;
            if treaty.takes_premium_by_days(segment) && segment.from <= treaty.to {
                cession.from = segment.from.max(treaty.from);
                cession.to = segment.to.min(treaty.to);
            }
            let days = cession.treaty_share.cover.days;
            cession.from = cession.from.max(days.from);
            cession.to = cession.to.min(days.to).max(cession.from);
        }
        Ok(())
    }

    /// The segment cut wherever a treaty on earned premium starts or ends, or a panel changes. Each
    /// slice has the premium of its days.
    fn slices(&self, segment: &Segment) -> Vec<Segment> {
        let earned = self
            .covers
            .iter()
            .map(|cover| cover.treaty)
            .filter(|treaty| treaty.takes_premium_by_days(segment));
        // A single premium is earned over the policy's later years too.
        let last_day = segment
            .earning
            .last_day()
            .map_or(segment.to, |day| day.max(segment.to));
        let ends = earned
            .flat_map(|treaty| [treaty.from.pred_opt(), Some(treaty.to)])
            .flatten()
            .chain(self.covers.iter().map(|cover| cover.days.to));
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
            from = day_after(to);
            earlier = through;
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
        treaty_shares: Vec<TreatyShare<'c>>,
    ) -> Result<()> {
        let currency = self.policy.currency;
        let parts = share_premium(treaty_shares, segment, slice, currency);
        self.count_subject_premiums(segment, &parts)?;
        for PremiumPart {
            treaty_share,
            seen,
            subject,
            ceded,
        } in parts
        {
            let commission = treaty_share.cover.treaty.commission.unwrap_or(Rate::ZERO);
            let cession = self.cession_of(first, treaty_share, segment, slice);
            cession.seen.premium += seen;
            cession.subject_premium += subject;
            cession.ceded.premium += ceded;
            cession.ceded.commission = currency.share_of(cession.ceded.premium, commission);
        }
        Ok(())
    }

    /// The subject premium of a non-proportional treaty is what earlier priorities leave. Under
    /// `common_account`, the later obligatory treaties bear its cost in proportion to the part of
    /// that premium which they take.
    fn count_subject_premiums(
        &mut self,
        segment: &Segment,
        parts: &[PremiumPart<'c>],
    ) -> Result<()> {
        let row = self.row;
        let counts_from = |date| row.map_or(Month::BEGINNING, |row| row.counts_from(date));
        for part in parts {
            let cover = part.treaty_share.cover;
            let treaty = cover.treaty;
            if treaty.kind.is_proportional() {
                continue;
            }
            // Without a rate the policy has a gap, and its premium counts once there is one.
            let Some(rate) = cover.rate_for_premium(self.as_at.state, segment)? else {
                continue;
            };
            let from = if treaty.on_earned_premium() {
                segment.from.max(treaty.from)
            } else {
                segment.from
            };
            let own = SubjectPremium {
                treaty: treaty.treaty.clone(),
                ceded_to: None,
                amount: treaty.convert(part.subject, rate),
                from: counts_from(from),
                inuring: None,
            };
            self.count_premium(own.clone());
            for other_part in parts {
                let other = other_part.treaty_share.cover.treaty;
                let from = if other.takes_premium_by_days(segment) {
                    counts_from(from.max(other.from))
                } else {
                    own.from
                };
                let bears_cost = treaty.common_account
                    && other.rank() > treaty.rank()
                    && other.form == Form::Obligatory
                    && !other_part.ceded.is_zero();
                if bears_cost {
                    self.count_premium(SubjectPremium {
                        ceded_to: Some(other.treaty.clone()),
                        amount: treaty.convert(other_part.ceded, rate),
                        from,
                        ..own.clone()
                    });
                }
                let inures = treaty.subject_net_of_inuring
                    && other.rank() < treaty.rank()
                    && !other.kind.is_proportional();
                if !inures {
                    continue;
                }
                let in_common = SubjectPremium {
                    inuring: Some(other.treaty.clone()),
                    amount: treaty.convert(other_part.subject, rate),
                    from,
                    ..own.clone()
                };
                if other.form == Form::Obligatory {
                    self.count_premium(in_common);
                } else {
                    self.inuring_by_risk.push(InuringByRisk {
                        cover: other_part.treaty_share.cover,
                        term: self.policy.term_on(segment.from),
                        in_common,
                        currency: treaty.currency,
                    });
                }
            }
        }
        Ok(())
    }

    /// Counts what layers for this risk alone cost the later treaties that are net of them:
    ///
    /// the price for the term × the premium in common / the layer's subject premium for the term
    fn count_inuring_prices(&mut self) {
        let policy = self.policy;
        for inuring in std::mem::take(&mut self.inuring_by_risk) {
            let InuringByRisk {
                cover,
                term,
                in_common,
                currency,
            } = inuring;
            let prices = self.cessions.prices_by_risk(policy, cover);
            let of_term = prices
                .iter()
                .filter(|price| policy.term_on(price.from) == term);
            let price: Amount = of_term.map(|price| price.amounts.premium).sum();
            let whole = self.cessions.subject_premium(policy, cover, term);
            self.count_premium(SubjectPremium {
                amount: currency.pro_rata(in_common.amount, price.value(), whole.value()),
                ..in_common
            });
        }
    }

    /// Records the day for which the segment needs one of the book's rates, and a gap without it.
    fn require_book_rates(&mut self, segment: &Segment) -> Result<()> {
        for cover in self.covers {
            let treaty = cover.treaty;
            if !treaty.uses_book_rates_for(self.policy.currency) || !treaty.touches(segment) {
                continue;
            }
            let day = Some(cover.premium_day(segment));
            self.cessions.last_rate_day = self.cessions.last_rate_day.max(day);
            if cover.rate_for_premium(self.as_at.state, segment)?.is_none() {
                self.add_gap(
                    &treaty.treaty,
                    GapReason::NoExchangeRate,
                    segment.sum_insured,
                );
            }
        }
        Ok(())
    }

    /// The segment's cession to this treaty, which is added if it has none yet.
    fn cession_of(
        &mut self,
        first: usize,
        treaty_share: TreatyShare<'c>,
        segment: &'c Segment,
        slice: &Segment,
    ) -> &mut SegmentCession<'c> {
        let segments = &mut self.cessions.segments;
        let found = segments[first..]
            .iter()
            .position(|cession| std::ptr::eq(cession.treaty_share.cover, treaty_share.cover));
        let index = found.map_or(segments.len(), |found| first + found);
        if found.is_some() && treaty_share.cover.days != PanelDays::ALL {
            segments[index].to = segments[index].to.max(slice.to);
        }
        if found.is_none() {
            let none = Amounts::default();
            segments.push(SegmentCession {
                treaty_share,
                segment,
                from: slice.from,
                to: slice.to,
                seen: none,
                subject_premium: Amount::ZERO,
                ceded: none,
            });
        }
        &mut segments[index]
    }

    /// Adds to one of a treaty's running totals of premium.
    fn count_premium(&mut self, more: SubjectPremium) {
        let counted = &mut self.cessions.subject_premiums;
        match counted.iter_mut().find(|premium| {
            premium.treaty == more.treaty
                && premium.ceded_to == more.ceded_to
                && premium.inuring == more.inuring
                && premium.from == more.from
        }) {
            Some(found) => found.amount += more.amount,
            None => counted.push(more),
        }
    }

    /// Records what the segment adds to each risk that shares a retention.
    fn record_exposures(&mut self, segment: &Segment) -> Result<()> {
        for cover in self
            .covers
            .iter()
            .filter(|cover| cover.treaty.shared_retention && cover.treaty.touches(segment))
        {
            let treaty = cover.treaty;
            let date = segment.from.clamp(treaty.from, treaty.to);
            let treaty_shares = self.treaty_shares(segment, date, |other| {
                other.treaty.covers_loss_on(segment, date, date)
            })?;
            let risk = risk_name(self.as_at.state, treaty, cover.stretch)?;
            let own = treaty_shares
                .iter()
                .filter(|treaty_share| std::ptr::eq(treaty_share.cover, cover));
            self.cessions
                .exposures
                .extend(own.map(|treaty_share| Exposure {
                    treaty: treaty.treaty.clone(),
                    risk: risk.clone(),
                    from: segment.from,
                    to: segment.to,
                    sum_insured: cover.convert(treaty_share.seen),
                }));
        }
        Ok(())
    }

    fn add_gap(&mut self, treaty: &TreatyId, reason: GapReason, sum_insured: Amount) {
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

/// One treaty's part of a premium.
struct PremiumPart<'c> {
    treaty_share: TreatyShare<'c>,
    /// What earlier priorities leave.
    seen: Amount,
    /// That, after any `subject_weights`.
    subject: Amount,
    ceded: Amount,
}

/// Takes the premium of a slice through the programme: premium ceded = share × placed × what
/// earlier priorities leave.
fn share_premium<'c>(
    treaty_shares: Vec<TreatyShare<'c>>,
    segment: &Segment,
    slice: &Segment,
    currency: Currency,
) -> Vec<PremiumPart<'c>> {
    let mut parts: Vec<_> = treaty_shares
        .into_iter()
        .map(|treaty_share| PremiumPart {
            treaty_share,
            seen: Amount::ZERO,
            subject: Amount::ZERO,
            ceded: Amount::ZERO,
        })
        .collect();
    let mut left = slice.premium;
    for priority in by_priority(&mut parts, |part| part.treaty_share.cover) {
        for part in priority.iter_mut() {
            let cover = part.treaty_share.cover;
            part.seen = left;
            part.subject = match cover.treaty.subject_weight(cover.stretch) {
                Some(weight) => weighted(currency, weight, slice.premium, left),
                None => left,
            };
            if part.treaty_share.cover.treaty.kind.is_proportional()
                && part.treaty_share.risk_cover.is_none()
            {
                part.ceded = part.treaty_share.placed_share().of(left, currency);
            }
        }
        cut_back(currency, left, priority, |part| &mut part.ceded);
        // A risk premium is no share of the policy's, and may be more than all of it.
        for part in priority.iter_mut() {
            if let Some(risk_cover) = part.treaty_share.risk_cover {
                part.ceded = risk_cover.premium_of_slice(segment, slice, currency);
            }
        }
        left -= priority.iter().map(|part| part.ceded).sum();
    }
    parts
}

/// The sum insured above the top of the programme, less what is placed risk by risk, and the treaty
/// that is the top.
fn over_capacity<'c>(treaty_shares: &[TreatyShare<'c>]) -> Option<(&'c TreatyId, Decimal)> {
    let mut over: Option<(&TreatyId, Decimal)> = None;
    for priority in treaty_shares.chunk_by(|a, b| a.cover.treaty.rank() == b.cover.treaty.rank()) {
        let excess = |treaty_share: &TreatyShare<'c>| {
            if treaty_share.cover.treaty.is_by_risk() {
                return None;
            }
            let capacity = treaty_share.capacity?;
            let above = (treaty_share.size - capacity)
                .max(Decimal::ZERO)
                .checked_div(treaty_share.size)
                .unwrap_or_default();
            Some((
                &treaty_share.cover.treaty.terms.treaty,
                treaty_share.seen.value() * above,
            ))
        };
        let of_kind = |kind| {
            priority
                .iter()
                .filter(move |treaty_share| treaty_share.cover.treaty.kind == kind)
                .filter_map(excess)
        };
        // A surplus deals afresh with all that is left to it; a capped quota share only adds its
        // own shortfall.
        over = of_kind(Kind::Surplus)
            .min_by_key(|(_, excess)| *excess)
            .or(over);
        over = over
            .into_iter()
            .chain(of_kind(Kind::QuotaShare))
            .max_by_key(|(_, excess)| *excess);
        if let Some((_, excess)) = &mut over {
            let by_risk = priority.iter().filter(|treaty_share| {
                !treaty_share.ceded.is_zero() && treaty_share.cover.treaty.is_by_risk()
            });
            *excess -= by_risk
                .map(|treaty_share| treaty_share.ceded.value())
                .sum::<Decimal>();
        }
    }
    over.filter(|(_, excess)| *excess > Decimal::ZERO)
}

impl Cessions<'_> {
    /// What is due for the policy.
    pub fn bookings(&self, policy: &Policy, covers: &Covers) -> Vec<Booked> {
        let ceded = self
            .segments
            .iter()
            .filter(|cession| !cession.ceded.is_zero());
        let ceded = ceded.map(|cession| Booked {
            earning: cession.earning(),
            ..cession.treaty_share.cover.booking(
                policy.currency,
                (cession.from, cession.to),
                cession.ceded,
            )
        });
        let prices = covers
            .first_of_each_treaty()
            .flat_map(|cover| self.prices_by_risk(policy, cover));
        ceded.chain(prices).collect()
    }

    /// The premium of a non-proportional cover that is arranged for this risk: one for each term
    /// that it covers.
    pub fn prices_by_risk(&self, policy: &Policy, cover: &Cover) -> Vec<Booked> {
        let treaty = cover.treaty;
        if treaty.kind.is_proportional() {
            return Vec::new();
        }
        let Some(signed_shares) = &cover.signed else {
            return Vec::new();
        };
        let price_of_term = |term: &[Segment]| {
            // Edition 1 spread it over the whole policy.
            let mut covered = term
                .iter()
                .filter(|segment| cover.stretch.edition.is_first() || treaty.touches(segment));
            let first = covered.next()?;
            let span = (first.from, covered.next_back().unwrap_or(first).to);
            let price =
                treaty.price(self.subject_premium(policy, cover, policy.term_on(first.from)));
            let parts = signed_shares.iter().map(|signed| {
                let premium = treaty
                    .currency
                    .share_of(signed.premium.unwrap_or(price), signed.share);
                Part {
                    party: signed.reinsurer.clone(),
                    amounts: Amounts {
                        premium,
                        commission: match signed.commission {
                            Some(rate) => treaty.currency.share_of(premium, rate),
                            None => treaty.commission_on(premium),
                        },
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
                .filter(|premium| premium.treaty == *treaty)
                .map(|premium| premium.amount)
                .sum();
        }
        let of_treaty = self
            .segments
            .iter()
            .filter(|cession| cession.treaty_share.cover.treaty.treaty == *treaty);
        of_treaty
            .filter(|cession| policy.term_on(cession.from) == term)
            .map(|cession| cover.convert(cession.seen.premium))
            .sum()
    }

    /// The treaties that were cut back, because together they would have ceded more than the whole.
    pub fn overlapping(&self) -> Vec<TreatyId> {
        let cut = self
            .segments
            .iter()
            .filter(|cession| cession.treaty_share.cut_back);
        let mut treaties: Vec<_> = cut
            .map(|cession| cession.treaty_share.cover.treaty.treaty.clone())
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
        Booked {
            is_life: self.stays_after_clean_cut(),
            ..Booked::to_reinsurers(self.treaty, self.signed.as_deref(), currency, span, ceded)
        }
    }

    /// Whether the cover has the premium of only some days: those of its period, or of its panel.
    fn goes_by_days(&self, segment: &Segment) -> bool {
        self.days != PanelDays::ALL || self.treaty.takes_premium_by_days(segment)
    }
}
