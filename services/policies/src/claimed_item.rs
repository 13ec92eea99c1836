//! Which item of its policy a claim is on, when the claim is stated in amounts and names no cover.

use cedent_contract::{Code, Fault, PolicyId};
use cedent_pricing::item::own_name;
use cedent_service::{Result, Step};
use chrono::NaiveDate;

use crate::claim::Claim;
use crate::policy::Policy;
use crate::service::Policies;

/// What a row of a listing says that its claim is on.
pub(crate) struct Listed<'a> {
    /// A policy's id, or an item's as a bordereau gives it.
    pub policy: &'a PolicyId,
    pub item: Option<&'a str>,
    pub loss_date: NaiveDate,
}

/// The policy and item that a row means.
pub(crate) struct ClaimedItem {
    pub policy: Policy,
    /// None under a policy with no items, and for the covers that name none.
    pub item: Option<String>,
    pub warning: Option<String>,
}

impl Listed<'_> {
    /// A row that names no item means that of the `stored` claim, or else the only one insured on
    /// the day of the loss.
    pub(crate) fn find(
        &self,
        service: &Policies,
        step: &Step,
        stored: Option<&Claim>,
    ) -> Result<ClaimedItem> {
        let policy = Policy::load_with_item(step, self.policy, step.sender())?;
        if !policy.has_items() {
            // Listings from before there were items may have a column of that name.
            let id = policy.id();
            let warning = self
                .item
                .map(|item| format!("policy `{id}` has no items, so `{item}` is passed over"));
            return Ok(ClaimedItem {
                policy,
                item: None,
                warning,
            });
        }
        let item = match (self.named_item(&policy)?, stored) {
            (Some(item), _) => Some(item.to_owned()),
            (None, Some(claim)) if claim.facts.policy == *policy.id() => claim.item.clone(),
            (None, _) => self.only_item(service, policy.clone())?,
        };
        Ok(ClaimedItem {
            policy,
            item,
            warning: None,
        })
    }

    /// The item that the row names, by itself or in the policy's id.
    fn named_item(&self, policy: &Policy) -> Result<Option<&str>, Fault> {
        let in_id = self.policy.as_str().strip_prefix(policy.id().as_str());
        let in_id = in_id.filter(|rest| !rest.is_empty()).map(own_name);
        let Some(item) = self.item else {
            return Ok(in_id);
        };
        if in_id.is_some_and(|other| other != item) {
            let message = format_args!("`{item}` is not the item of `{}`", self.policy);
            return Err(Fault::new(Code::Conflict, "item", message));
        }
        if !policy.item_names().any(|name| name == item) {
            let message = format_args!(
                "policy `{}` has no item `{item}`; it has {}",
                policy.id(),
                policy.list_items()
            );
            return Err(Fault::new(Code::NotFound, "item", message));
        }
        Ok(Some(item))
    }

    fn only_item(&self, service: &Policies, policy: Policy) -> Result<Option<String>> {
        let contract = service.work_out(policy)?;
        let items = contract.items_on(self.loss_date);
        // The covers that name no item come first, and a row has no other way to mean them.
        if let Some(first) = items.first()
            && (first.is_none() || items.len() == 1)
        {
            return Ok(first.map(str::to_owned));
        }
        let message = format_args!(
            "policy `{}` has items; name one of {}",
            contract.id(),
            contract.policy.list_items()
        );
        Err(Fault::new(Code::MissingField, "item", message).into())
    }
}
