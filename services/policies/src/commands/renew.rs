//! Renewing a policy on the product's current version.

use cedent_contract::{
    Attributes, Code, Command, Event, Fault, Faults, PolicyId, Role, day_after, limits,
};
use cedent_pricing::item::{ItemTerms, own_name};
use cedent_pricing::messages::refusal;
use cedent_pricing::offer::Proposal;
use cedent_pricing::rating::Breakdown;
use cedent_pricing::{CoverTerms, Price, Product, StatedFactors, Terms, calendar};
use cedent_service::{Result, Step};
use chrono::{NaiveDate, TimeDelta};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::bind;
use super::checks::{check_item_changes, check_removed_items, is_of};
use crate::contract::{Contract, Quoted};
use crate::policy::{Binding, Period, Policy, near_misses, respell_for};
use crate::service::Policies;

/// The attributes that count years, and so grow from one policy to the next.
const AGES: [&str; 2] = ["age", "machine_age"];

/// Binds a new policy from the day after this one, on its last terms and the product's current
/// version.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RenewPolicy {
    pub(crate) policy: PolicyId,
    /// The id that the new policy is to have.
    pub(crate) renewal: PolicyId,
    /// Its last day; by default it runs as long as the old one was priced for.
    pub(crate) to: Option<NaiveDate>,
    /// In place of all the old covers.
    pub(crate) covers: Option<Vec<CoverTerms>>,
    /// In place of all the old stated factors.
    pub(crate) factors: Option<StatedFactors>,
    /// Added to the old attributes, or in place of those with the same name.
    #[serde(default)]
    pub(crate) attributes: Attributes,
    /// The accounting date, if that is after the first day of the new policy.
    pub(crate) booked: Option<NaiveDate>,
    /// Items to add, or whose covers, attributes or factors change, stated as in a quote.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) items: Vec<ItemTerms>,
    /// The names of items that are not renewed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) remove_items: Vec<String>,
}

/// What a renewal adds to the old terms. Those of an item are named as `ITEM/NAME`.
pub(crate) struct Additions {
    covers: Vec<CoverTerms>,
    pub(crate) attributes: Attributes,
    factors: StatedFactors,
}

impl RenewPolicy {
    /// Its `attributes`, and all that its `items` state.
    pub(crate) fn additions(&self) -> Additions {
        let mut added = Additions {
            covers: Vec::new(),
            attributes: self.attributes.clone(),
            factors: StatedFactors::new(),
        };
        for item in self.items.iter().cloned() {
            item.add_to(&mut added.covers, &mut added.attributes, &mut added.factors);
        }
        added
    }
}

impl Command for RenewPolicy {
    const TYPE: &'static str = "policy.renew";
    const ROLES: &'static [Role] = &[Role::Channel, Role::Underwriter];

    fn check(&self, faults: &mut Faults) {
        if let Some(to) = self.to {
            faults.date("to", to);
        }
        faults.attributes(&self.attributes);
        check_item_changes(faults, &self.items, &self.remove_items);
        faults.at_most(
            "factors",
            self.factors.as_ref().map_or(0, StatedFactors::len),
            limits::ATTRIBUTES,
        );
    }
}

/// A policy is renewed, with the working of the new price. The new policy's `policy.bound` follows.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PolicyRenewed")]
pub struct Renewed {
    policy: PolicyId,
    renewal: PolicyId,
    #[serde(flatten)]
    price: Price,
    #[serde(flatten)]
    breakdown: Breakdown,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl Event for Renewed {
    const TYPE: &'static str = "policy.renewed";
}

pub(crate) fn renew(service: &Policies, step: &mut Step, command: RenewPolicy) -> Result<()> {
    let mut old = service.contract(step, &command.policy)?;
    let (binding, last) = renewable(&old)?;
    let mut terms = next_terms(&old, last, &command)?;
    let product = service
        .catalogue
        .effective(&terms.product, terms.from)
        .map_err(refusal)?;
    let mut old_factors = last.factors.clone();
    let mut warnings = Vec::new();
    let added = command.additions();
    if step.edition().is_first() {
        terms.attributes.extend(command.attributes.0.clone());
    } else {
        old.refuse_lost_covers(&added.covers, terms.from)?;
        remove_items(&mut terms, &command.remove_items, &added.covers)?;
        warnings = leave_out_lost_covers(&old, &mut terms, command.covers.is_some())?;
        product.forget_items_without_covers(&mut terms, &mut old_factors);
        terms
            .covers
            .retain(|held| added.covers.iter().all(|new| new.cover != held.cover));
        terms.covers.extend(added.covers);
        restate_attributes(product, &mut terms, &added.attributes)?;
        warnings.extend(near_misses(Some(product), &added.attributes));
    }
    let mut factors = command.factors.unwrap_or(old_factors);
    factors.extend(added.factors);
    let price = product.rate_and_price(&terms, &factors).map_err(refusal)?;
    let breakdown = product
        .breakdown(&terms, &factors, &price)
        .map_err(refusal)?;
    let coinsurance = old.conditions_on(old.to).coinsurance.clone();
    let proposal = Proposal {
        terms,
        version: product.version(),
        factors,
        coinsurance,
        ..binding.proposal.clone()
    };

    let RenewPolicy {
        policy,
        renewal,
        booked,
        ..
    } = command;
    let binding = Binding {
        policy: renewal.clone(),
        proposal,
        on: step.today(),
        quote: None,
        renews: Some(policy.clone()),
    };
    let new = bind::new_contract(service, step, binding, "renewal")?;
    old.policy.renewed_as = Some(renewal.clone());
    step.emit(
        old.id(),
        &Renewed {
            policy,
            renewal,
            price,
            breakdown,
            warnings,
        },
    )?;
    old.save(step)?;
    bind::issue(step, new, booked)
}

/// The warning that a change to a policy does not reach the renewal that is already bound.
pub(super) fn unchanged_renewal_warning(step: &Step, changed: &Contract) -> Result<Option<String>> {
    let Some(id) = &changed.policy.renewed_as else {
        return Ok(None);
    };
    if step.edition().is_first() {
        return Ok(None);
    }
    let renewal = Policy::load(step, id, step.sender())?;
    if renewal.cancellation.is_some() {
        return Ok(None);
    }
    Ok(Some(format!(
        "the renewal `{id}` stays as it was bound; endorse or cancel it too, if that is meant"
    )))
}

/// Drops the covers of the items that are not renewed.
fn remove_items(terms: &mut Terms, removed: &[String], added: &[CoverTerms]) -> Result<(), Faults> {
    let mut faults = Faults::default();
    check_removed_items(&mut faults, removed, &terms.covers, added, terms.from);
    terms.covers.retain(|held| !is_of(removed, held));
    faults.into_result()
}

/// The binding and last terms of a policy, or why it cannot be renewed.
fn renewable<'a>(old: &'a Contract) -> Result<(&'a Binding, &'a Quoted<'a>), Fault> {
    old.refuse_if_ended("renewed")?;
    let state = match (
        old.policy.binding().zip(old.conditions_on(old.to).quoted()),
        &old.policy.renewed_as,
    ) {
        (_, Some(renewal)) => format!("is renewed already, as `{renewal}`"),
        (None, _) => {
            "is imported, so it has no product to be priced on; import its renewal too".to_owned()
        }
        _ if old.is_life() => "insures a life, which is quoted anew".to_owned(),
        (Some(found), None) => return Ok(found),
    };
    Err(Fault::new(
        Code::WrongState,
        "policy",
        format_args!("policy `{}` {state}", old.id()),
    ))
}

/// Spells the old attributes as the renewal's product does, and adds those that the command gives.
fn restate_attributes(
    product: &Product,
    terms: &mut Terms,
    given: &Attributes,
) -> Result<(), Faults> {
    // If edition 1 stored two spellings with different values, the one that it priced stays.
    product.spell_attributes(&mut terms.attributes).ok();
    let given = respell_for(Some(product), given, terms.attributes.keys())?;
    terms.attributes.extend(given.0);
    Ok(())
}

/// Drops the covers of what was a total loss, with a warning for each. It refuses if nothing is
/// left, or if the command has asked for them by name.
fn leave_out_lost_covers(
    old: &Contract,
    terms: &mut Terms,
    are_named: bool,
) -> Result<Vec<String>, Fault> {
    let mut lost = Vec::new();
    terms.covers.retain(|held| {
        let Some(loss) = old.total_loss_of(&held.cover) else {
            return true;
        };
        lost.push(format!(
            "`{}` is not renewed: what it insured was a total loss on {}, by claim `{}`",
            held.cover, loss.loss_date, loss.claim
        ));
        false
    });
    if lost.is_empty() || !(are_named || terms.covers.is_empty()) {
        return Ok(lost);
    }
    let field = if are_named { "covers" } else { "policy" };
    let message = format_args!("{}; quote a replacement anew", lost.join("; "));
    Err(Fault::new(Code::WrongState, field, message))
}

/// The renewal's terms, with the old attributes. By default it runs as many whole months as
/// the old policy, or else as many days.
fn next_terms(old: &Contract, last: &Quoted, command: &RenewPolicy) -> Result<Terms, Faults> {
    let mut terms = last.terms.clone();
    let from = day_after(old.to);
    // A new end date sets the length only if it made whole years: 13 months renew for 12.
    let years = calendar::months_begun(terms.from, terms.to) / 12;
    let length = if terms.to == calendar::last_day(terms.from, 12 * years) {
        Period::new(terms.from, terms.to)
    } else {
        old.policy.priced_period()
    };
    let months = calendar::months_begun(length.from, length.to);
    let as_long = if length.to >= calendar::last_day(length.from, months) {
        calendar::last_day(from, months)
    } else {
        from + TimeDelta::days((length.to - length.from).num_days())
    };
    let is_age = |name: &str| {
        let of_item = if old.policy.has_items() {
            own_name(name)
        } else {
            name
        };
        AGES.contains(&of_item) || last.product.counts_years(name)
    };
    let years_on = calendar::age(terms.from, from);
    for (_, value) in terms.attributes.iter_mut().filter(|(name, _)| is_age(name)) {
        if let Ok(age) = value.parse::<cedent_money::Decimal>() {
            *value = age.saturating_add(years_on.into()).to_string();
        }
    }
    // A policy of several years renews on the sums of its last.
    if let [_, .., last_year] = &last.price.years[..] {
        for (cover, priced) in terms.covers.iter_mut().zip(&last_year.covers) {
            cover.sum_insured = priced.sum_insured;
            cover.later_sums = Vec::new();
        }
    }
    let to = command.to.unwrap_or(as_long);
    let covers = command.covers.clone().unwrap_or(terms.covers);
    let mut faults = Faults::default();
    faults.period(from, to);
    faults.into_result()?;
    Ok(Terms {
        from,
        to,
        covers,
        ..terms
    })
}
