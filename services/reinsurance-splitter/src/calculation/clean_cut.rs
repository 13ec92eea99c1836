//! A clean cut: a treaty keeps what it had on its last day, and the next one has all that follows.
//!
//! It turns what is due for one policy, claim or storm into what is due after the cut. So a late
//! claim or an amendment corrects the portfolios as it corrects any other cession.

use cedent_contract::{Amounts, CleanCut, Earning, Month, Monthly, Part, Portfolio, day_after};
use cedent_money::{Amount, Rate};
use cedent_service::{Error, Result, State};

use crate::facts::days;
use crate::programme::Programme;
use crate::tables::booked::{Booked, Bookings};
use crate::treaty_version::Treaty;

/// Applies each clean cut that has been made, earliest first: one may hand on what another handed
/// it.
pub(crate) fn with_clean_cuts(
    state: &State,
    programme: &Programme,
    mut due: Bookings,
) -> Result<Bookings> {
    let mut done: Vec<&Treaty> = Vec::new();
    loop {
        let next = due
            .values()
            .flatten()
            .filter_map(|booked| programme.find(&booked.treaty).ok())
            .filter(|treaty| treaty.handed_over)
            .filter(|treaty| done.iter().all(|other| other.treaty != treaty.treaty))
            .min_by_key(|treaty| treaty.to);
        let Some(treaty) = next else {
            return Ok(due);
        };
        due = Handover::of(programme, treaty)?.apply(state, programme, &due)?;
        done.push(treaty);
    }
}

/// Where a month lies against the last of the outgoing treaty.
#[derive(Clone, Copy, PartialEq)]
enum When {
    Before,
    LastMonth,
    After,
}

/// One clean cut.
struct Handover<'a> {
    outgoing: &'a Treaty,
    incoming: &'a Treaty,
    terms: &'a CleanCut,
}

impl<'a> Handover<'a> {
    fn of(programme: &'a Programme, outgoing: &'a Treaty) -> Result<Self> {
        let lost = || Error::broken(format_args!("`{}` has lost its clean cut", outgoing.treaty));
        let terms = outgoing.accounts.clean_cut.as_ref().ok_or_else(lost)?;
        Ok(Self {
            outgoing,
            incoming: programme.get(&terms.into)?,
            terms,
        })
    }

    fn concerns(&self, booked: &Booked) -> bool {
        booked.treaty == self.outgoing.treaty && !booked.is_life
    }

    /// Cover that starts after the cut, and a loss after it, are wholly the incoming treaty's.
    fn is_before_cut(&self, booked: &Booked) -> bool {
        self.concerns(booked) && booked.from <= self.outgoing.to
    }

    fn apply(&self, state: &State, programme: &Programme, due: &Bookings) -> Result<Bookings> {
        let last_month = Month::of(self.outgoing.to);
        let mut at_cut = due.at(last_month).clone();
        at_cut.retain(|booked| self.is_before_cut(booked));
        let withdrawals = self.withdrawals(state, programme, &at_cut)?;
        let mut months = Monthly::always(When::Before);
        months.set_from(last_month, When::LastMonth);
        months.set_from(Month::of(day_after(self.outgoing.to)), When::After);
        Ok(due.zip(&months, |bookings, when| {
            let mut result = bookings.clone();
            result.retain(|booked| !self.concerns(booked));
            let mut kept = match when {
                When::After => at_cut.clone(),
                When::Before | When::LastMonth => bookings.clone(),
            };
            kept.retain(|booked| self.is_before_cut(booked));
            for booked in self.what_follows(bookings, &kept) {
                add(&mut result, self.for_incoming(booked));
            }
            result.append(&mut kept);
            for withdrawal in &withdrawals {
                if *when != When::Before {
                    result.push(withdrawal.clone());
                }
                if *when == When::After {
                    add(&mut result, self.entry(withdrawal));
                }
            }
            result.retain(|booked| !booked.amounts.is_zero());
            result
        }))
    }

    /// What is due under the outgoing treaty's terms, less what that treaty keeps.
    fn what_follows(&self, bookings: &[Booked], kept: &[Booked]) -> Vec<Booked> {
        let due = bookings.iter().filter(|booked| self.concerns(booked));
        let due = due.map(|booked| (booked, booked.amounts));
        let less = kept.iter().map(|booked| (booked, -booked.amounts));
        let mut following = Vec::new();
        for (booked, amounts) in due.chain(less) {
            let total = Booked {
                version: self.outgoing.version,
                amounts,
                parts: Vec::new(),
                ..booked.clone()
            };
            add(&mut following, total);
        }
        following
    }

    /// Each incoming reinsurer takes its own share of 100%, whatever part was placed before.
    fn for_incoming(&self, booked: Booked) -> Booked {
        let placed = self.incoming.placed().value();
        let was_placed = self.outgoing.placed().value();
        Booked {
            treaty: self.incoming.treaty.clone(),
            version: self.incoming.version,
            amounts: booked
                .amounts
                .map(|amount| booked.currency.pro_rata(amount, placed, was_placed)),
            parts: Vec::new(),
            ..booked
        }
    }

    fn entry(&self, withdrawal: &Booked) -> Booked {
        let mut entry = self.for_incoming(Booked {
            amounts: -withdrawal.amounts,
            portfolio: Some(Portfolio::Entry),
            ..withdrawal.clone()
        });
        // A loss keeps its date, and premium is for the incoming treaty's days.
        if !entry.amounts.has_losses() {
            entry.from = entry.from.max(day_after(self.outgoing.to));
            entry.to = entry.to.max(entry.from);
        }
        entry
    }

    /// The premium and loss portfolios, reinsurer by reinsurer, so that each is left with nothing.
    fn withdrawals(
        &self,
        state: &State,
        programme: &Programme,
        at_cut: &[Booked],
    ) -> Result<Vec<Booked>> {
        let mut withdrawals = Vec::new();
        for booked in at_cut {
            let held = booked.by_reinsurer(state, programme)?;
            let unearned = self.unearned(&held);
            let beyond_unearned = self.beyond_unearned(&held, &unearned);
            let reserves = held.map_parts(|amounts| amounts - amounts.without_reserves());
            for handed in [unearned, reserves].into_iter().chain(beyond_unearned) {
                let withdrawal = Booked {
                    portfolio: Some(Portfolio::Withdrawal),
                    ..handed.map_parts(|amounts| -amounts)
                };
                if !withdrawal.amounts.is_zero() {
                    add(&mut withdrawals, withdrawal);
                }
            }
        }
        let priced = withdrawals.iter().map(|withdrawal| {
            withdrawal.map_parts(|amounts| Amounts {
                paid: withdrawal
                    .currency
                    .share_of(-amounts.outstanding, self.terms.losses),
                ..amounts
            })
        });
        Ok(priced.collect())
    }

    /// unearned = premium − premium × the days up to the cut / all its days
    fn unearned(&self, held: &Booked) -> Booked {
        let cut = self.outgoing.to;
        let currency = held.currency;
        let earned = |amount: Amount| match held.earning.share_through(cut) {
            Some(share) => currency.share_of(amount, Rate::new(share)),
            None => currency.pro_rata(
                amount,
                days(held.from, held.to.min(cut)).into(),
                days(held.from, held.to).into(),
            ),
        };
        let from = day_after(cut);
        let to = held.earning.last_day().unwrap_or(held.to).max(from);
        Booked {
            from,
            to,
            earning: held.earning.between(from, to),
            ..held.map_parts(|amounts| premium_of(amounts).map(|amount| amount - earned(amount)))
        }
    }

    /// What a flat rate of the year's premium hands over beyond the unearned premium. It pays for
    /// no day of cover, so it is earned at once. A portfolio that was taken in is no premium of the
    /// year.
    fn beyond_unearned(&self, held: &Booked, unearned: &Booked) -> Option<Booked> {
        let mut rate = self.terms.premium?;
        if held.portfolio.is_some() {
            rate = Rate::ZERO;
        }
        let flat = held.map_parts(|amounts| {
            premium_of(amounts).map(|amount| held.currency.share_of(amount, rate))
        });
        let mut parts = flat.parts;
        Part::add_all(&mut parts, unearned.map_parts(|amounts| -amounts).parts);
        Some(Booked {
            from: self.outgoing.to,
            to: self.outgoing.to,
            earning: Earning::EVEN,
            ..held.with_parts(parts)
        })
    }
}

/// The premium, with the commission that was allowed on it.
fn premium_of(amounts: Amounts) -> Amounts {
    Amounts {
        premium: amounts.premium,
        commission: amounts.commission,
        ..Amounts::default()
    }
}

/// Adds a booking to the one of its kind. Losses are of one kind whatever their date, since that of
/// a storm moves with its first loss.
fn add(bookings: &mut Vec<Booked>, more: Booked) {
    let is_alike = |known: &&mut Booked| {
        let has_same_days = known.from == more.from && known.to == more.to;
        known.treaty == more.treaty
            && known.version == more.version
            && known.currency == more.currency
            && known.portfolio == more.portfolio
            && known.is_life == more.is_life
            && known.earning == more.earning
            && known.parts.is_empty() == more.parts.is_empty()
            && (has_same_days || (known.amounts.has_losses() && more.amounts.has_losses()))
    };
    let Some(known) = bookings.iter_mut().find(is_alike) else {
        return bookings.push(more);
    };
    known.from = known.from.min(more.from);
    known.to = known.to.min(more.to);
    known.amounts += more.amounts;
    Part::add_all(&mut known.parts, more.parts);
}
