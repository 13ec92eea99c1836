//! Portfolio transfers: taking a life policy in from another insurer, or handing it over.

use cedent_contract::{
    Attributes, Code, Command, Event, Fault, Faults, Party, PolicyId, Role, day_before, limits,
};
use cedent_money::{Amount, Currency};
use cedent_pricing::life::BonusOption;
use cedent_pricing::messages::refusal;
use cedent_pricing::offer::Proposal;
use cedent_pricing::{CoverTerms, StatedFactors, Terms};
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::bind;
use crate::assessment::uncovered_claims;
use crate::contract::{ChangeDates, Contract};
use crate::dates;
use crate::policy::{
    Binding, Cancellation, CancellationReason, DeclaredBonus, Kept, PolicyTimeline, TakenIn,
};
use crate::receipts::add_receipt;
use crate::service::Policies;

/// Takes a life policy in from another insurer, or hands it over, with its reserve and bonus.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TransferPolicy {
    policy: PolicyId,
    direction: Direction,
    /// The insurer that it comes from, or goes to.
    insurer: Party,
    /// The new insurer's first day of cover; by default today.
    date: Option<NaiveDate>,
    /// For a policy that comes in, the terms on which it was sold.
    terms: Option<SoldTerms>,
    /// The reserve as agreed; by default the policy's own at the start of `date`.
    reserve: Option<Amount>,
    /// For a policy that comes in, the bonus that has been declared on it.
    bonus: Option<Amount>,
    /// The accounting date, if that is after `date`.
    booked: Option<NaiveDate>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "TransferDirection")]
enum Direction {
    /// To us.
    In,
    /// From us.
    Out,
}

/// A policy's terms as a quote would have stated them at its start.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SoldTerms {
    /// One of the book's products, which must give the tariff that the policy was sold on.
    product: String,
    /// By default the version in effect on `from`.
    #[serde(skip_serializing_if = "Option::is_none")]
    version: Option<u32>,
    currency: Currency,
    from: NaiveDate,
    to: NaiveDate,
    covers: Vec<CoverTerms>,
    /// `age` is that on `from`.
    #[serde(default, skip_serializing_if = "Attributes::is_empty")]
    attributes: Attributes,
    #[serde(default, skip_serializing_if = "StatedFactors::is_empty")]
    factors: StatedFactors,
    #[serde(skip_serializing_if = "Option::is_none")]
    risk: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    customer: Option<String>,
    /// What later bonuses do.
    #[serde(skip_serializing_if = "Option::is_none")]
    bonus_option: Option<BonusOption>,
}

impl Command for TransferPolicy {
    const TYPE: &'static str = "policy.transfer";
    const ROLES: &'static [Role] = &[Role::Underwriter];

    fn check(&self, faults: &mut Faults) {
        if let Some(date) = self.date {
            faults.date("date", date);
        }
        faults.amount("reserve", self.reserve.unwrap_or_default());
        faults.amount("bonus", self.bonus.unwrap_or_default());
        if self.direction == Direction::Out {
            for (field, is_given) in [
                ("terms", self.terms.is_some()),
                ("bonus", self.bonus.is_some()),
            ] {
                if is_given {
                    faults.add(
                        Code::Invalid,
                        field,
                        "applies to a policy that comes in; one that goes has its own",
                    );
                }
            }
        } else if let Some(terms) = &self.terms {
            let mut found = Faults::default();
            found.period(terms.from, terms.to);
            found.attributes(&terms.attributes);
            found.at_most("factors", terms.factors.len(), limits::ATTRIBUTES);
            faults.0.extend(in_terms(found).0);
        }
    }
}

/// A life policy has come from another insurer, or gone to one.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PolicyTransferred")]
pub struct Transferred {
    policy: PolicyId,
    direction: Direction,
    insurer: Party,
    /// The new insurer's first day of cover.
    date: NaiveDate,
    currency: Currency,
    reserve: Amount,
    bonus: Amount,
    /// The two together: premium that we receive, or a benefit that we pay.
    amount: Amount,
    #[serde(skip_serializing_if = "Option::is_none")]
    terms: Option<SoldTerms>,
    /// The accounting date, where the command gave one.
    #[serde(skip_serializing_if = "Option::is_none")]
    booked: Option<NaiveDate>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl Event for Transferred {
    const TYPE: &'static str = "policy.transferred";
}

/// Decides `policy.transfer`.
pub(crate) fn transfer(
    service: &mut Policies,
    step: &mut Step,
    command: TransferPolicy,
) -> Result<()> {
    dates::check_booked(step, command.booked)?;
    let date = command.date.unwrap_or(step.today());
    match command.direction {
        Direction::In => take_in(service, step, command, date),
        Direction::Out => hand_over(service, step, command, date),
    }
}

fn take_in(
    service: &Policies,
    step: &mut Step,
    command: TransferPolicy,
    date: NaiveDate,
) -> Result<()> {
    dates::not_in_future(step, "date", date)?;
    let Some(terms) = command.terms.clone() else {
        return Err(Fault::new(
            Code::MissingField,
            "terms",
            "give the terms on which the policy was sold",
        )
        .into());
    };
    let proposal = proposal(service, terms).map_err(in_terms)?;
    let binding = Binding {
        policy: command.policy.clone(),
        proposal,
        on: step.today(),
        quote: None,
        renews: None,
    };
    let mut contract = bind::new_contract(service, step, binding, "policy")?;
    check_transfer(&contract, &command, date)?;

    let bonus = contract.currency.exact(command.bonus.unwrap_or_default());
    if bonus.is_positive() {
        let declared = transferred_bonus(&contract, bonus, date)?;
        contract.policy.bonuses.push(declared);
    }
    let transferred = transfer_event(&contract, command, date, bonus);
    step.emit(contract.id(), &transferred)?;
    let Transferred {
        insurer,
        amount,
        booked,
        ..
    } = transferred;
    contract.policy.taken_in = Some(TakenIn {
        date,
        insurer,
        amount,
    });
    contract.policy.timeline = PolicyTimeline::starting(booked);
    if amount.is_positive() {
        add_receipt(
            step,
            &mut contract,
            amount,
            dates::or_later(date, booked),
            None,
        )?;
    }
    contract.restate(step, ChangeDates::stated(booked))
}

/// Like a surrender, but for the whole reserve and every bonus.
fn hand_over(
    service: &Policies,
    step: &mut Step,
    command: TransferPolicy,
    date: NaiveDate,
) -> Result<()> {
    let before = service.contract(step, &command.policy)?;
    before.refuse_if_ended("transferred")?;
    check_transfer(&before, &command, date)?;
    if let Some(later) = before
        .policy
        .bonuses
        .iter()
        .rfind(|bonus| bonus.date >= date)
    {
        let message = format_args!(
            "{date} would leave out the bonus of {}; give a day after that",
            later.date
        );
        return Err(Fault::new(Code::Conflict, "date", message).into());
    }
    let transferred = transfer_event(&before, command, date, before.bonus_to_transfer(date));
    let accounting = Some(dates::or_later(date, transferred.booked));
    let mut after = before.clone();
    after.policy.cancellation = Some(Cancellation {
        reason: CancellationReason::Transferred,
        last_day: day_before(date),
        on: step.today(),
        keeps: Kept::Due,
        surrender_value: Some(transferred.amount),
        booked: accounting,
    });
    if let Some(claim) = uncovered_claims(step, &before, &after, |_| true)?.first() {
        let message = format_args!(
            "claim `{claim}` is for a loss on {date} or later; decline it, or give a later day"
        );
        return Err(Fault::new(Code::Conflict, "date", message).into());
    }
    step.emit(after.id(), &transferred)?;
    // Unless it is booked late, the money leaves on our last day of cover, when the reserve does.
    let stated = if transferred.booked > Some(date) {
        transferred.booked
    } else {
        None
    };
    after.restate(step, ChangeDates { accounting, stated })
}

/// Prices the terms here, so that a fault can name its field in the command.
fn proposal(service: &Policies, sold: SoldTerms) -> Result<Proposal, Faults> {
    let SoldTerms {
        product,
        version,
        currency,
        from,
        to,
        covers,
        attributes,
        factors,
        risk,
        customer,
        bonus_option,
    } = sold;
    let mut terms = Terms {
        product,
        currency,
        from,
        to,
        covers,
        attributes: attributes.0,
    };
    let product = match version {
        Some(version) => service.catalogue.version(&terms.product, version),
        None => service.catalogue.effective(&terms.product, from),
    };
    let product = product.map_err(refusal)?;
    product
        .spell_attributes(&mut terms.attributes)
        .map_err(refusal)?;
    let version = product
        .rate_and_price(&terms, &factors)
        .map_err(refusal)?
        .version;
    Ok(Proposal {
        terms,
        version,
        factors,
        coinsurance: None,
        risk,
        customer,
        bonus_option,
        channel: None,
    })
}

fn check_transfer(
    contract: &Contract,
    command: &TransferPolicy,
    date: NaiveDate,
) -> Result<(), Faults> {
    let id = contract.id();
    let mut faults = Faults::default();
    if !contract.is_life() {
        faults.add(
            Code::Invalid,
            "policy",
            format_args!("policy `{id}` is not of a life product, so it has no reserve"),
        );
    }
    let first_day = contract.first_day();
    let last_day = contract.last_day();
    if date <= first_day || date > last_day {
        let message = format_args!(
            "{date} leaves one insurer no cover of policy `{id}`; give a day after {first_day}, \
             up to {last_day}"
        );
        faults.add(Code::OutOfRange, "date", message);
    }
    faults.money(
        "reserve",
        command.reserve.unwrap_or_default(),
        contract.currency,
    );
    faults.money(
        "bonus",
        command.bonus.unwrap_or_default(),
        contract.currency,
    );
    faults.into_result()
}

/// The bonus goes to a cover that pays on survival, if there is one, and is added to its benefits.
fn transferred_bonus(
    contract: &Contract,
    amount: Amount,
    date: NaiveDate,
) -> Result<DeclaredBonus, Faults> {
    let saving = contract
        .life_covers()
        .find(|(_, cover)| cover.maturity().is_some() || !cover.payouts().is_empty());
    let Some((name, cover)) = saving.or_else(|| contract.life_covers().next()) else {
        let message = "only a policy that builds a reserve has a bonus; leave it out";
        return Err(Fault::new(Code::Invalid, "bonus", message).into());
    };
    let effect = cover
        .bonus(BonusOption::AddToBenefits, amount, date)
        .map_err(refusal)?;
    Ok(DeclaredBonus {
        date,
        cover: name.to_owned(),
        amount,
        effect,
        booked: None,
        transferred: true,
    })
}

fn transfer_event(
    contract: &Contract,
    command: TransferPolicy,
    date: NaiveDate,
    bonus: Amount,
) -> Transferred {
    let TransferPolicy {
        policy,
        direction,
        insurer,
        terms,
        reserve,
        booked,
        ..
    } = command;
    let currency = contract.currency;
    let own = contract.reserve_to_transfer(date);
    let reserve = currency.exact(reserve.unwrap_or(own));
    let mut warnings = Vec::new();
    if reserve != own {
        warnings.push(format!(
            "the reserve of policy `{policy}` is {own} by its terms, not {reserve}; the \
             difference is a profit or loss"
        ));
    }
    if let Some(product) = contract.product()
        && terms.is_some()
    {
        warnings.extend(product.near_misses(contract.original().attributes()));
    }
    let amount = reserve + bonus;
    Transferred {
        policy,
        direction,
        insurer,
        date,
        currency,
        reserve,
        bonus,
        amount,
        terms,
        booked,
        warnings,
    }
}

/// The faults with their fields named as parts of `terms`.
fn in_terms(mut faults: Faults) -> Faults {
    for fault in &mut faults.0 {
        fault.field = if fault.field.is_empty() {
            "terms".to_owned()
        } else {
            format!("terms.{}", fault.field)
        };
    }
    faults
}
