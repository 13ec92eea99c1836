//! Asking reinsurers for a large loss at once. The period's statement then credits what was called.

use cedent_contract::{Packed, Party};
use cedent_desk::{Result, Step};
use cedent_money::Amount;

use crate::booking::Booking;
use crate::slot::slot;
use crate::statement::Filed;
use crate::{Item, Settlement, Statement, StatementLine, open_period};

/// The placed part of the treaty's cash call limit, if the booking can bring a call.
pub(crate) fn limit(service: &Settlement, booking: &Booking) -> Option<Amount> {
    let terms = &service.treaty_of(&booking.section)?.terms;
    let placed = terms.panel.iter().map(|line| line.share).sum();
    let applies = booking.movement.claim.is_some() && booking.section.currency == terms.currency;
    Some(terms.currency.share_of(terms.accounts.cash_call_limit.filter(|_| applies)?, placed))
}

pub(crate) fn issue(
    service: &Settlement,
    step: &mut Step,
    booking: &Booking,
    calls: Vec<(Party, Amount)>,
) -> Result<()> {
    let Booking { movement, section, period, .. } = booking;
    for (party, amount) in calls {
        open_period::change(step, section, *period, |open| slot(&mut open.parties, &party).1.cash_calls += amount)?;
        let working = Some(format!("paid on the loss of {}", movement.from));
        let line = StatementLine { item: Item::CashCall, amount: section.currency.exact(-amount), working };
        let statement =
            Statement { cash_call: movement.claim.clone(), ..Statement::draft(&party, section, *period, vec![line]) };
        let date = step.today().min(period.to).max(period.from);
        service.issue(step, Filed { statement, place: None, listed: Packed::default() }, date)?;
    }
    Ok(())
}
