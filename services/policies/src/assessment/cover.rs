//! Whether a policy covers a loss.

use cedent_contract::{ClaimId, Code, Fault, Faults};
use cedent_money::Amount;
use cedent_pricing::current::CoverDefinition;
use cedent_pricing::item::{full_name, item_of, own_name};
use cedent_service::{Result, Step};
use chrono::NaiveDate;

use crate::claim::{Claim, ClaimSource, ClaimStatus};
use crate::contract::Contract;
use crate::outside_cover::add_suspect;
use crate::policy::FinalClaim;

impl Contract<'_> {
    /// The cover that a claim falls under: the one named, or else the only one. An imported policy
    /// names none.
    pub(crate) fn cover_for(
        &self,
        named: Option<String>,
        date: NaiveDate,
    ) -> Result<Option<String>, Fault> {
        match (named, &self.cover_names(date)[..]) {
            (None, [only]) => Ok(Some((*only).to_owned())),
            (None, names @ [_, ..]) => Err(Fault::new(
                Code::MissingField,
                "cover",
                format_args!("name one of {}", names.join(", ")),
            )),
            (named, _) => Ok(named),
        }
    }

    /// As [`Self::cover_for`]. Under a policy with items, the item and the cover need each be named
    /// only if the other leaves a choice.
    pub(crate) fn cover_reported(
        &self,
        item: Option<&str>,
        cover: Option<String>,
        date: NaiveDate,
    ) -> Result<Option<String>, Fault> {
        if item.is_none() && !self.policy.has_items() {
            return self.cover_for(cover, date);
        }
        let mut names = self.cover_names(date);
        if let Some(item) = item {
            names.retain(|name| item_of(name) == Some(item));
            if names.is_empty() {
                let message = format_args!("policy `{}` has no item `{item}` on {date}", self.id());
                return Err(Fault::new(Code::NotFound, "item", message));
            }
        }
        if let Some(cover) = &cover {
            if names.contains(&cover.as_str()) {
                return Ok(Some(cover.clone()));
            }
            names.retain(|name| own_name(name) == cover);
        }
        match names[..] {
            [only] => Ok(Some(only.to_owned())),
            // The assessment refuses it, with the covers that there are.
            [] => Ok(cover.map(|cover| full_name(item, &cover))),
            _ => {
                let field = if cover.is_some() { "item" } else { "cover" };
                let message = format_args!("name one of {}", names.join(", "));
                Err(Fault::new(Code::MissingField, field, message))
            }
        }
    }

    /// The cover of a stored claim. An imported one falls under the only cover of its policy or
    /// item.
    pub(crate) fn cover_of(&self, claim: &Claim) -> Result<Option<String>, Fault> {
        if claim.cover.is_some() {
            return Ok(claim.cover.clone());
        }
        self.cover_reported(claim.item(), None, claim.facts.loss_date)
    }

    /// The sum insured that a loss falls under, or why it is not covered.
    pub(super) fn sum_covering(
        &self,
        cover: Option<&str>,
        date: NaiveDate,
    ) -> Result<Amount, Fault> {
        let id = self.id();
        let from = self.from;
        let last_day = self.last_day();
        if last_day < from {
            self.refuse_if_ended("claimed on")?;
        }
        if date < from || date > last_day {
            let state = self
                .ending()
                .map(|ending| format!(" is {} and", ending.status))
                .unwrap_or_default();
            let message = format_args!(
                "{date} is outside the cover: policy `{id}`{state} covers {from} to {last_day}"
            );
            return Err(Fault::new(Code::OutOfRange, "loss_date", message));
        }
        self.refuse_before_transfer("loss_date", date)?;
        self.conditions_on(date)
            .sum_insured(cover, date)
            .ok_or_else(|| {
                let cover = cover.unwrap_or_default();
                let held = self.cover_names(date).join(", ");
                let held = if held.is_empty() {
                    "no named covers"
                } else {
                    &held
                };
                Fault::new(
                    Code::Invalid,
                    "cover",
                    format_args!("`{cover}` is not covered on {date}; `{id}` has {held}"),
                )
            })
    }

    /// Refuses a loss of something that another claim has already lost for good.
    pub(super) fn refuse_if_gone(&self, claim: &Claim, is_final: bool) -> Result<(), Fault> {
        let same_thing =
            |other: &FinalClaim| self.share_a_sum(other.cover.as_deref(), claim.cover.as_deref());
        let mut others = self
            .policy
            .final_claims
            .iter()
            .filter(|other| other.claim != *claim.id() && same_thing(other));
        let Some(other) = others.find(|other| is_final || other.loss_date < claim.facts.loss_date)
        else {
            return Ok(());
        };
        let message = format_args!(
            "the cover ended with claim `{}` on {}",
            other.claim, other.loss_date
        );
        Err(Fault::new(Code::WrongState, "cover", message))
    }

    /// Whether two covers are one, or insure the same thing.
    pub(crate) fn share_a_sum(&self, one: Option<&str>, other: Option<&str>) -> bool {
        one == other
            || self
                .sum_group(one)
                .is_some_and(|group| self.is_in_group(other, group, one))
    }

    /// Whether a cover is in a `sum_group`, and of the same item as the cover `beside`.
    pub(crate) fn is_in_group(
        &self,
        cover: Option<&str>,
        group: &str,
        beside: Option<&str>,
    ) -> bool {
        self.sum_group(cover) == Some(group) && cover.and_then(item_of) == beside.and_then(item_of)
    }

    pub(crate) fn sum_group(&self, cover: Option<&str>) -> Option<&str> {
        self.filed_cover(cover)?.sum_group.as_deref()
    }

    pub(crate) fn filed_cover(&self, name: Option<&str>) -> Option<&CoverDefinition> {
        self.product()?
            .current_definition()
            .covers
            .iter()
            .find(|cover| Some(&*cover.cover) == name.map(own_name))
    }

    fn cover_names(&self, date: NaiveDate) -> Vec<&str> {
        self.conditions_on(date)
            .year_on(date)
            .covers
            .iter()
            .map(|cover| &*cover.cover)
            .collect()
    }
}

/// The claims that `before` covers and `after` does not. Each refuses the change, unless it is made
/// `despite` that one.
pub(crate) fn uncovered_claims(
    step: &mut Step,
    before: &Contract,
    after: &Contract,
    despite: impl Fn(&Claim) -> bool,
) -> Result<Vec<ClaimId>> {
    let mut uncovered = Vec::new();
    let mut faults = Faults::default();
    for claim in Claim::of_policy(step, before.id()) {
        let claim = claim?;
        let Some(why) = loses_cover(&claim, before, after) else {
            continue;
        };
        if !despite(&claim) {
            let remedy = "Decline it first, or endorse or cancel with `despite_claims`";
            faults.add(
                Code::Conflict,
                "policy",
                format_args!("claim `{}` would be uncovered: {why}. {remedy}", claim.id()),
            );
        }
        uncovered.push(claim.facts.claim);
    }
    faults.into_result()?;
    for claim in &uncovered {
        add_suspect(step, claim);
    }
    Ok(uncovered)
}

/// The warning for claims that a change has uncovered, which its event lists. Edition 1 gave none.
pub(crate) fn uncovered_warnings(step: &Step, uncovered: &[ClaimId]) -> Vec<String> {
    let claims = match uncovered {
        _ if step.edition().is_first() => return Vec::new(),
        [] => return Vec::new(),
        [claim] => format!("claim `{claim}` is"),
        [claim, others @ ..] => format!("claim `{claim}` and {} more are", others.len()),
    };
    vec![format!(
        "{claims} no longer covered, but still booked until revalued or declined"
    )]
}

/// Why a claim that `before` covers is not covered by `after`; none if it still is.
fn loses_cover(claim: &Claim, before: &Contract, after: &Contract) -> Option<String> {
    let cover = claim.cover.as_deref();
    let date = claim.facts.loss_date;
    let incurred = claim.incurred();
    if claim.source == ClaimSource::Benefit
        || (claim.status != ClaimStatus::Open && incurred.is_zero())
    {
        return None;
    }
    let had = before.sum_covering(cover, date).ok()?;
    let insures_item = |contract: &Contract| contract.items_on(date).contains(&claim.item());
    if cover.is_none() && insures_item(before) && !insures_item(after) {
        return Some(format!("its item is not insured on {date}"));
    }
    match after.sum_covering(cover, date) {
        Ok(sum) if sum < had.min(incurred) => Some(format!(
            "it stands at {incurred}, above a sum insured of {sum}"
        )),
        Ok(_) => None,
        Err(fault) if fault.field == "cover" => Some(format!(
            "`{}` is not covered on {date}",
            cover.unwrap_or_default()
        )),
        Err(_) => Some(format!("its loss date {date} is outside the cover")),
    }
}
