//! A dated payment or change of reserve on a claim that is adjusted elsewhere.

use cedent_contract::{ClaimId, Code, Command, Event, Fault, Faults, PolicyId, Role, same_name};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, State, Step, Table};
use chrono::{NaiveDate, NaiveTime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::checks::{check_change, check_currency, check_reference, reference_taken};
use crate::claim::{Claim, ClaimAmounts, ClaimSource, ClaimSummary, Dated, Notice};
use crate::claimed_item::{ClaimedItem, Listed};
use crate::dates;
use crate::outside_cover::warn_if_outside_cover;
use crate::service::Policies;

/// Each movement under its claim and reference, so that it is booked once.
const MOVEMENTS: Table<(ClaimId, String), BookedMovement> = Table::new(9);

/// A dated change in a claim that is adjusted elsewhere, for 100% of the risk. Amounts may have
/// either sign.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MoveClaim {
    claim: ClaimId,
    /// The accounting date. It may be before the claim's other movements.
    booked: NaiveDate,
    /// Tells this movement from the claim's others. The same movement again changes nothing.
    reference: String,
    /// The change in indemnity paid, before salvage.
    #[serde(default)]
    paid: Amount,
    /// The change in the reserve. A payment does not lower the reserve by itself.
    #[serde(default)]
    outstanding: Amount,
    /// The change in salvage and subrogation received.
    #[serde(default)]
    salvage: Amount,
    /// The change in handling expenses paid.
    #[serde(default)]
    expenses: Amount,
    /// Needed for a claim that the book lacks.
    policy: Option<PolicyId>,
    /// Needed for a claim that the book lacks.
    loss_date: Option<NaiveDate>,
    /// The time of day, for hours clauses.
    loss_time: Option<NaiveTime>,
    /// Claims that name one occurrence are one event to treaties.
    occurrence: Option<String>,
    peril: Option<String>,
    /// If given, it must be the policy's.
    currency: Option<Currency>,
    /// The item that had the loss. A new claim needs it if its policy has several.
    item: Option<String>,
}

impl Command for MoveClaim {
    const TYPE: &'static str = "claim.movement";
    const ROLES: &'static [Role] = &[Role::Claims, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.date("booked", self.booked);
        check_reference(faults, &self.reference);
        for (field, amount) in self.change().named() {
            check_change(faults, field, amount);
        }
        if let Some(loss_date) = self.loss_date {
            faults.date("loss_date", loss_date);
        }
    }
}

/// A claim has moved. The amounts beside `change` are to date.
#[derive(Serialize, JsonSchema)]
pub struct ClaimMoved {
    #[serde(flatten)]
    summary: ClaimSummary,
    booked: NaiveDate,
    reference: String,
    change: ClaimChange,
    /// Whether the book lacked the claim.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    opened: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

/// What a movement added to a claim.
#[derive(Serialize, JsonSchema)]
struct ClaimChange {
    paid: Amount,
    outstanding: Amount,
    salvage: Amount,
    expenses: Amount,
}

impl Event for ClaimMoved {
    const TYPE: &'static str = "claim.moved";
}

#[derive(Clone, Serialize, Deserialize)]
struct BookedMovement {
    booked: NaiveDate,
    change: ClaimAmounts,
    /// What was known of the loss once the movement was booked.
    notice: Notice,
}

/// Decides `claim.movement`.
pub(crate) fn book(service: &mut Policies, step: &mut Step, mut movement: MoveClaim) -> Result<()> {
    let found = Claim::find(step, &movement.claim)?;
    let opened = found.is_none();
    let known = match &found {
        Some(claim) => claim.notice(),
        None => movement.first_notice()?,
    };
    let listed = Listed {
        policy: movement.policy.as_ref().unwrap_or(&known.policy),
        item: movement.item.as_deref(),
        loss_date: known.loss_date,
    };
    let ClaimedItem {
        policy,
        item,
        warning,
    } = listed.find(service, step, found.as_ref())?;
    // What the row leaves out stays out, so that it still matches when it is sent again.
    if opened || movement.item.is_some() || listed.policy != policy.id() {
        movement.item = item;
    }
    if let Some(id) = &mut movement.policy {
        id.clone_from(policy.id());
    }
    let mut claim = match found {
        Some(claim) => claim,
        None => Claim::new(ClaimSource::Imported, movement.first_notice()?),
    };
    let currency = policy.currency();
    check_currency(movement.currency, &policy)?;
    let booked = movement.booked;
    let change = movement.change().exact(currency);

    let key = (movement.claim.clone(), movement.reference.clone());
    if let Some(before) = step.get(&MOVEMENTS, &key)? {
        let same_loss = movement
            .complete(before.notice.clone())
            .is_ok_and(|notice| notice == before.notice);
        if before.booked == booked && before.change == change && same_loss {
            return Ok(());
        }
        return Err(reference_taken(
            &movement.reference,
            format_args!("claim `{}`", claim.id()),
            before.booked,
        )
        .into());
    }
    claim.refuse_if_handled_here("it takes no movements; pay, revalue or recover on it")?;
    let notice = movement.complete(claim.notice())?;
    dates::check_claim_booked(step, Some(booked), notice.loss_date)?;

    claim.correct_notice(notice.clone(), Dated::On(claim.not_before_last(booked)));
    claim.timeline.add(Dated::On(booked), change)?;
    claim.state_amounts(claim.timeline.present().exact(currency));
    if opened {
        claim.index_under_policy(step);
    }
    let mut warnings = negative_totals(&claim);
    warnings.extend(warning);
    warnings.extend(warn_if_outside_cover(service, step, policy, &claim)?);
    step.put(
        &MOVEMENTS,
        &key,
        BookedMovement {
            booked,
            change,
            notice,
        },
    );
    let ClaimAmounts {
        paid,
        outstanding,
        salvage,
        expenses,
    } = change;
    let moved = ClaimMoved {
        summary: claim.summary(currency),
        booked,
        reference: movement.reference,
        change: ClaimChange {
            paid,
            outstanding,
            salvage,
            expenses,
        },
        opened,
        warnings,
    };
    step.emit(claim.id(), &moved)?;
    claim.restate_in(step, currency, Dated::On(booked))
}

/// Whether the claim has had a movement dated on or after a day, or at all if none is given.
pub(super) fn has_moved_since(
    state: &State,
    claim: &ClaimId,
    day: Option<NaiveDate>,
) -> Result<bool> {
    for row in state.scan(&MOVEMENTS, claim, None) {
        let (_, movement) = row?;
        if Some(movement.booked) >= day {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The rows of a file come in any order, so a total below zero may be put right by the next.
fn negative_totals(claim: &Claim) -> Vec<String> {
    let negative = claim
        .amounts()
        .named()
        .into_iter()
        .filter(|(_, total)| total.is_negative());
    let warning = |(field, total)| {
        format!(
            "claim `{}` now has {total} as `{field}`; is a movement missing?",
            claim.id()
        )
    };
    negative.map(warning).collect()
}

impl MoveClaim {
    fn change(&self) -> ClaimAmounts {
        ClaimAmounts {
            paid: self.paid,
            outstanding: self.outstanding,
            salvage: self.salvage,
            expenses: self.expenses,
        }
    }

    fn first_notice(&self) -> Result<Notice, Fault> {
        let Some((policy, loss_date)) = self.policy.clone().zip(self.loss_date) else {
            let message = format_args!(
                "claim `{}` is not in the book; give its `policy` and `loss_date` with the \
                 movement, or import it first",
                self.claim
            );
            return Err(Fault::new(Code::NotFound, "claim", message));
        };
        Ok(Notice {
            claim: self.claim.clone(),
            policy,
            loss_date,
            loss_time: None,
            occurrence: None,
            peril: None,
            item: self.item.clone(),
        })
    }

    /// The notice with what this movement adds to it. Movements come in any order, so none may
    /// contradict another.
    fn complete(&self, notice: Notice) -> Result<Notice, Fault> {
        let same_text = |one: &String, other: &String| same_name(one, other);
        self.agree(
            "policy",
            Some(notice.policy.clone()),
            &self.policy,
            PartialEq::eq,
        )?;
        self.agree(
            "loss_date",
            Some(notice.loss_date),
            &self.loss_date,
            PartialEq::eq,
        )?;
        Ok(Notice {
            loss_time: self.agree(
                "loss_time",
                notice.loss_time,
                &self.loss_time,
                PartialEq::eq,
            )?,
            occurrence: self.agree("occurrence", notice.occurrence, &self.occurrence, same_text)?,
            peril: self.agree("peril", notice.peril, &self.peril, same_text)?,
            item: self.agree("item", notice.item, &self.item, PartialEq::eq)?,
            ..notice
        })
    }

    /// The value that the claim has, or else the one given. Two that differ are refused.
    fn agree<T: Clone + std::fmt::Display>(
        &self,
        field: &str,
        held: Option<T>,
        given: &Option<T>,
        same: impl Fn(&T, &T) -> bool,
    ) -> Result<Option<T>, Fault> {
        if let Some(held) = &held
            && let Some(given) = given
            && !same(held, given)
        {
            let message = format_args!(
                "`{given}` is not the `{held}` that claim `{}` has; leave it out, or first \
                 correct the claim by `claim.import`",
                self.claim
            );
            return Err(Fault::new(Code::Conflict, field, message));
        }
        Ok(held.or_else(|| given.clone()))
    }
}
