//! What proportional treaties take of a life policy.
//!
//! Two sums go down the programme. A treaty on original terms is measured on what is left of the sum insured, once,
//! and one on risk premium on what is left of the sum at risk, every policy year.

use cedent_contract::{LifeSegment, day_before};
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_service::Result;
use chrono::NaiveDate;

use crate::as_at::AsAt;
use crate::calculation::treaty_share::{RiskCover, Taking, levels};
use crate::facts::{Segment, days};
use crate::loss::{Share, cut_back};

/// Fills in each treaty's share of a segment of a life policy. `unbooked` is for one that is not in the book yet.
pub(crate) fn take_shares(
    as_at: &AsAt,
    segment: &Segment,
    takings: &mut [Taking],
    unbooked: bool,
) -> Result<()> {
    let Some(policy) = takings.first().map(|taking| taking.cover.stretch.policy) else {
        return Ok(());
    };
    let at_issue = &policy.segments[0];
    let programme = LifeProgramme {
        as_at,
        currency: policy.currency,
        unbooked,
    };
    programme.take(at_issue, takings, true)?;
    if segment.from == at_issue.from {
        Ok(())
    } else {
        programme.take(segment, takings, false)
    }
}

struct LifeProgramme<'a> {
    as_at: &'a AsAt<'a>,
    currency: Currency,
    unbooked: bool,
}

impl LifeProgramme<'_> {
    /// After issue, the treaties on original terms keep the shares that `takings` has.
    fn take(&self, segment: &Segment, takings: &mut [Taking], is_at_issue: bool) -> Result<()> {
        let Some(life) = segment.life else {
            return Ok(());
        };
        let mut sum_left = life.sum_insured;
        let mut risk_left = segment.sum_insured;
        for level in levels(takings, |taking| taking.cover) {
            for taking in level.iter_mut() {
                let treaty = taking.cover.treaty;
                if treaty.is_on_risk_premium() {
                    self.take_risk(taking, segment, &life, risk_left)?;
                } else if !treaty.kind.is_proportional() {
                    taking.measure(self.as_at, segment, sum_left, self.unbooked)?;
                } else {
                    if is_at_issue {
                        self.fix_share(taking, life.issued, sum_left)?;
                    }
                    taking.seen = sum_left;
                    taking.ceded = taking.placed_share().of(sum_left, self.currency);
                }
            }
            let is_cut_back = cut_back(self.currency, sum_left, level, |taking| &mut taking.ceded);
            let at_risk = Share {
                part: risk_left.value(),
                whole: sum_left.value(),
            };
            for taking in level {
                taking.cut_back = is_cut_back && !taking.ceded.is_zero();
                sum_left -= taking.ceded;
                match &mut taking.risk_cover {
                    Some(cover) => {
                        cover.premium = self.risk_premium(taking.ceded, cover.rate, &life);
                        risk_left -= taking.ceded;
                    }
                    None => risk_left -= at_risk.of(taking.ceded, self.currency),
                }
            }
            risk_left = risk_left.max(Amount::ZERO);
        }
        Ok(())
    }

    /// Under a shared retention the life's earlier policies keep their shares, so a new one cedes what it adds to the
    /// treaty's part of them all.
    fn fix_share(&self, taking: &mut Taking, issued: NaiveDate, seen: Amount) -> Result<()> {
        let cover = taking.cover;
        let own = seen.value() * cover.exchange_rate.value();
        let mut held_before = Decimal::ZERO;
        taking.size = own;
        if cover.treaty.shared_retention {
            let booked = cover.peak_of_risk(self.as_at, issued, issued)?;
            let eve = day_before(issued);
            taking.size = if self.unbooked {
                booked + own
            } else {
                booked.max(own)
            };
            held_before = cover
                .peak_of_risk(self.as_at, eve, eve)?
                .min(taking.size - own);
        }
        (taking.share, taking.capacity) = cover.share_of_risk(taking.size);
        if held_before > Decimal::ZERO && taking.size > held_before {
            let part_of = |size: Decimal| {
                cover
                    .share_of_risk(size)
                    .0
                    .of(Amount::new(size), cover.treaty.currency)
            };
            let added = part_of(taking.size) - part_of(held_before);
            taking.share = Share {
                part: added.value(),
                whole: taking.size - held_before,
            };
        }
        Ok(())
    }

    fn take_risk(
        &self,
        taking: &mut Taking,
        segment: &Segment,
        life: &LifeSegment,
        at_risk: Amount,
    ) -> Result<()> {
        taking.measure(self.as_at, segment, at_risk, self.unbooked)?;
        taking.ceded = taking.placed_share().of(at_risk, self.currency);
        let rate = taking.cover.treaty.risk_rate(life);
        let mut unrated = Amount::ZERO;
        if rate.is_none() {
            unrated = std::mem::take(&mut taking.ceded);
            taking.share = Rate::ZERO.into();
        }
        taking.risk_cover = Some(RiskCover {
            rate,
            unrated,
            premium: Amount::ZERO,
        });
        Ok(())
    }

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

/// Turns each share of the sum at risk into one of a benefit: the treaty pays the ceded sum × benefit / the year's sum,
/// and at most the ceded sum.
pub(crate) fn share_benefit(
    takings: &mut [Taking],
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
    // No risk premium is paid for the days after the last segment, such as an annuity's payout years.
    let is_paid_for = days(segment.from, loss_date) <= life.days_charged.into();
    let mut left = benefit;
    for level in levels(takings, |taking| taking.cover) {
        let seen = left;
        for taking in level
            .iter_mut()
            .filter(|taking| taking.cover.treaty.kind.is_proportional())
        {
            if taking.risk_cover.is_some() {
                let mut part = Decimal::ZERO;
                if is_paid_for && year_sum > Decimal::ZERO {
                    part = taking.ceded.value() / taking.cover.placed.value()
                        * (benefit.min(year_sum) / year_sum);
                }
                taking.share = Share {
                    part: part.min(seen),
                    whole: seen,
                };
            }
            left = (left - seen * taking.placed_share().rate().value()).max(Decimal::ZERO);
        }
    }
}
