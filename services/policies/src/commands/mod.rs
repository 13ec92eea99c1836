//! The commands that this service decides, each beside its events.

mod assign_occurrence;
mod bind;
mod bonus;
mod cancel;
mod claim_events;
mod claim_money;
mod claim_movement;
mod claim_steps;
mod endorse;
pub mod import_claim;
pub mod import_policy;
mod premium_movement;
pub mod receipt;
mod renew;
mod rework;
mod transfer;

use cedent_contract::{Code, Fault, Faults, limits};
use cedent_money::{Amount, Currency};
use cedent_service::Registry;
use chrono::NaiveDate;
pub use import_policy::ImportPolicy;

use crate::Policies;
use crate::policy::Policy;

pub fn register(registry: &mut Registry<Policies>) {
    registry
        .decides(import_policy::import)
        .emits::<import_policy::PolicyImported>();
    registry
        .decides(import_claim::import)
        .emits::<import_claim::ClaimImported>();
    registry
        .decides(claim_movement::book)
        .emits::<claim_movement::ClaimMoved>();
    registry
        .decides(premium_movement::book)
        .emits::<premium_movement::PremiumMoved>();
    registry
        .decides(rework::start)
        .listens(rework::resume)
        .emits::<rework::BookReworked>();
    registry.decides(bind::bind).emits::<bind::Bound>();
    registry.decides(renew::renew).emits::<renew::Renewed>();
    registry
        .decides(endorse::endorse)
        .emits::<endorse::Endorsed>();
    registry
        .decides(cancel::cancel)
        .decides(cancel::surrender)
        .emits::<cancel::Cancelled>();
    registry
        .decides(transfer::transfer)
        .emits::<transfer::Transferred>();
    registry
        .decides(receipt::receive)
        .emits::<receipt::Received>();
    registry
        .decides(receipt::refund)
        .emits::<receipt::Refunded>();
    registry
        .decides(bonus::declare)
        .emits::<bonus::BonusDeclared>()
        .emits::<crate::claim::BenefitPaid>();

    registry
        .decides(claim_steps::report)
        .decides(claim_steps::revalue)
        .decides(claim_steps::close);
    registry
        .decides(claim_steps::reopen)
        .decides(claim_steps::decline);
    registry
        .decides(claim_money::pay)
        .decides(claim_money::pay_expenses)
        .decides(claim_money::recover);
    registry
        .decides(assign_occurrence::start)
        .listens(assign_occurrence::resume);
    registry.emits::<assign_occurrence::OccurrenceAssigned>();
    claim_events::register(registry);
}

/// Checks the field `amount`, of money that changes hands.
fn check_payment(faults: &mut Faults, amount: Amount) {
    if !amount.is_positive() || amount > Amount::LIMIT {
        let message = format_args!(
            "{amount} is not allowed; it must be above 0 and at most {}",
            Amount::LIMIT
        );
        faults.add(Code::OutOfRange, "amount", message);
    }
}

/// Money that changes hands is never rounded.
fn in_minor_units(amount: Amount, currency: Currency) -> Result<Amount, Faults> {
    let mut faults = Faults::default();
    faults.money("amount", amount.abs(), currency);
    faults.into_result().map(|()| currency.exact(amount))
}

/// Checks a movement's change in an amount, which may have either sign.
fn check_change(faults: &mut Faults, field: &str, change: Amount) {
    faults.range(field, change, -Amount::LIMIT, Amount::LIMIT);
}

/// Checks the field `reference` of a movement.
fn check_reference(faults: &mut Faults, reference: &str) {
    if reference.trim().is_empty() {
        faults.add(
            Code::Invalid,
            "reference",
            "is empty; give what tells this movement from the others",
        );
    }
    if reference.len() > limits::ID_BYTES {
        let message = format_args!(
            "has {} bytes; at most {} are allowed",
            reference.len(),
            limits::ID_BYTES
        );
        faults.add(Code::TooLarge, "reference", message);
    }
}

/// The refusal of a movement under the reference of another, booked on `booked`. `owner` is the claim or policy.
fn reference_taken(reference: &str, owner: impl std::fmt::Display, booked: NaiveDate) -> Fault {
    let message = format_args!(
        "`{reference}` is taken by a different movement of {owner}, booked on {booked}; send a correction as a further \
         movement with a reference of its own"
    );
    Fault::new(Code::Conflict, "reference", message)
}

/// Refuses a row that states another currency than its policy's.
fn check_currency(stated: Option<Currency>, policy: &Policy) -> Result<(), Fault> {
    let currency = policy.currency();
    match stated {
        Some(stated) if stated != currency => {
            let id = policy.id();
            let message = format_args!(
                "{stated} is not the currency of policy `{id}`; give the amounts in {currency}"
            );
            Err(Fault::new(Code::Invalid, "currency", message))
        }
        _ => Ok(()),
    }
}

/// Refuses one more of something that a policy holds its most of.
fn room_for(held: usize, most: usize, what: &str) -> Result<(), Fault> {
    let message = format_args!("has {held} {what}; at most {most} are allowed");
    if held < most {
        Ok(())
    } else {
        Err(Fault::new(Code::TooLarge, "policy", message))
    }
}
