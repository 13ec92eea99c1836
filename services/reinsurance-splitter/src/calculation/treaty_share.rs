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
pub(crate) struct Taking<'c> {
    pub cover: &'c Cover<'c>,
    /// The sum insured that earlier priorities leave.
    pub seen: Amount,
    /// The sum that the share is measured on, in the treaty's currency: that of the whole risk under a shared retention.
    pub size: Decimal,
    /// For 100% of the panel.
    pub share: Share,
    /// The sum insured that the reinsurers take.
    pub ceded: Amount,
    /// The largest `size` that the treaty has room for.
    pub capacity: Option<Decimal>,
    pub cut_back: bool,
    /// For a life policy under a treaty on risk premium.
    pub risk_cover: Option<RiskCover>,
}

impl Taking<'_> {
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
    /// The most that the policies which share this one's retention are insured for between two days.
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
            as_at
                .read(&sums)
                .iter()
                .for_each(|(date, change)| *in_all_years.entry(*date).or_default() += *change);
        }
        Ok(peak(&in_all_years, from, to).value())
    }

    /// The share of a risk of this size, and the largest risk that the treaty has room for.
    pub fn share_of_risk(&self, size: Decimal) -> (Share, Option<Decimal>) {
        let treaty = self.treaty;
        let cap = treaty.max_cession.map(Amount::value);
        let retention = treaty
            .retention_for(self.stretch)
            .filter(|_| self.stated_share.is_none());
        let Some(retention) = retention.map(Amount::value) else {
            let share = self.stated_share.or(treaty.share).unwrap_or(Rate::ONE);
            let capped = cap
                .filter(|cap| size * share.value() > *cap)
                .map(|part| Share { part, whole: size });
            return (
                capped.unwrap_or(share.into()),
                cap.and_then(|cap| cap.checked_div(share.value())),
            );
        };
        let start = retention * (Decimal::ONE + treaty.above_lines.unwrap_or_default().value());
        let room = retention * treaty.lines.unwrap_or_default().value();
        let quota = treaty.quota.unwrap_or_default().value();
        let part = (size - start).clamp(Decimal::ZERO, room) + quota * size.min(retention);
        let room = cap.map_or(room, |cap| {
            room.min((cap - quota * retention).max(Decimal::ZERO))
        });
        let share = Share {
            part: cap.map_or(part, |cap| part.min(cap)),
            whole: size,
        };
        (
            if size.is_zero() {
                Rate::new(quota).into()
            } else {
                share
            },
            Some(start + room),
        )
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
pub(crate) fn levels<'c, T>(
    items: &mut [T],
    cover: fn(&T) -> &'c Cover<'c>,
) -> impl Iterator<Item = &mut [T]> {
    items.chunk_by_mut(move |a, b| cover(a).treaty.rank() == cover(b).treaty.rank())
}
