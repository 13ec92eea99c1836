//! Claims that were adjusted elsewhere. An import that changes nothing is accepted with no event.

use cedent_contract::{ClaimId, Code, Command, Event, Fault, Faults, PolicyId, Role};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, Step};
use chrono::{NaiveDate, NaiveTime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::check_currency;
use crate::claim::{CLAIMS, CLAIMS_OF_POLICY, Claim, ClaimAmounts, ClaimSource, Dated, Notice};
use crate::policy::Policy;
use crate::{Policies, dates, edition_1};

/// A claim adjusted elsewhere, taken as stated, for 100% of the risk. Importing it again restates it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ImportClaim {
    pub claim: ClaimId,
    pub policy: PolicyId,
    pub loss_date: NaiveDate,
    /// The time of day, for hours clauses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_time: Option<NaiveTime>,
    /// Claims that name one occurrence are one event to treaties.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peril: Option<String>,
    /// Indemnity paid to date, before salvage.
    pub paid: Amount,
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub outstanding: Amount,
    /// Salvage and subrogation received to date.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub salvage: Amount,
    /// Handling expenses paid to date.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub expenses: Amount,
    /// The accounting date of the listing, on which the difference from what stood is booked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    /// If given, it must be the policy's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub currency: Option<Currency>,
}

impl Command for ImportClaim {
    const TYPE: &'static str = "claim.import";
    const ROLES: &'static [Role] = &[Role::Claims, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.date("loss_date", self.loss_date);
        faults.amount("paid", self.paid);
        faults.amount("outstanding", self.outstanding);
        faults.range(
            "salvage",
            self.salvage,
            Amount::ZERO,
            self.paid.max(Amount::ZERO),
        );
        faults.amount("expenses", self.expenses);
    }
}

/// A claim as it was imported.
#[derive(Serialize, JsonSchema)]
pub struct ClaimImported {
    #[serde(flatten)]
    pub import: ImportClaim,
    /// Whether the book had it already.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub restated: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Event for ClaimImported {
    const TYPE: &'static str = "claim.imported";
}

impl ImportClaim {
    /// What the row says of the loss.
    pub fn notice(&self) -> Notice {
        let Self {
            claim,
            policy,
            loss_date,
            loss_time,
            occurrence,
            peril,
            ..
        } = self.clone();
        Notice {
            claim,
            policy,
            loss_date,
            loss_time,
            occurrence,
            peril,
        }
    }

    /// The row's amounts to date.
    pub fn amounts(&self, currency: Currency) -> ClaimAmounts {
        let Self {
            paid,
            outstanding,
            salvage,
            expenses,
            ..
        } = *self;
        ClaimAmounts {
            paid,
            outstanding,
            salvage,
            expenses,
        }
        .exact(currency)
    }
}

/// Decides `claim.import`.
pub fn import(service: &mut Policies, step: &mut Step, mut row: ImportClaim) -> Result<()> {
    if step.edition().is_first() {
        return edition_1::import_claim(step, row);
    }
    let policy = Policy::load(step, &row.policy, step.sender())?;
    check_currency(row.currency, &policy)?;
    dates::check_claim_booked(step, row.booked, row.loss_date)?;
    let amounts = row.amounts(policy.currency());
    let Some(mut claim) = Claim::find(step, &row.claim)? else {
        let mut claim = Claim::new(ClaimSource::Imported, row.notice());
        claim.state_amounts(amounts);
        claim.file_under_policy(step);
        let date = row.booked.map_or(Dated::AtLoss, Dated::On);
        let warnings = outside_cover(service, policy, &claim)?
            .into_iter()
            .collect();
        step.emit(
            claim.id(),
            &ClaimImported {
                import: row,
                restated: false,
                warnings,
            },
        )?;
        return claim.restate(step, date);
    };

    if row.occurrence.is_none() {
        row.occurrence = super::assign_occurrence::assigned_to(step, &claim)?;
    }
    if repeats_older_listing(&claim, &row, amounts) {
        return Ok(());
    }
    refuse_if_handled_here(&claim, "an import cannot restate it")?;
    if let (Some(booked), Some(last_booked)) = (row.booked, claim.timeline.last_booked())
        && booked < last_booked
    {
        return Err(dates::older_listing(
            format_args!("claim `{}`", row.claim),
            booked,
            last_booked,
        )
        .into());
    }
    let notice = row.notice().spelt_as(&claim.notice());
    if notice == claim.notice() && amounts == claim.amounts() {
        // The date is kept, so that an older listing cannot undo what this one confirmed.
        if let Some(booked) = row.booked {
            claim.timeline.mark_booked(booked);
            step.put(&CLAIMS, &row.claim, claim);
        }
        return Ok(());
    }

    let date = restatement_date(step, &claim, &row);
    if row.policy != claim.facts.policy {
        if claim.currency(step)? != policy.currency() {
            claim.timeline.forget_amounts();
        }
        step.remove(
            &CLAIMS_OF_POLICY,
            &(claim.facts.policy.clone(), row.claim.clone()),
        );
        step.put(
            &CLAIMS_OF_POLICY,
            &(row.policy.clone(), row.claim.clone()),
            (),
        );
    }
    claim.correct_notice(notice, date);
    claim.state_amounts(amounts);
    let warnings = outside_cover(service, policy, &claim)?
        .into_iter()
        .collect();
    step.emit(
        claim.id(),
        &ClaimImported {
            import: row,
            restated: true,
            warnings,
        },
    )?;
    claim.restate(step, date)
}

/// Whether the row is dated before the claim's last booking, and says just what stood on its date.
fn repeats_older_listing(claim: &Claim, row: &ImportClaim, amounts: ClaimAmounts) -> bool {
    let Some(booked) = row.booked else {
        return false;
    };
    let timeline = &claim.timeline;
    if Some(booked) >= timeline.last_booked() || timeline.amounts_on(booked) != Some(amounts) {
        return false;
    }
    let matches = |stood: &Notice| row.notice().spelt_as(stood) == *stood;
    timeline.former_notice_on(booked).is_some_and(matches) || matches(&claim.notice())
}

/// A row without `booked` does not say when money moved. That is taken to be today, unless the loss is older than
/// the book and so is history.
fn restatement_date(step: &Step, claim: &Claim, row: &ImportClaim) -> Dated {
    if let Some(booked) = row.booked {
        return Dated::On(booked);
    }
    if step
        .book_opened()
        .is_some_and(|opened| row.loss_date < opened)
    {
        return claim
            .timeline
            .last_booked()
            .map_or(Dated::AtLoss, Dated::On);
    }
    Dated::On(claim.not_before_last(step.today()))
}

/// Refuses a row for a claim that is not just imported. `so` says what follows.
pub fn refuse_if_handled_here(claim: &Claim, so: &str) -> Result<(), Fault> {
    if claim.source == ClaimSource::Imported {
        return Ok(());
    }
    Err(Fault::new(
        Code::Conflict,
        "claim",
        format_args!("claim `{}` is handled here, so {so}", claim.id()),
    ))
}

/// The warning for a loss that no term of its policy covers.
pub fn outside_cover(service: &Policies, policy: Policy, claim: &Claim) -> Result<Option<String>> {
    let loss_date = claim.facts.loss_date;
    if policy.covers(loss_date) {
        return Ok(None);
    }
    let warning = format!(
        "the loss of claim `{}` on {loss_date} is outside the period of policy `{}` ({}); it counts under the nearest \
         term until one that holds it is imported",
        claim.id(),
        policy.id(),
        policy.list_terms()
    );
    // A deferred annuity's cover outlasts the period that its premium is paid for.
    let contract = service.work_out(policy)?;
    let is_covered = (contract.from..=contract.last_day()).contains(&loss_date);
    Ok(if is_covered { None } else { Some(warning) })
}
