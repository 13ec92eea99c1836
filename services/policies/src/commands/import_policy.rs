//! Policies that were priced elsewhere. An import that changes nothing is accepted with no event.

use cedent_contract::{Code, Command, Fault, Faults, Role};
use cedent_money::Amount;
use cedent_pricing::current::ClaimTerms;
use cedent_pricing::messages::refusal;
use cedent_pricing::product::ClaimBasis;
use cedent_service::{Error, Result, State, Step};
use chrono::NaiveDate;

use super::checks::refuse_if_full;
use crate::assessment::uncovered_claims;
use crate::claim::{Claim, ClaimSource, ClaimStatus};
use crate::contract::ChangeDates;
use crate::policy::{
    ImportPolicy, Origin, POLICIES, Period, Policy, PolicyImported, PolicyTimeline,
};
use crate::service::Policies;
use crate::{dates, edition_1};

const MOST_TERMS: usize = 200;

impl Command for ImportPolicy {
    const TYPE: &'static str = "policy.import";
    const ROLES: &'static [Role] = &[Role::Underwriter, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.period(self.from, self.to);
        faults.amount("sum_insured", self.sum_insured);
        faults.amount("premium", self.premium);
        faults.range(
            "commission",
            self.commission,
            Amount::ZERO,
            self.premium.max(Amount::ZERO),
        );
        faults.attributes(&self.attributes);
        if self.line.trim().is_empty() {
            faults.add(
                Code::Invalid,
                "line",
                "is empty; name a line of business, such as `property`",
            );
        }
        faults.amount("insured_value", self.insured_value.unwrap_or_default());
        if let Some(terms) = &self.claim_terms {
            check_claim_terms(terms, faults);
        }
        if let Some(coinsurance) = &self.coinsurance {
            coinsurance.check(faults);
            if let Err(found) = coinsurance.clone().of_sum_insured(self.sum_insured) {
                faults.0.extend(found.0);
            }
            if self.inward_from.is_some() {
                faults.add(
                    Code::Invalid,
                    "coinsurance",
                    "does not apply to inward business; state the part we accept",
                );
            }
        }
    }
}

fn check_claim_terms(terms: &ClaimTerms, faults: &mut Faults) {
    if let Err(found) = terms.check() {
        let found = found.into_iter().map(|fault| fault.under("claim_terms"));
        faults.0.extend(refusal(found.collect()).0);
    }
    if terms.basis == ClaimBasis::DailyBenefit || terms.share_by_quote {
        faults.add(
            Code::Invalid,
            "claim_terms",
            "`daily-benefit` and `share_by_quote` apply only to a product",
        );
    }
}

impl ImportPolicy {
    fn period(&self) -> Period {
        Period {
            from: self.from,
            to: self.to,
        }
    }

    /// What the row says of the policy, without how it is to be booked.
    fn into_stated(self) -> Self {
        Self {
            booked: None,
            renewal: false,
            ..self
        }
    }

    /// Whether the row says just what a stored one does.
    fn repeats(&self, stored: &Self) -> bool {
        self.from == stored.from && self.clone().into_stated().spelt_as(stored) == *stored
    }
}

/// Decides `policy.import`.
pub(crate) fn import(service: &mut Policies, step: &mut Step, row: ImportPolicy) -> Result<()> {
    if step.edition().is_first() {
        return edition_1::import_policy(service, step, row);
    }
    dates::check_booked(step, row.booked)?;
    let Some(policy) = step.get(&POLICIES, &row.policy)? else {
        service.refuse_id_of_item(step, &row.policy, "policy")?;
        return add_term(service, step, None, row);
    };
    if policy.binding().is_some() {
        policy.refuse_if_changed_here("restated")?;
    }
    if policy
        .terms()
        .iter()
        .any(|term| repeats_older_listing(term, &row))
    {
        return Ok(());
    }
    match term_restated(&policy, &row)? {
        Some(key) => restate_term(service, step, policy.select_term(key), row),
        None => add_term(service, step, Some(policy), row),
    }
}

/// Whether the row is dated before the term's last booking, and says just what was booked on its
/// date.
fn repeats_older_listing(term: &Policy, row: &ImportPolicy) -> bool {
    let Some(booked) = row.booked else {
        return false;
    };
    Some(booked) < term.timeline.last_booked()
        && term
            .import_on(booked)
            .is_some_and(|stored| row.repeats(stored))
}

/// The key of the term that a row restates; none if the row is a further term.
fn term_restated(policy: &Policy, row: &ImportPolicy) -> Result<Option<NaiveDate>, Fault> {
    if let Some(term) = policy.term_from(row.from) {
        return Ok(Some(term.term_key()));
    }
    if row.renewal {
        return Ok(None);
    }
    if policy.other_terms.is_empty() {
        return Ok(Some(policy.term_key()));
    }
    let mut overlapped = policy.terms();
    overlapped.retain(|term| term.agreed_period().overlaps(row.period()));
    if let [term] = overlapped[..] {
        return Ok(Some(term.term_key()));
    }
    let message = format_args!(
        "{} is not one of the terms of policy `{}` ({}); give the `from` of the term to \
         restate, or `renewal: true` for a further one",
        row.period(),
        row.policy,
        policy.list_terms()
    );
    Err(Fault::new(Code::Conflict, "from", message))
}

/// Books a policy's first term, or a further one.
fn add_term(
    service: &Policies,
    step: &mut Step,
    before: Option<Policy>,
    row: ImportPolicy,
) -> Result<()> {
    let booked = row.booked;
    let imported = PolicyImported {
        import: row,
        restated: false,
        warnings: Vec::new(),
    };
    step.emit(&imported.import.policy, &imported)?;
    let origin = Origin::Imported(imported.import.into_stated());
    let mut policy = Policy {
        timeline: PolicyTimeline::starting(booked),
        ..Policy::new(origin)
    };
    if let Some(before) = before {
        refuse_if_full(before.other_terms.len() + 1, MOST_TERMS, "terms")?;
        policy = before.with_term(policy);
        refuse_two_currencies(&policy)?;
        policy.refuse_overlap()?;
    }
    let contract = service.work_out(policy)?;
    contract.refuse_if_too_large()?;
    contract.restate(step, ChangeDates::stated(booked))
}

/// Restates the selected term.
fn restate_term(
    service: &Policies,
    step: &mut Step,
    mut before: Policy,
    row: ImportPolicy,
) -> Result<()> {
    dates::refuse_older_listing(
        format_args!("policy `{}`", row.policy),
        row.booked,
        before.timeline.last_booked(),
    )?;
    let stored = before
        .import()
        .ok_or_else(|| Error::broken("only an imported policy is restated"))?;
    let stated = row.clone().into_stated().spelt_as(stored);
    if stated == *stored {
        // The date is kept, so that an older listing cannot undo what this one confirmed.
        if let Some(booked) = row.booked
            && (before.timeline.last_booked() < Some(booked) || before.timeline.moved().is_some())
        {
            before.timeline.mark_booked(booked);
            before.timeline.forget_moved();
            step.put(&POLICIES, &row.policy, before);
        }
        return Ok(());
    }
    if row.booked.is_none() && repeats_row_before_movements(&before, &stated, stored) {
        return Ok(());
    }
    before.refuse_if_changed_here("restated")?;
    let mut warnings = restatement_warnings(&before, stored, &row);

    let mut after = before.clone();
    after.restate_import(stated, row.booked)?;
    refuse_two_currencies(&after)?;
    if after.currency() != before.currency() {
        refuse_new_currency(step, &before)?;
    }
    after.refuse_overlap()?;
    if row.period() != before.agreed_period() {
        warnings.extend(claims_left_outside(step, &before, &row)?);
    }
    let dates = ChangeDates {
        accounting: after.timeline.since(),
        stated: row.booked,
    };
    let after = service.work_out(after)?;
    after.refuse_if_too_large()?;
    // An imported claim stays as stated, whatever its policy covers.
    uncovered_claims(step, &service.work_out(before)?, &after, |claim| {
        claim.source == ClaimSource::Imported
    })?;
    step.emit(
        after.id(),
        &PolicyImported {
            import: row,
            restated: true,
            warnings,
        },
    )?;
    after.restate(step, dates)
}

/// Whether the row differs from the stored one only by the movements booked since. Loading an old
/// file again must not undo those.
fn repeats_row_before_movements(
    term: &Policy,
    stated: &ImportPolicy,
    stored: &ImportPolicy,
) -> bool {
    let Some(moved) = term.timeline.moved() else {
        return false;
    };
    let with_movements = ImportPolicy {
        premium: stated.premium + moved.premium,
        commission: stated.commission + moved.commission,
        ..stated.clone()
    };
    with_movements == *stored
}

fn restatement_warnings(term: &Policy, stored: &ImportPolicy, row: &ImportPolicy) -> Vec<String> {
    let id = &row.policy;
    let mut warnings = Vec::new();
    if !row.period().overlaps(stored.period()) {
        warnings.push(format!(
            "policy `{id}` now runs {} in place of {}; a further term needs `renewal: true`",
            row.period(),
            stored.period()
        ));
    }
    if term.timeline.moved().is_some() && row.premium != stored.premium {
        warnings.push(format!(
            "the premium of policy `{id}` stood at {} with its movements, and is restated as {}",
            stored.currency.exact(stored.premium),
            row.currency.exact(row.premium)
        ));
    }
    warnings
}

fn refuse_two_currencies(policy: &Policy) -> Result<(), Fault> {
    let Some(other) = policy
        .other_terms
        .iter()
        .find(|term| term.currency() != policy.currency())
    else {
        return Ok(());
    };
    let message = format_args!(
        "{} is not the {} of the other terms of policy `{}`; a term in another currency \
         needs a number of its own",
        policy.currency(),
        other.currency(),
        policy.id()
    );
    Err(Fault::new(Code::Conflict, "currency", message))
}

/// The amounts of receipts and claims would be read as the new currency.
fn refuse_new_currency(state: &State, policy: &Policy) -> Result<()> {
    let held = match Claim::of_policy(state, policy.id()).next().transpose()? {
        _ if !policy.receipts.is_empty() => "receipts".to_owned(),
        Some(claim) if claim.source == ClaimSource::Imported => format!("claim `{}`", claim.id()),
        Some(claim) => format!("claim `{}`, which is handled here,", claim.id()),
        None => return Ok(()),
    };
    let message = format_args!(
        "policy `{}` has {held} in {}, so its currency cannot change; import the row under a \
         number of its own",
        policy.id(),
        policy.currency()
    );
    Err(Fault::new(Code::WrongState, "currency", message).into())
}

/// A row that moves a term away from its claims is most often next year's, so it is refused unless
/// it says which term it is. Then each such claim draws a warning.
fn claims_left_outside(state: &State, term: &Policy, row: &ImportPolicy) -> Result<Vec<String>> {
    let old = term.agreed_period();
    let new = row.period();
    let mut faults = Faults::default();
    for claim in Claim::of_policy(state, term.id()) {
        let claim = claim?;
        let loss_date = claim.facts.loss_date;
        let belonged = old.holds(loss_date) || (!old.overlaps(new) && term.other_terms.is_empty());
        let moves_away = new.days_outside(loss_date) > old.days_outside(loss_date);
        if !belonged || !moves_away || claim.status == ClaimStatus::Declined {
            continue;
        }
        let mut message = format!(
            "the loss of claim `{}` on {loss_date} is outside the cover {new}",
            claim.id()
        );
        if !row.renewal {
            message += "; give `renewal: true` if the row is a further term, or else \
                 first correct the claim";
        }
        faults.add(Code::Conflict, "policy", message);
    }
    if row.renewal {
        return Ok(faults.0.into_iter().map(|fault| fault.message).collect());
    }
    faults.into_result()?;
    Ok(Vec::new())
}
