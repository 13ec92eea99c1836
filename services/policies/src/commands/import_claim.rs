//! Claims that were adjusted elsewhere. An import that changes nothing is accepted with no event.

use cedent_contract::{Command, Faults, Role};
use cedent_money::Amount;
use cedent_service::{Result, Step};

use super::assign_occurrence::assigned_to;
use super::checks::check_currency;
use super::claim_movement::has_moved_since;
use crate::claim::{
    CLAIMS, CLAIMS_OF_POLICY, Claim, ClaimAmounts, ClaimImported, ClaimSource, Dated, ImportClaim,
    Notice,
};
use crate::claimed_item::{ClaimedItem, Listed};
use crate::outside_cover::warn_if_outside_cover;
use crate::policy::Policy;
use crate::service::Policies;
use crate::{dates, edition_1};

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

/// Decides `claim.import`.
pub(crate) fn import(service: &mut Policies, step: &mut Step, mut row: ImportClaim) -> Result<()> {
    if step.edition().is_first() {
        return edition_1::import_claim(step, row);
    }
    let stored = Claim::find(step, &row.claim)?;
    let listed = Listed {
        policy: &row.policy,
        item: row.item.as_deref(),
        loss_date: row.loss_date,
    };
    let ClaimedItem {
        policy,
        item,
        warning,
    } = listed.find(service, step, stored.as_ref())?;
    row.policy.clone_from(policy.id());
    row.item = item;
    check_currency(row.currency, &policy)?;
    dates::check_claim_booked(step, row.booked, row.loss_date)?;
    let amounts = row.amounts(policy.currency());
    let Some(mut claim) = stored else {
        let mut claim = Claim::new(ClaimSource::Imported, row.notice());
        claim.state_amounts(amounts);
        claim.index_under_policy(step);
        let date = row.booked.map_or(Dated::AtLoss, Dated::On);
        return book(
            service,
            step,
            policy,
            claim,
            ClaimImported {
                import: row,
                restated: false,
                warnings: Vec::from_iter(warning),
            },
            date,
        );
    };

    if row.occurrence.is_none() {
        row.occurrence = assigned_to(step, &claim)?;
    }
    if repeats_older_listing(&claim, &row, amounts) {
        return Ok(());
    }
    claim.refuse_if_handled_here("an import cannot restate it")?;
    dates::refuse_older_listing(
        format_args!("claim `{}`", row.claim),
        row.booked,
        claim.timeline.last_booked(),
    )?;
    let notice = row.notice().spelt_as(&claim.notice());
    if notice == claim.notice() && amounts == claim.amounts() {
        // The date is kept, so that an older listing cannot undo what this one confirmed.
        if let Some(booked) = row.booked
            && claim.timeline.last_booked() < Some(booked)
        {
            claim.timeline.mark_booked(booked);
            step.put(&CLAIMS, &row.claim, claim);
        }
        return Ok(());
    }

    let date = restatement_date(step, &claim, &row);
    let mut warnings = Vec::from_iter(warning);
    warnings.extend(warn_of_undone_movements(step, &claim, &row, amounts)?);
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
    book(
        service,
        step,
        policy,
        claim,
        ClaimImported {
            import: row,
            restated: true,
            warnings,
        },
        date,
    )
}

/// Emits the event, with a warning if the loss is not covered, and books the claim on `date`.
fn book(
    service: &Policies,
    step: &mut Step,
    policy: Policy,
    claim: Claim,
    mut imported: ClaimImported,
    date: Dated,
) -> Result<()> {
    let currency = policy.currency();
    imported
        .warnings
        .extend(warn_if_outside_cover(service, step, policy, &claim)?);
    step.emit(claim.id(), &imported)?;
    claim.restate_in(step, currency, date)
}

/// A listing that is not dated after the claim's movements may have been drawn up before them, and
/// then takes them back.
fn warn_of_undone_movements(
    step: &Step,
    claim: &Claim,
    row: &ImportClaim,
    amounts: ClaimAmounts,
) -> Result<Option<String>> {
    let stood = claim.amounts();
    if amounts == stood
        || row.booked > claim.timeline.last_booked()
        || !has_moved_since(step, claim.id(), row.booked)?
    {
        return Ok(None);
    }
    Ok(Some(format!(
        "claim `{}` stood at {} paid and {} outstanding with its movements, and is restated as {} \
         and {}; is the listing older than they are?",
        row.claim, stood.paid, stood.outstanding, amounts.paid, amounts.outstanding
    )))
}

/// Whether the row is dated before the claim's last booking, and says just what was booked on its
/// date.
fn repeats_older_listing(claim: &Claim, row: &ImportClaim, amounts: ClaimAmounts) -> bool {
    let Some(booked) = row.booked else {
        return false;
    };
    let timeline = &claim.timeline;
    if Some(booked) >= timeline.last_booked() || timeline.amounts_on(booked) != Some(amounts) {
        return false;
    }
    let matches = |stored: &Notice| row.notice().spelt_as(stored) == *stored;
    timeline.former_notice_on(booked).is_some_and(matches) || matches(&claim.notice())
}

/// A row without `booked` does not say when money moved. That is taken to be today, unless the loss
/// is older than the book and so is history.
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
