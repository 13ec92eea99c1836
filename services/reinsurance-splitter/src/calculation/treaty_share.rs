//! One treaty's share of a risk: `share`, `max_cession`, and the retention and lines of a surplus.

use cedent_contract::day_before;
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_service::Result;
use chrono::NaiveDate;

use super::cover::{Cover, risk_name};
use crate::as_at::AsAt;
use crate::facts::{Segment, days};
use crate::loss::Share;
use crate::tables::risk::{RISKS, peak};

/// One treaty's share of one segment.
#[derive(Clone)]
pub(crate) struct TreatyShare<'c> {
    pub cover: &'c Cover<'c>,
    /// The sum insured that earlier priorities leave.
    pub seen: Amount,
    /// The sum that the share is measured on, in the treaty's currency: that of the whole risk
    /// under a shared retention.
    pub size: Decimal,
    /// For 100% of the panel.
    pub share: Share,
    /// The sum insured that the reinsurers take.
    pub ceded: Amount,
    /// The largest `size` that the treaty has capacity for.
    pub capacity: Option<Decimal>,
    pub cut_back: bool,
    /// For a life policy under a treaty on risk premium.
    pub risk_cover: Option<RiskCover>,
}

impl TreatyShare<'_> {
    /// Works out the share of a segment of which earlier priorities leave the sum `seen`.
    pub fn measure(
        &mut self,
        as_at: &AsAt,
        segment: &Segment,
        seen: Amount,
        unbooked: bool,
    ) -> Result<()> {
        let cover = self.cover;
        self.seen = seen;
        self.size = seen.value() * cover.exchange_rate.value();
        if cover.treaty.shared_retention && cover.treaty.touches(segment) {
            let booked = cover.peak_of_risk(as_at, segment.from, segment.to)?;
            self.size = if unbooked {
                booked + self.size
            } else {
                booked.max(cover.convert(seen).value())
            };
        }
        (self.share, self.capacity) = cover.share_of_risk(self.size);
        Ok(())
    }

    /// The share that the reinsurers have signed for.
    pub fn placed_share(&self) -> Share {
        self.share.times(self.cover.placed)
    }
}

impl Cover<'_> {
    /// The most that the policies which share this one's retention are insured for between two
    /// days.
    pub fn peak_of_risk(&self, as_at: &AsAt, from: NaiveDate, to: NaiveDate) -> Result<Decimal> {
        let risk = risk_name(as_at.state, self.treaty, self.stretch)?;
        let sums = as_at
            .state
            .get(&RISKS, &(self.treaty.treaty.clone(), risk.clone()))?
            .unwrap_or_default();
        if self.other_years.is_empty() {
            return Ok(peak(as_at.read(&sums), from, to).value());
        }
        let mut in_all_years = as_at.read(&sums).clone();
        for treaty in &self.other_years {
            let sums = as_at
                .state
                .get(&RISKS, &(treaty.treaty.clone(), risk.clone()))?
                .unwrap_or_default();
            for (date, change) in as_at.read(&sums) {
                *in_all_years.entry(*date).or_default() += *change;
            }
        }
        Ok(peak(&in_all_years, from, to).value())
    }

    /// The share of a risk of this size, and the largest risk that the treaty has capacity for.
    pub fn share_of_risk(&self, size: Decimal) -> (Share, Option<Decimal>) {
        match self.retention() {
            Some(retention) => self.surplus_share(size, retention.value()),
            None => self.fixed_share(size),
        }
    }

    /// The retention of a surplus for this policy; none if its scope rule states a share instead.
    pub fn retention(&self) -> Option<Amount> {
        if self.stated_share.is_some() {
            return None;
        }
        self.treaty.retention_for(self.stretch)
    }

    /// sum ceded = min(`share` × size, `max_cession`)
    fn fixed_share(&self, size: Decimal) -> (Share, Option<Decimal>) {
        let share = self.stated_share.or(self.treaty.share).unwrap_or(Rate::ONE);
        let Some(cap) = self.treaty.max_cession.map(Amount::value) else {
            return (share.into(), None);
        };
        let capacity = cap.checked_div(share.value());
        if size * share.value() > cap {
            return (
                Share {
                    part: cap,
                    whole: size,
                },
                capacity,
            );
        }
        (share.into(), capacity)
    }

    /// sum ceded = min(surplus + `quota` × min(size, retention), `max_cession`)
    ///
    /// The surplus is what lies above retention × (1 + `above_lines`), up to retention × `lines`.
    fn surplus_share(&self, size: Decimal, retention: Decimal) -> (Share, Option<Decimal>) {
        let treaty = self.treaty;
        let start = retention * (Decimal::ONE + treaty.above_lines.unwrap_or_default().value());
        let mut width = retention * treaty.lines.unwrap_or_default().value();
        let quota = treaty.quota.unwrap_or_default().value();
        let mut part = (size - start).clamp(Decimal::ZERO, width) + quota * size.min(retention);
        if let Some(cap) = treaty.max_cession.map(Amount::value) {
            width = width.min((cap - quota * retention).max(Decimal::ZERO));
            part = part.min(cap);
        }
        let share = if size.is_zero() {
            Rate::new(quota).into()
        } else {
            Share { part, whole: size }
        };
        (share, Some(start + width))
    }
}

/// A segment's cover on risk premium.
#[derive(Clone, Copy)]
pub(crate) struct RiskCover {
    /// None if the treaty has no rate for the age reached.
    pub rate: Option<Rate>,
    /// The sum that would be ceded if it had one.
    pub unrated: Amount,
    pub premium: Amount,
}

impl RiskCover {
    /// The premium for some days of its segment. The slices of a segment add up to the whole.
    pub fn premium_of_slice(
        self,
        segment: &Segment,
        slice: &Segment,
        currency: Currency,
    ) -> Amount {
        let whole = days(segment.from, segment.to);
        let through = |day| {
            currency.pro_rata(
                self.premium,
                days(segment.from, day).min(whole).into(),
                whole.into(),
            )
        };
        through(slice.to) - through(day_before(slice.from))
    }
}

/// The items priority by priority.
pub(crate) fn by_priority<'c, T>(
    items: &mut [T],
    cover: fn(&T) -> &'c Cover<'c>,
) -> impl Iterator<Item = &mut [T]> {
    items.chunk_by_mut(move |a, b| cover(a).treaty.rank() == cover(b).treaty.rank())
}
