//! Declaring a bonus on a life policy.

use cedent_contract::{Code, Command, Event, Fault, Faults, PolicyId, Role};
use cedent_money::{Amount, Currency};
use cedent_pricing::life::{Bonus, BonusEffect, BonusOption};
use cedent_pricing::messages::refusal;
use cedent_pricing::rating::LifeCover;
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::checks::{check_payment, in_minor_units, refuse_if_full};
use crate::contract::{ChangeDates, Contract};
use crate::dates;
use crate::policy::{DeclaredBonus, PolicyStatus};
use crate::service::Policies;

const MOST_BONUSES: usize = 600;

/// Declares a bonus today on a life policy that builds a reserve.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DeclareBonus {
    policy: PolicyId,
    amount: Amount,
    /// Needed if the policy has several covers.
    cover: Option<String>,
    /// In place of the policy's own option, for this bonus.
    option: Option<BonusOption>,
    /// The accounting date; by default today.
    booked: Option<NaiveDate>,
}

impl Command for DeclareBonus {
    const TYPE: &'static str = "bonus.declare";
    const ROLES: &'static [Role] = &[Role::Underwriter];

    fn check(&self, faults: &mut Faults) {
        check_payment(faults, self.amount);
    }
}

/// A bonus is declared.
#[derive(Serialize, JsonSchema)]
pub struct BonusDeclared {
    policy: PolicyId,
    currency: Currency,
    #[serde(flatten)]
    bonus: DeclaredBonus,
}

impl Event for BonusDeclared {
    const TYPE: &'static str = "bonus.declared";
}

pub(crate) fn declare(
    service: &mut Policies,
    step: &mut Step,
    command: DeclareBonus,
) -> Result<()> {
    let mut contract = service.contract(step, &command.policy)?;
    let date = step.today();
    dates::check_booked(step, command.booked)?;
    contract.refuse_if_ended("given a bonus")?;
    let status = contract.status(date);
    if status != PolicyStatus::InForce {
        let message = format_args!(
            "policy `{}` is {status}, so it cannot be given a bonus",
            command.policy
        );
        return Err(Fault::new(Code::WrongState, "policy", message).into());
    }
    refuse_if_full(contract.policy.bonuses.len(), MOST_BONUSES, "bonuses")?;
    let named = contract.cover_for(command.cover, date)?;
    let amount = in_minor_units(command.amount, contract.currency)?;
    let found = contract
        .life_covers()
        .find(|(name, _)| Some(*name) == named.as_deref());
    let (name, cover) = found.ok_or_else(|| {
        Fault::new(
            Code::Invalid,
            "cover",
            "only a life cover of the policy that builds a reserve takes a bonus",
        )
    })?;
    let option = command.option.or(contract
        .policy
        .binding()
        .and_then(|binding| binding.proposal.bonus_option));
    let effect = effect(
        &contract,
        name,
        &cover,
        option.unwrap_or_default(),
        amount,
        date,
    )?;

    let bonus = DeclaredBonus {
        date,
        cover: name.to_owned(),
        amount,
        effect,
        booked: command.booked,
        transferred: false,
    };
    step.emit(
        contract.id(),
        &BonusDeclared {
            policy: command.policy,
            currency: contract.currency,
            bonus: bonus.clone(),
        },
    )?;
    let accounting = dates::to_store(step, command.booked.unwrap_or(date));
    contract.policy.bonuses.push(DeclaredBonus {
        booked: accounting,
        ..bonus
    });
    contract.restate(
        step,
        ChangeDates {
            accounting,
            stated: command.booked,
        },
    )
}

/// Earlier bonuses may have raised the reserve or lowered the premiums that this one works on.
fn effect(
    contract: &Contract,
    name: &str,
    cover: &LifeCover,
    option: BonusOption,
    bonus: Amount,
    date: NaiveDate,
) -> Result<BonusEffect, Faults> {
    let on_tariff = cover.bonus(option, bonus, date).map_err(refusal)?;
    let mut inputs = Bonus {
        option,
        bonus,
        interest: None,
        years_left: None,
        reserve: None,
        premiums: Vec::new(),
    };
    match option {
        BonusOption::RaiseAnnuity => {
            inputs.reserve = Some(
                contract
                    .currency
                    .share_of(cover.reserve(date), contract.annuity_factor(name, date)),
            )
        }
        BonusOption::ReducePremiums => inputs.premiums = contract.premiums_after(date),
        _ => return Ok(on_tariff),
    }
    match inputs.effect(contract.currency).map_err(refusal)? {
        BonusEffect::ReducePremiums { left_over, .. } if left_over.is_positive() => {
            let message = format_args!(
                "{bonus} is more than the {} of premium still to come",
                bonus - left_over
            );
            Err(Fault::new(Code::OutOfRange, "amount", message).into())
        }
        effect => Ok(effect),
    }
}
