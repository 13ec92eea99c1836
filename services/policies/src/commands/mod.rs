//! The commands that this service decides, each beside its events.

mod bind;
mod bonus;
mod cancel;
mod claim_events;
mod claim_money;
mod claim_steps;
mod endorse;
mod import;
mod receipt;
mod renew;

use cedent_contract::{Code, Fault, Faults};
use cedent_desk::Counter;
use cedent_money::{Amount, Currency};
use chrono::NaiveDate;
pub use import::ImportPolicy;

use crate::Policies;

pub fn register(counter: &mut Counter<Policies>) {
    counter.decides(import::policy).emits::<import::PolicyImported>();
    counter.decides(import::claim).emits::<import::ClaimImported>();
    counter.decides(bind::bind).emits::<bind::Bound>();
    counter.decides(renew::renew).emits::<renew::Renewed>();
    counter.decides(endorse::endorse).emits::<endorse::Endorsed>();
    counter.decides(cancel::cancel).decides(cancel::surrender).emits::<cancel::Cancelled>();
    counter.decides(receipt::receive).emits::<receipt::Received>();
    counter.decides(receipt::refund).emits::<receipt::Refunded>();
    counter.decides(bonus::declare).emits::<bonus::BonusDeclared>().emits::<crate::claim::BenefitPaid>();

    counter.decides(claim_steps::report).decides(claim_steps::revalue).decides(claim_steps::close);
    counter.decides(claim_steps::reopen).decides(claim_steps::decline);
    counter.decides(claim_money::pay).decides(claim_money::pay_expenses).decides(claim_money::recover);
    claim_events::register(counter);
}

/// Checks the field `amount`, of money that changes hands.
fn check_payment(faults: &mut Faults, amount: Amount) {
    if !amount.is_positive() || amount > Amount::LIMIT {
        let message = format_args!("{amount} is not allowed; it must be above 0 and at most {}", Amount::LIMIT);
        faults.add(Code::OutOfRange, "amount", message);
    }
}

/// Money that changes hands is never rounded.
fn in_minor_units(amount: Amount, currency: Currency) -> Result<Amount, Faults> {
    let mut faults = Faults::default();
    faults.money("amount", amount.abs(), currency);
    faults.into_result().map(|()| currency.exact(amount))
}

fn not_in_future(field: &str, date: NaiveDate, today: NaiveDate) -> Result<NaiveDate, Fault> {
    let message = format_args!("{date} is in the future; it must be {today} or earlier");
    if date <= today { Ok(date) } else { Err(Fault::new(Code::OutOfRange, field, message)) }
}

/// Refuses one more of something that a policy holds its most of.
fn room_for(held: usize, most: usize, what: &str) -> Result<(), Fault> {
    let message = format_args!("has {held} {what}; at most {most} are allowed");
    if held < most { Ok(()) } else { Err(Fault::new(Code::TooLarge, "policy", message)) }
}
