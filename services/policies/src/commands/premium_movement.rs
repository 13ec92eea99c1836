//! A dated additional or return premium on an imported policy.

use cedent_contract::{Command, Event, Faults, PolicyId, Role};
use cedent_money::{Amount, Currency};
use cedent_service::{Error, Result, Step, Table};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::checks::{check_change, check_currency, check_reference, reference_taken};
use crate::contract::ChangeDates;
use crate::dates;
use crate::policy::{Policy, PremiumChange};
use crate::service::Policies;

/// Each movement under its policy and reference, so that it is booked once.
const MOVEMENTS: Table<(PolicyId, String), BookedMovement> = Table::new(10);

/// A dated change in the premium of an imported policy, for 100% of the risk. Amounts may have
/// either sign.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MovePremium {
    policy: PolicyId,
    /// The accounting date. It may be before the policy's other changes.
    booked: NaiveDate,
    /// Tells this movement from the policy's others. The same movement again changes nothing.
    reference: String,
    /// The change in the premium of the whole term.
    #[serde(default)]
    premium: Amount,
    /// The change in the commission that we allow. It does not follow the premium by itself.
    #[serde(default)]
    commission: Amount,
    /// The first day of the term meant; by default the term that holds `booked`, or else the
    /// nearest.
    from: Option<NaiveDate>,
    /// If given, it must be the policy's.
    currency: Option<Currency>,
}

impl Command for MovePremium {
    const TYPE: &'static str = "premium.movement";
    const ROLES: &'static [Role] = &[Role::Underwriter, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.date("booked", self.booked);
        check_reference(faults, &self.reference);
        check_change(faults, "premium", self.premium);
        check_change(faults, "commission", self.commission);
    }
}

/// The premium of an imported policy has moved.
#[derive(Serialize, JsonSchema)]
pub struct PremiumMoved {
    policy: PolicyId,
    /// The first day of the term.
    from: NaiveDate,
    booked: NaiveDate,
    reference: String,
    currency: Currency,
    /// The additional premium, or when negative the return.
    premium: Amount,
    /// The change in commission.
    commission: Amount,
    /// The premium of the term, after this movement.
    total_premium: Amount,
    /// The commission of the term, after this movement.
    total_commission: Amount,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl Event for PremiumMoved {
    const TYPE: &'static str = "premium.moved";
}

#[derive(Clone, Serialize, Deserialize)]
struct BookedMovement {
    booked: NaiveDate,
    /// The first day of the term that took it.
    from: NaiveDate,
    change: PremiumChange,
}

/// Decides `premium.movement`.
pub(crate) fn book(service: &mut Policies, step: &mut Step, movement: MovePremium) -> Result<()> {
    let MovePremium {
        policy: id,
        booked,
        reference,
        ..
    } = movement;
    let policy = Policy::load(step, &id, step.sender())?;
    let currency = policy.currency();
    check_currency(movement.currency, &policy)?;
    let change = PremiumChange {
        premium: currency.exact(movement.premium),
        commission: currency.exact(movement.commission),
    };

    let key = (id.clone(), reference.clone());
    if let Some(before) = step.get(&MOVEMENTS, &key)? {
        if before.booked == booked
            && before.change == change
            && movement.from.is_none_or(|from| from == before.from)
        {
            return Ok(());
        }
        return Err(
            reference_taken(&reference, format_args!("policy `{id}`"), before.booked).into(),
        );
    }
    dates::check_booked(step, Some(booked))?;
    let mut policy = policy.select_named_term("from", movement.from, booked)?;
    policy.refuse_if_changed_here("given a movement")?;
    policy.move_premium(change, booked)?;

    let import = policy
        .import()
        .ok_or_else(|| Error::broken("only an imported policy takes a movement"))?;
    let total_premium = currency.exact(import.premium);
    let total_commission = currency.exact(import.commission);
    let term = policy.agreed_period();
    let mut warnings = Vec::new();
    for (field, total) in [("premium", total_premium), ("commission", total_commission)] {
        if total.is_negative() {
            warnings.push(format!(
                "policy `{id}` now has {total} as `{field}` for {term}; is a movement missing?"
            ));
        }
    }
    if movement.from.is_none() && !policy.other_terms.is_empty() && !term.holds(booked) {
        warnings.push(format!(
            "no term of policy `{id}` holds {booked}, so the movement is for the nearest, {term}"
        ));
    }
    step.put(
        &MOVEMENTS,
        &key,
        BookedMovement {
            booked,
            from: term.from,
            change,
        },
    );
    let moved = PremiumMoved {
        policy: id,
        from: term.from,
        booked,
        reference,
        currency,
        premium: change.premium,
        commission: change.commission,
        total_premium,
        total_commission,
        warnings,
    };
    step.emit(&moved.policy, &moved)?;
    let contract = service.work_out(policy)?;
    contract.refuse_if_too_large()?;
    contract.restate(step, ChangeDates::stated(Some(booked)))
}
