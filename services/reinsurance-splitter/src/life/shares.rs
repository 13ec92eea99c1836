//! What proportional treaties take of a life policy.
//!
//! Two sums go down the programme. A treaty on original terms is measured on what is left of the
//! sum insured, once, and one on risk premium on what is left of the sum at risk, every policy
//! year.

use cedent_contract::{LifeSegment, day_before};
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_service::Result;
use chrono::NaiveDate;

use crate::as_at::AsAt;
use crate::calculation::treaty_share::{RiskCover, TreatyShare, by_priority};
use crate::facts::{Segment, days};
use crate::loss::{Share, cut_back};

/// Fills in each treaty's share of a segment of a life policy. `unbooked` is for one that is not in
/// the book yet.
pub(crate) fn take_shares(
    as_at: &AsAt,
    segment: &Segment,
    treaty_shares: &mut [TreatyShare],
    unbooked: bool,
) -> Result<()> {
    let Some(policy) = treaty_shares
        .first()
        .map(|treaty_share| treaty_share.cover.stretch.policy)
    else {
        return Ok(());
    };
    let at_issue = &policy.segments[0];
    let programme = LifeProgramme {
        as_at,
        currency: policy.currency,
        unbooked,
    };
    programme.take(at_issue, treaty_shares, true)?;
    if segment.from == at_issue.from {
        Ok(())
    } else {
        programme.take(segment, treaty_shares, false)
    }
}

struct LifeProgramme<'a> {
    as_at: &'a AsAt<'a>,
    currency: Currency,
    unbooked: bool,
}

impl LifeProgramme<'_> {
    /// After issue, the treaties on original terms keep the shares that `treaty_shares` has.
    fn take(
        &self,
        segment: &Segment,
        treaty_shares: &mut [TreatyShare],
        is_at_issue: bool,
    ) -> Result<()> {
        let Some(life) = segment.life else {
            return Ok(());
        };
        let mut sum_left = life.sum_insured;
        let mut risk_left = segment.sum_insured;
        for priority in by_priority(treaty_shares, |treaty_share| treaty_share.cover) {
            for treaty_share in priority.iter_mut() {
                let treaty = treaty_share.cover.treaty;
                if treaty.is_on_risk_premium() {
                    self.take_risk(treaty_share, segment, &life, risk_left)?;
                } else if !treaty.kind.is_proportional() {
                    treaty_share.measure(self.as_at, segment, sum_left, self.unbooked)?;
                } else {
                    if is_at_issue {
                        self.fix_share(treaty_share, life.issued, sum_left)?;
                    }
                    treaty_share.seen = sum_left;
                    treaty_share.ceded = treaty_share.placed_share().of(sum_left, self.currency);
                }
            }
            let is_cut_back = cut_back(self.currency, sum_left, priority, |treaty_share| {
                &mut treaty_share.ceded
            });
            let at_risk = Share {
                part: risk_left.value(),
                whole: sum_left.value(),
            };
            for treaty_share in priority {
                treaty_share.cut_back = is_cut_back && !treaty_share.ceded.is_zero();
                sum_left -= treaty_share.ceded;
                match &mut treaty_share.risk_cover {
                    Some(cover) => {
                        cover.premium = self.risk_premium(treaty_share.ceded, cover.rate, &life);
                        risk_left -= treaty_share.ceded;
                    }
                    None => risk_left -= at_risk.of(treaty_share.ceded, self.currency),
                }
            }
            risk_left = risk_left.max(Amount::ZERO);
        }
        Ok(())
    }

    /// Under a shared retention the life's earlier policies keep their shares, so a new one cedes
    /// what it adds to the treaty's part of them all.
    fn fix_share(
        &self,
        treaty_share: &mut TreatyShare,
        issued: NaiveDate,
        seen: Amount,
    ) -> Result<()> {
        let cover = treaty_share.cover;
        let own = seen.value() * cover.exchange_rate.value();
        let mut held_before = Decimal::ZERO;
        treaty_share.size = own;
        if cover.treaty.shared_retention {
            let booked = cover.peak_of_risk(self.as_at, issued, issued)?;
            let day_before_issue = day_before(issued);
            treaty_share.size = if self.unbooked {
                booked + own
            } else {
                booked.max(own)
            };
            held_before = cover
                .peak_of_risk(self.as_at, day_before_issue, day_before_issue)?
                .min(treaty_share.size - own);
        }
        (treaty_share.share, treaty_share.capacity) = cover.share_of_risk(treaty_share.size);
        if held_before > Decimal::ZERO && treaty_share.size > held_before {
            let part_of = |size: Decimal| {
                let (share, _) = cover.share_of_risk(size);
                share.of(Amount::new(size), cover.treaty.currency)
            };
            let added = part_of(treaty_share.size) - part_of(held_before);
            treaty_share.share = Share {
                part: added.value(),
                whole: treaty_share.size - held_before,
            };
        }
        Ok(())
    }

    /// Measures a treaty on risk premium on what is left of the sum at risk.
    fn take_risk(
        &self,
        treaty_share: &mut TreatyShare,
        segment: &Segment,
        life: &LifeSegment,
        at_risk: Amount,
    ) -> Result<()> {
        treaty_share.measure(self.as_at, segment, at_risk, self.unbooked)?;
        treaty_share.ceded = treaty_share.placed_share().of(at_risk, self.currency);
        let rate = treaty_share.cover.treaty.risk_rate(life);
        let mut unrated = Amount::ZERO;
        if rate.is_none() {
            unrated = std::mem::take(&mut treaty_share.ceded);
            treaty_share.share = Rate::ZERO.into();
        }
        treaty_share.risk_cover = Some(RiskCover {
            rate,
            unrated,
            premium: Amount::ZERO,
        });
        Ok(())
    }

    /// sum ceded × rate × days charged / days in the year. With no rate nothing is ceded, and a gap
    /// says so.
    fn risk_premium(&self, ceded: Amount, rate: Option<Rate>, life: &LifeSegment) -> Amount {
        let Some(rate) = rate else {
            return Amount::ZERO;
        };
        self.currency.pro_rata(
            ceded,
            rate.value() * Decimal::from(life.days_charged),
            life.days_in_year.into(),
        )
    }
}

/// Turns each share of the sum at risk into one of a benefit: the treaty pays the ceded sum ×
/// benefit / the year's sum, and at most the ceded sum.
pub(crate) fn share_benefit(
    treaty_shares: &mut [TreatyShare],
    segment: &Segment,
    loss_date: NaiveDate,
    benefit: Amount,
) {
    let Some(life) = segment.life else { return };
    let year_sum = life.sum_insured.value();
    // A claim that has only expenses shares them as it would the year's sum.
    let benefit = if benefit.is_positive() {
        benefit.value()
    } else {
        year_sum
    };
    // No risk premium is paid for the days after the last segment, such as an annuity's payout
    // years.
    let is_paid_for = days(segment.from, loss_date) <= life.days_charged.into();
    let mut left = benefit;
    for priority in by_priority(treaty_shares, |treaty_share| treaty_share.cover) {
        let seen = left;
        for treaty_share in priority
            .iter_mut()
            .filter(|treaty_share| treaty_share.cover.treaty.kind.is_proportional())
        {
            if treaty_share.risk_cover.is_some() {
                let mut part = Decimal::ZERO;
                if is_paid_for && year_sum > Decimal::ZERO {
                    part = treaty_share.ceded.value() / treaty_share.cover.placed.value()
                        * (benefit.min(year_sum) / year_sum);
                }
                treaty_share.share = Share {
                    part: part.min(seen),
                    whole: seen,
                };
            }
            left = (left - seen * treaty_share.placed_share().rate().value()).max(Decimal::ZERO);
        }
    }
}
