//! A layer's cost under a panel that changes. Each panel has the premium for its days, and the
//! reinstatement premium for the occurrences that began in them.

use cedent_contract::{Amounts, Monthly, day_before};
use cedent_money::{Amount, Decimal};
use chrono::NaiveDate;

use crate::as_at::AsAt;
use crate::facts::days;
use crate::loss::{Layer, Loss};
use crate::panel::share_out;
use crate::tables::booked::Booked;
use crate::tables::restored::RestoredByPanel;
use crate::treaty_version::Treaty;

impl RestoredByPanel {
    /// Adds the losses of one day, which take what has met the aggregate from `before` to `after`.
    pub fn add_day(
        &mut self,
        treaty: &Treaty,
        aggregate: &Monthly<Layer>,
        day: NaiveDate,
        before: &Monthly<Loss>,
        after: &Monthly<Loss>,
    ) {
        if !treaty.has_dated_lines() || treaty.reinstatements.is_none() {
            return;
        }
        let weight = if treaty.reinstatements_pro_rata_time {
            Decimal::from(treaty.days_left_after(day)) / Decimal::from(days(treaty.from, treaty.to))
        } else {
            Decimal::ONE
        };
        let restored_by = |losses: &Monthly<Loss>| {
            losses.zip(aggregate, |losses, layer| {
                losses.map(|amount| Amount::new(treaty.restored(layer.take(amount)) * weight))
            })
        };
        let more = restored_by(after).zip(&restored_by(before), |after, before| *after - *before);
        for days in treaty.panel_days().iter().filter(|days| days.holds(day)) {
            let so_far = self.0.entry(days.from.max(treaty.from)).or_default();
            *so_far = so_far.zip(&more, |so_far, more| *so_far + *more);
        }
    }
}

/// A booking for each panel, from what the treaty costs for 100%.
pub(crate) fn cost_by_days(
    as_at: &AsAt,
    treaty: &Treaty,
    cost: Amounts,
    restored: &RestoredByPanel,
) -> Vec<Booked> {
    let currency = treaty.currency;
    let all_days = treaty.panel_days();
    let split = |amount: Amount, figure: fn(&Loss) -> Amount| {
        let weight_from = |first_day: NaiveDate| {
            let restored = restored.0.get(&first_day).map(|it| figure(as_at.read(it)));
            (first_day, restored.map_or(Decimal::ZERO, Amount::value))
        };
        let weights: Vec<_> = all_days
            .iter()
            .map(|days| weight_from(days.from.max(treaty.from)))
            .collect();
        currency.split(amount, &weights)
    };
    let reinstatements = split(cost.reinstatement_premium, |loss| loss.paid);
    let on_incurred = cost.reinstatement_premium + cost.accrued_reinstatement_premium;
    let with_accruals = if cost.accrued_reinstatement_premium.is_zero() {
        reinstatements.clone()
    } else {
        split(on_incurred, |loss| loss.incurred)
    };
    let through = |day: NaiveDate| {
        let part = treaty.part_of_period_through(day);
        cost.map(|amount| currency.round(amount.value() * part))
    };
    let mut bookings = Vec::new();
    for (index, days) in all_days.iter().enumerate() {
        let from = days.from.max(treaty.from);
        let to = days.to.min(treaty.to);
        let own = Amounts {
            reinstatement_premium: reinstatements[index],
            accrued_reinstatement_premium: with_accruals[index] - reinstatements[index],
            ..through(to) - through(day_before(from))
        };
        let placed = own.map(|amount| currency.share_of(amount, treaty.placed_on(from)));
        let parts = share_out(&treaty.lines_on(from), currency, placed);
        bookings.push(Booked::in_parts(treaty, currency, (from, to), parts));
    }
    bookings
}
