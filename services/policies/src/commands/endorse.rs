//! Changing a policy's terms or dates.

use cedent_contract::{
    ClaimId, Code, Command, Event, Fault, Faults, PolicyId, Role, Segment, limits,
};
use cedent_money::{Amount, Currency};
use cedent_pricing::Price;
use cedent_pricing::calendar::add_months;
use cedent_pricing::rating::CoverWorking;
use cedent_service::{Result, Step};
use chrono::{Months, NaiveDate};
use schemars::JsonSchema;
use serde::Serialize;

use super::checks::{check_item_changes, check_positive, check_removed_items, refuse_if_full};
use super::renew::unchanged_renewal_warning;
use crate::assessment::{uncovered_claims, uncovered_warnings};
use crate::contract::{ChangeDates, ChargesDifference, Contract, Quoted};
use crate::dates;
use crate::policy::{Endorsement, Policy, near_misses, respell_for};
use crate::service::Policies;

const MOST_ENDORSEMENTS: usize = 400;

impl Command for Endorsement {
    const TYPE: &'static str = "policy.endorse";
    const ROLES: &'static [Role] = &[Role::Channel, Role::Underwriter];

    fn check(&self, faults: &mut Faults) {
        for (field, date) in [
            ("effective", self.effective),
            ("from", self.from),
            ("to", self.to),
        ] {
            if let Some(date) = date {
                faults.date(field, date);
            }
        }
        faults.amount("sum_insured", self.sum_insured.unwrap_or_default());
        faults.amount("premium", self.premium.unwrap_or_default());
        faults.attributes(&self.attributes);
        faults.at_most("factors", self.factors.len(), limits::ATTRIBUTES);
        check_item_changes(faults, &self.items, &self.remove_items);
        if let Some(coinsurance) = &self.coinsurance {
            coinsurance.check(faults);
        }
        if let Some(repaid) = self.repaid {
            check_positive(faults, "repaid", repaid);
            if self.changes_quoted_terms() || !self.attributes.is_empty() {
                let message = "does not go with `covers`, `factors` or `attributes`; \
                     endorse those by themselves";
                faults.add(Code::Invalid, "repaid", message);
            }
        }
        if self.takes_effect() {
            return;
        }
        if self.from.is_none() && self.to.is_none() {
            faults.add(Code::MissingField, "", "the endorsement changes nothing");
        } else if self.effective.is_some() {
            faults.add(
                Code::Invalid,
                "effective",
                "does not apply to `from` and `to`, which hold for the whole policy",
            );
        }
    }
}

impl Endorsement {
    /// Whether it changes something from a date on, as new dates alone do not.
    pub(crate) fn takes_effect(&self) -> bool {
        self.changes_terms() || self.coinsurance.is_some()
    }

    /// New dates alone have no `effective`, and are billed when they are agreed.
    fn accounting_date(&self, today: NaiveDate) -> NaiveDate {
        match self.effective {
            Some(effective) => dates::or_later(effective, self.booked),
            None => self.booked.unwrap_or(today),
        }
    }
}

/// A policy is endorsed.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PolicyEndorsed")]
pub struct Endorsed {
    /// Counted from 1 for each policy.
    number: usize,
    #[serde(flatten)]
    endorsement: Endorsement,
    currency: Currency,
    /// The additional premium, or when negative the return.
    premium_change: Amount,
    /// The premium of the whole term, after this endorsement.
    total_premium: Amount,
    /// What the whole term would cost on the terms from the effective date, which are charged pro
    /// rata. After a new end date, what the new term costs.
    #[serde(skip_serializing_if = "Option::is_none")]
    price: Option<Price>,
    /// The base amount and own factors of each cover of that price.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    working: Vec<CoverWorking>,
    #[serde(flatten)]
    charges: ChargesDifference,
    /// The cover booked so far.
    segments: Vec<Segment>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    uncovered_claims: Vec<ClaimId>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl Event for Endorsed {
    const TYPE: &'static str = "policy.endorsed";
}

pub(crate) fn endorse(service: &Policies, step: &mut Step, change: Endorsement) -> Result<()> {
    let mut change = change.flattened();
    let today = step.today();
    let policy = Policy::load(step, &change.policy, step.sender())?;
    let mut policy =
        policy.select_named_term("term", change.term, change.effective.unwrap_or(today))?;
    if !step.edition().is_first() {
        policy.respell_endorsements();
        policy.edition = step.edition();
    }
    let before = service.work_out(policy)?;
    dates::check_booked(step, change.booked)?;
    before.refuse_if_ended("endorsed")?;
    refuse_if_full(
        before.policy.endorsements.len(),
        MOST_ENDORSEMENTS,
        "endorsements",
    )?;
    if change.takes_effect() {
        change
            .effective
            .get_or_insert(today.max(change.from.unwrap_or(before.from)));
    }
    check_against_policy(&before, &change)?;
    let mut warnings = Vec::new();
    if !step.edition().is_first() {
        before.refuse_lost_covers(&change.covers, change.effective.unwrap_or(today))?;
        let product = before.product();
        warnings = near_misses(product, &change.attributes);
        change.attributes = respell_for(product, &change.attributes, before.attribute_names())?;
    }

    let dates = ChangeDates {
        accounting: dates::to_store(step, change.accounting_date(today)),
        stated: change.booked,
    };
    let mut policy = before.policy.clone();
    policy.endorsements.push(Endorsement {
        booked: dates.accounting,
        ..change.clone()
    });
    policy.refuse_overlap()?;
    let mut after = service.work_out(policy)?;
    check_plan(&before, &after, &change)?;
    if !step.edition().is_first() {
        after.refuse_if_too_large()?;
    }
    let uncovered_claims = uncovered_claims(step, &before, &after, |_| change.despite_claims)?;
    if change.changes_terms() || change.from.or(change.to).is_some() {
        let day = dates::or_later(today, change.effective);
        after.policy.rescheduled = Some(after.reschedule(&before, day));
        after.apply_refund_rules(&before, &change, today, day);
    }
    let priced = match change.effective {
        Some(date) if change.changes_terms() => after.conditions_on(date).quoted(),
        _ if change.to.is_some() && !step.edition().is_first() => {
            let last = after.conditions_on(after.to).quoted();
            last.filter(|quoted| quoted.product.prices_any_term())
        }
        _ => None,
    };
    warnings.extend(uncovered_warnings(step, &uncovered_claims));
    warnings.extend(unchanged_renewal_warning(step, &after)?);
    let endorsed = Endorsed {
        number: after
            .terms()
            .iter()
            .map(|term| term.policy.endorsements.len())
            .sum(),
        currency: after.currency,
        premium_change: after.premium() - before.premium(),
        total_premium: after.premium(),
        price: priced.map(|quoted| quoted.price.clone()),
        working: match priced {
            Some(quoted) => quoted.breakdown()?.working,
            None => Vec::new(),
        },
        charges: after.charges_since(&before.charges()),
        segments: after.all_segments(today),
        warnings,
        uncovered_claims,
        endorsement: change,
    };
    step.emit(after.id(), &endorsed)?;
    after.restate(step, dates)
}

/// Refuses an endorsement that does not fit the policy, with all its faults at once.
fn check_against_policy(contract: &Contract, change: &Endorsement) -> Result<(), Faults> {
    let mut faults = Faults::default();
    check_dates(contract, change, &mut faults);
    let effective = change.effective.unwrap_or(contract.from);
    match contract.conditions_on(effective).quoted() {
        Some(quoted) => check_for_bound_policy(contract, quoted, change, &mut faults),
        None => check_for_imported_policy(contract, change, &mut faults),
    }
    if let Some(date) = change.effective
        && let Err(fault) = contract.refuse_before_transfer("effective", date)
    {
        faults.0.push(fault);
    }
    faults.into_result()
}

/// New dates stay within a year of those priced, and clear of the policies before and after.
fn check_dates(contract: &Contract, change: &Endorsement, faults: &mut Faults) {
    let from = change.from.unwrap_or(contract.from);
    let to = change.to.unwrap_or(contract.to);
    faults.period(from, to);
    if let Some(effective) = change.effective
        && from <= to
    {
        faults.range("effective", effective, from, to);
    }
    let priced = contract.policy.priced_period();
    let earliest = priced
        .from
        .checked_sub_months(Months::new(12))
        .unwrap_or(NaiveDate::MIN);
    let latest = add_months(priced.to, 12);
    let mut check_new_date = |field: &str, date: NaiveDate, overlapped: Option<&PolicyId>| {
        if contract.is_life() {
            faults.add(Code::Invalid, field, "a life policy's dates cannot change");
        } else if let Some(other) = overlapped {
            faults.add(
                Code::Conflict,
                field,
                format_args!("{date} would overlap `{other}`"),
            );
        } else {
            faults.range(field, date, earliest, latest);
        }
    };
    if change.from.is_some() {
        let renews = contract
            .policy
            .binding()
            .and_then(|binding| binding.renews.as_ref());
        check_new_date("from", from, if from < priced.from { renews } else { None });
    }
    if change.to.is_some() {
        let renewal = contract.policy.renewed_as.as_ref();
        check_new_date("to", to, if to > contract.to { renewal } else { None });
    }
}

fn check_for_imported_policy(contract: &Contract, change: &Endorsement, faults: &mut Faults) {
    if change.changes_quoted_terms() {
        faults.add(
            Code::Invalid,
            "covers",
            "an imported policy has no covers or factors; give `sum_insured` or `premium`",
        );
    }
    if change.repaid.is_some() {
        faults.add(
            Code::Invalid,
            "repaid",
            "does not apply to an imported policy; give its new `sum_insured`",
        );
    }
    if change.coinsurance.is_some()
        && contract
            .policy
            .import()
            .is_some_and(|import| import.inward_from.is_some())
    {
        faults.add(
            Code::Invalid,
            "coinsurance",
            "does not apply to inward business",
        );
    }
}

fn check_for_bound_policy(
    contract: &Contract,
    quoted: &Quoted,
    change: &Endorsement,
    faults: &mut Faults,
) {
    let effective = change.effective.unwrap_or(contract.from);
    for (field, amount) in [
        ("sum_insured", change.sum_insured),
        ("premium", change.premium),
    ] {
        if amount.is_none() {
            continue;
        }
        faults.add(
            Code::Invalid,
            field,
            "applies to an imported policy; for this one give `covers` or `factors`",
        );
    }
    if let Some(repaid) = change.repaid {
        faults.money("repaid", repaid, contract.currency);
    }
    for cover in change
        .remove_covers
        .iter()
        .filter(|name| quoted.terms.covers.iter().all(|held| held.cover != **name))
    {
        faults.add(
            Code::NotFound,
            "remove_covers",
            format_args!("the policy has no cover `{cover}` on {effective}"),
        );
    }
    check_removed_items(
        faults,
        &change.remove_items,
        &quoted.terms.covers,
        &change.covers,
        effective,
    );
    for factor in change
        .remove_factors
        .iter()
        .filter(|factor| !quoted.factors.contains_key(*factor))
    {
        faults.add(
            Code::NotFound,
            "remove_factors",
            format_args!("no factor `{factor}` is stated on {effective}"),
        );
    }
    // A level premium pays for later years too, so a part of the term has no price of its own.
    if change.changes_terms() && change.repaid.is_none() && contract.builds_reserve() {
        if effective != contract.from {
            let message = format_args!(
                "a policy with a reserve changes its terms only from its start, {}",
                contract.from
            );
            faults.add(Code::Invalid, "effective", message);
        }
        if !contract.policy.bonuses.is_empty() {
            faults.add(
                Code::WrongState,
                "policy",
                "has bonuses, which were declared on its present terms",
            );
        }
    }
}

/// The payments follow the plan that was bound.
fn check_plan(before: &Contract, after: &Contract, change: &Endorsement) -> Result<(), Fault> {
    let plan = |contract: &Contract| {
        let quoted = contract.conditions_on(change.effective?).quoted()?;
        Some(quoted.price.payment_plan.clone())
    };
    match plan(before).zip(plan(after)) {
        Some((old, new)) if old != new => Err(Fault::new(
            Code::Invalid,
            "attributes",
            format_args!("the payment plan `{old}` cannot change to `{new}`"),
        )),
        _ => Ok(()),
    }
}
