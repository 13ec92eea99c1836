//! Booking what a treaty holds as a whole: its premium, reinstatement premium, or a stop loss
//! recovery.

use cedent_contract::{Amounts, Month, Monthly, Part, TreatyId};
use cedent_money::Amount;
use cedent_service::Result;

use super::booker::Booker;
use super::notices::Origin;
use crate::as_at::AsAt;
use crate::calculation::cost_by_days::cost_by_days;
use crate::calculation::expenses::{expenses_with_paid_recovery, with_accrued_expenses};
use crate::calculation::stop_loss::{StopLoss, StopLosses};
use crate::events::{About, CessionOverlap};
use crate::loss::Loss;
use crate::panel::share_out;
use crate::tables::booked::{Booked, Bookings};
use crate::tables::task::Task;
use crate::tables::treaty::Inuring;
use crate::treaty_version::Treaty;

/// What a stop loss comes to.
#[derive(Default)]
struct StopLossOutcome {
    /// The losses seen and the recovery, which other stop losses take account of.
    inuring: Monthly<Inuring>,
    /// As it is today, and whether it is then cut back.
    latest: Option<StopLoss>,
    is_cut_back: bool,
}

impl Booker<'_, '_> {
    /// Books what the treaty's running totals now come to, and sends any notice that follows.
    pub(super) fn book_treaty_totals(&mut self, id: &TreatyId) -> Result<()> {
        let treaty = self.programme.get(id)?;
        self.deduct_inuring_layers(treaty)?;
        if self.has_stale_aggregate(treaty)? {
            // That marks this task again, for when the claims have their new parts.
            return self.mark(Task::Erode(id.clone()));
        }
        let from = self.first_month_to_book(treaty)?;
        self.mark_treaties_net_of(treaty)?;
        self.pass_working(treaty, from)?;
        self.pass_reinstated(treaty)?;
        let edition = self.step.edition();
        let totals = self.totals(id)?;
        totals.edition = edition;
        totals
            .shared_with
            .retain(|_, premium| premium.values().any(|premium| !premium.is_zero()));
        let eroding = totals.eroding.clone();
        let aggregate = treaty.aggregate_layer(*totals.eroded_on.latest());
        // Both histories begin with what was booked just before `from`.
        let already_booked = totals.booked.split_off(from);
        let mut due = Bookings::always(totals.booked.latest().clone());
        let mut stop_loss = StopLossOutcome::default();
        if !treaty.is_by_claim() {
            stop_loss.inuring = totals.inuring.clone();
        }
        AsAt::new(self.step, edition, from).for_each_month(|as_at| {
            let mut bookings = self.cost_bookings(as_at, treaty)?;
            if !treaty.is_by_claim() {
                let mut stop_losses =
                    StopLosses::new(as_at, self.programme, |id: &TreatyId| self.read_totals(id));
                let calculated = stop_losses.calculate(treaty)?;
                let ceded = stop_losses.ceded(treaty)?;
                let billed = if treaty.accrues_expenses(as_at.edition) {
                    expenses_with_paid_recovery(calculated.seen, ceded, treaty.currency)
                } else {
                    ceded.expenses
                };
                bookings[0].amounts += with_accrued_expenses(ceded, ceded.expenses - billed);
                stop_loss.inuring.set_from(
                    as_at.month,
                    Inuring {
                        seen: calculated.seen,
                        recovery: calculated.uncut,
                    },
                );
                stop_loss.latest = Some(calculated);
                stop_loss.is_cut_back = ceded != calculated.uncut;
            }
            if treaty.has_own_commissions() && !treaty.has_dated_lines() {
                let lines = treaty.lines_on(treaty.from);
                let parts = share_out(&lines, treaty.currency, bookings[0].amounts);
                bookings[0] = bookings[0].with_parts(parts);
            }
            due.set_from(as_at.month, bookings);
            Ok(())
        })?;
        let has_moved = self.book_for_treaty(id, from, already_booked, due)?;
        let Some(calculated) = stop_loss.latest else {
            return self.watch_limit(
                treaty,
                aggregate,
                *eroding.latest(),
                self.at_cut_over(&eroding),
            );
        };
        let others = self.inure_to_others(id, stop_loss.inuring)?;
        if has_moved && stop_loss.is_cut_back {
            let is_peer = |other: &TreatyId| {
                self.programme
                    .get(other)
                    .is_ok_and(|peer| peer.rank() == treaty.rank())
            };
            let treaties = [id.clone()]
                .into_iter()
                .chain(others.into_iter().filter(is_peer))
                .collect();
            self.step.emit(
                id,
                &CessionOverlap {
                    about: About::default(),
                    treaties,
                },
            )?;
        }
        let notified = self.totals(id)?.notified;
        let loss = calculated.loss;
        let at_cut_over = self.stop_loss_at_cut_over(treaty)?;
        self.totals(id)?.notified = self.notify(
            treaty,
            &About::default(),
            loss,
            at_cut_over,
            Origin::default(),
            notified,
        )?;
        self.watch_limit(treaty, Some(calculated.layer), loss, at_cut_over)
    }

    /// The month before which what is booked for the treaty as a whole is still right.
    fn first_month_to_book(&self, treaty: &Treaty) -> Result<Month> {
        // A release is worked out from all the months, and under common account it may be another
        // treaty's.
        let may_be_released = treaty.commuted.is_some()
            || !treaty.commuted_reinsurers.is_empty()
            || treaty.handed_over
            || treaty.common_account;
        let has_new_rules = self.read_totals(&treaty.treaty)?.edition != self.step.edition();
        // The step that began the work has not said what it changed.
        if may_be_released || has_new_rules || self.is_resumed {
            return Ok(Month::BEGINNING);
        }
        Ok(self.totals_changed_from)
    }

    /// A stop loss's loss at the cut-over from another system; nothing in a book that had none.
    fn stop_loss_at_cut_over(&self, treaty: &Treaty) -> Result<Loss> {
        let Some(month) = self.programme.history_ends else {
            return Ok(Loss::default());
        };
        let as_at = AsAt::new(self.step, self.step.edition(), month);
        let mut stop_losses =
            StopLosses::new(&as_at, self.programme, |id: &TreatyId| self.read_totals(id));
        Ok(stop_losses.calculate(treaty)?.loss)
    }

    /// What the treaty costs, and then each part of that which a later treaty bears for common
    /// account.
    fn cost_bookings(&self, as_at: &AsAt, treaty: &Treaty) -> Result<Vec<Booked>> {
        let totals = self.read_totals(&treaty.treaty)?;
        let booking = |under: &Treaty, amounts| {
            let span = (treaty.from, treaty.to);
            let lines = under.has_dated_lines().then(|| under.average_lines());
            Booked::to_reinsurers(under, lines.as_deref(), treaty.currency, span, amounts)
        };
        let cost = totals.cost(as_at, treaty);
        let mut bookings = if treaty.has_dated_lines() && !treaty.kind.is_proportional() {
            cost_by_days(as_at, treaty, cost, &totals.restored_by_panel)
        } else {
            let share = treaty.placed();
            let placed = cost.map(|amount| treaty.currency.share_of(amount, share));
            vec![booking(treaty, placed)]
        };
        if totals.shared_with.is_empty() {
            return Ok(bookings);
        }
        let mut placed: Amounts = bookings.iter().map(|booked| booked.amounts).sum();
        if treaty.common_account && treaty.has_own_commissions() && !treaty.has_dated_lines() {
            let lines = treaty.lines_on(treaty.from);
            placed = Part::total(&share_out(&lines, treaty.currency, placed));
        }
        // The later treaties share the cost net of commission, which leaves their own as it is.
        let shared = Amounts {
            premium: placed.premium - placed.commission,
            commission: Amount::ZERO,
            ..placed
        };
        for (other, premium) in &totals.shared_with {
            let whole = *as_at.read(&totals.subject_premium).max(&Amount::ZERO);
            let part = *as_at.read(premium).clamp(&Amount::ZERO, &whole);
            let borne = shared.map(|amount| {
                -treaty
                    .currency
                    .pro_rata(amount, part.value(), whole.value())
            });
            bookings.push(booking(self.programme.get(other)?, borne));
        }
        Ok(bookings)
    }

    /// Gives the other stop losses on the same losses, and has them worked out again if this one
    /// has changed.
    fn inure_to_others(
        &mut self,
        id: &TreatyId,
        inuring: Monthly<Inuring>,
    ) -> Result<Vec<TreatyId>> {
        let totals = self.totals(id)?;
        let others = totals
            .losses
            .values()
            .flatten()
            .flat_map(|net| &net.stop_losses)
            .filter(|other| *other != id);
        let mut others: Vec<_> = others.cloned().collect();
        others.sort();
        others.dedup();
        let has_changed = totals.inuring != inuring;
        totals.inuring = inuring;
        if has_changed {
            for other in &others {
                self.mark(Task::TreatyTotals(other.clone()))?;
            }
        }
        Ok(others)
    }
}
