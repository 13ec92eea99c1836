//! Checks that several commands share.

use cedent_contract::{Code, Fault, Faults, limits};
use cedent_money::{Amount, Currency};
use cedent_pricing::CoverTerms;
use cedent_pricing::item::{ItemTerms, check_items, item_of};
use cedent_service::Result;
use chrono::NaiveDate;

use crate::policy::Policy;

/// Checks the field `amount`, of money that changes hands.
pub(super) fn check_payment(faults: &mut Faults, amount: Amount) {
    check_positive(faults, "amount", amount);
}

/// Checks an amount that must be above zero.
pub(super) fn check_positive(faults: &mut Faults, field: &str, amount: Amount) {
    if !amount.is_positive() || amount > Amount::LIMIT {
        let message = format_args!(
            "{amount} is not allowed; it must be above 0 and at most {}",
            Amount::LIMIT
        );
        faults.add(Code::OutOfRange, field, message);
    }
}

/// Checks the fields `items` and `remove_items`, as far as that needs no policy.
pub(super) fn check_item_changes(faults: &mut Faults, items: &[ItemTerms], removed: &[String]) {
    check_items(items, faults);
    for (index, item) in items.iter().enumerate() {
        let field = format!("items[{index}]");
        if removed.contains(&item.item) {
            let message = "it is in `remove_items` too; give its replacement a new name";
            faults.add(Code::Invalid, field, message);
        } else if item.covers.is_empty() && item.attributes.is_empty() && item.factors.is_empty() {
            let message = "give covers, attributes or factors";
            faults.add(Code::MissingField, field, message);
        }
    }
}

/// Checks `remove_items` against the covers that are `held` on a day, and those being `added`.
pub(super) fn check_removed_items(
    faults: &mut Faults,
    removed: &[String],
    held: &[CoverTerms],
    added: &[CoverTerms],
    day: NaiveDate,
) {
    for item in removed {
        let mut covers = held.iter();
        if !covers.any(|held| item_of(&held.cover) == Some(item.as_str())) {
            let message = format_args!("the policy has no item `{item}` on {day}");
            faults.add(Code::NotFound, "remove_items", message);
        }
    }
    if !removed.is_empty() && added.is_empty() && held.iter().all(|held| is_of(removed, held)) {
        let message = "no item would be left; to end the policy, cancel it or let it expire";
        faults.add(Code::Invalid, "remove_items", message);
    }
}

/// Whether a cover is of one of these items.
pub(super) fn is_of(items: &[String], cover: &CoverTerms) -> bool {
    let item = item_of(&cover.cover);
    items.iter().any(|name| Some(name.as_str()) == item)
}

/// Money that changes hands is never rounded.
pub(super) fn in_minor_units(amount: Amount, currency: Currency) -> Result<Amount, Faults> {
    let mut faults = Faults::default();
    faults.money("amount", amount.abs(), currency);
    faults.into_result()?;
    Ok(currency.exact(amount))
}

/// Checks a movement's change in an amount, which may have either sign.
pub(super) fn check_change(faults: &mut Faults, field: &str, change: Amount) {
    faults.range(field, change, -Amount::LIMIT, Amount::LIMIT);
}

/// Checks the field `reference` of a movement.
pub(super) fn check_reference(faults: &mut Faults, reference: &str) {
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

/// The refusal of a movement under the reference of another, booked on `booked`. `owner` is the
/// claim or policy.
pub(super) fn reference_taken(
    reference: &str,
    owner: impl std::fmt::Display,
    booked: NaiveDate,
) -> Fault {
    let message = format_args!(
        "`{reference}` is taken by a different movement of {owner}, booked on {booked}; send \
         a correction as a further movement with a reference of its own"
    );
    Fault::new(Code::Conflict, "reference", message)
}

/// Refuses a row that states another currency than its policy's.
pub(super) fn check_currency(stated: Option<Currency>, policy: &Policy) -> Result<(), Fault> {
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

/// Refuses one more of something of which a policy already has the most allowed.
pub(super) fn refuse_if_full(held: usize, most: usize, what: &str) -> Result<(), Fault> {
    let message = format_args!("has {held} {what}; at most {most} are allowed");
    if held < most {
        Ok(())
    } else {
        Err(Fault::new(Code::TooLarge, "policy", message))
    }
}
