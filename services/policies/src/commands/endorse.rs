//! Changing a policy's terms or dates.

use cedent_contract::{ClaimId, Code, Command, Event, Fault, Faults, Role, Segment, limits};
use cedent_money::{Amount, Currency};
use cedent_pricing::Price;
use cedent_pricing::calendar::add_months;
use cedent_service::{Result, Step};
use chrono::{Months, NaiveDate};
use schemars::JsonSchema;
use serde::Serialize;

use super::checks::refuse_if_full;
use crate::assessment::{uncovered_claims, uncovered_warnings};
use crate::contract::{ChangeDates, Contract};
use crate::dates;
use crate::policy::{Endorsement, Policy, respell};
use crate::service::Policies;

const MOST_ENDORSEMENTS: usize = 400;

impl Command for Endorsement {
    const TYPE: &'static str = "policy.endorse";
    const ROLES: &'static [Role] = &[Role::Underwriter];

    fn check(&self, faults: &mut Faults) {
        for (field, date) in [
            ("effective", self.effective),
            ("from", self.from),
            ("to", self.to),
        ] {
            date.into_iter().for_each(|date| faults.date(field, date));
        }
        faults.amount("sum_insured", self.sum_insured.unwrap_or_default());
        faults.amount("premium", self.premium.unwrap_or_default());
        faults.attributes(&self.attributes);
        faults.at_most("factors", self.factors.len(), limits::ATTRIBUTES);
        self.coinsurance
            .iter()
            .for_each(|coinsurance| coinsurance.check(faults));
        if let Some(repaid) = self.repaid {
            if !repaid.is_positive() || repaid > Amount::LIMIT {
                let message = format_args!(
                    "{repaid} is not allowed; it must be above 0 and at most {}",
                    Amount::LIMIT
                );
                faults.add(Code::OutOfRange, "repaid", message);
            }
            if self.changes_quoted_terms() || !self.attributes.is_empty() {
                let message = "does not go with `covers`, `factors` or `attributes`; endorse those by themselves";
                faults.add(Code::Invalid, "repaid", message);
            }
        }
        match (self.takes_effect(), self.from.or(self.to), self.effective) {
            (false, None, _) => {
                faults.add(Code::MissingField, "", "the endorsement changes nothing")
            }
            (false, Some(_), Some(_)) => faults.add(
                Code::Invalid,
                "effective",
                "does not apply to `from` and `to`, which hold for the whole policy",
            ),
            _ => {}
        }
    }
}

impl Endorsement {
    /// Whether it changes something from a date on, as new dates alone do not.
    fn takes_effect(&self) -> bool {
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
    /// The premium of the whole term, as it now stands.
    total_premium: Amount,
    /// What the whole term would cost on the terms from the effective date, which are charged pro rata.
    #[serde(skip_serializing_if = "Option::is_none")]
    price: Option<Price>,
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

pub(crate) fn endorse(
    service: &mut Policies,
    step: &mut Step,
    mut change: Endorsement,
) -> Result<()> {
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
    let mut faults = Faults::default();
    check_dates(&before, &change, &mut faults);
    check_terms(&before, &change, &mut faults);
    faults.0.extend(
        change
            .effective
            .and_then(|date| before.refuse_before_transfer("effective", date).err()),
    );
    faults.into_result()?;
    if !step.edition().is_first() {
        change.attributes = respell(&change.attributes, before.attribute_names())?;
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
        after.policy.rescheduled =
            Some(after.reschedule(&before, today.max(change.effective.unwrap_or(today))));
    }
    let priced = change
        .effective
        .filter(|_| change.changes_terms())
        .and_then(|date| after.conditions_on(date).quoted());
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
        segments: after.all_segments(today),
        warnings: uncovered_warnings(step, &uncovered_claims),
        uncovered_claims,
        endorsement: change,
    };
    step.emit(after.id(), &endorsed)?;
    after.restate(step, dates)
}

fn check_dates(contract: &Contract, change: &Endorsement, faults: &mut Faults) {
    let from = change.from.unwrap_or(contract.from);
    let to = change.to.unwrap_or(contract.to);
    faults.period(from, to);
    change
        .effective
        .into_iter()
        .filter(|_| from <= to)
        .for_each(|date| faults.range("effective", date, from, to));
    let priced = contract.policy.priced_period();
    let earliest = priced
        .from
        .checked_sub_months(Months::new(12))
        .unwrap_or(NaiveDate::MIN);
    let latest = add_months(priced.to, 12);
    let renews = contract.policy.binding().and_then(|it| it.renews.as_ref());
    let joined = [
        ("from", change.from, renews.filter(|_| from < priced.from)),
        (
            "to",
            change.to,
            contract
                .policy
                .renewed_as
                .as_ref()
                .filter(|_| to > contract.to),
        ),
    ];
    for (field, date, neighbour) in joined {
        match (date, neighbour) {
            (Some(_), _) if contract.is_life() => {
                faults.add(Code::Invalid, field, "a life policy's dates cannot change")
            }
            (Some(date), Some(other)) => faults.add(
                Code::Conflict,
                field,
                format_args!("{date} would overlap `{other}`"),
            ),
            (Some(date), None) => faults.range(field, date, earliest, latest),
            (None, _) => {}
        }
    }
}

fn check_terms(contract: &Contract, change: &Endorsement, faults: &mut Faults) {
    let effective = change.effective.unwrap_or(contract.from);
    let Some(quoted) = contract.conditions_on(effective).quoted() else {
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
        return;
    };
    for (field, _) in [
        ("sum_insured", change.sum_insured),
        ("premium", change.premium),
    ]
    .iter()
    .filter(|it| it.1.is_some())
    {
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
    if change.changes_terms() && change.repaid.is_none() && contract.life_covers().next().is_some()
    {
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
        Some(
            contract
                .conditions_on(change.effective?)
                .quoted()?
                .price
                .payment_plan
                .clone(),
        )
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
