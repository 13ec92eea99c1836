//! The ids of a policy's items. Treaties and the accounts know each as `POLICY/ITEM`.

use std::collections::BTreeSet;

use cedent_contract::{Code, Fault, PolicyId, Sender};
use cedent_pricing::item::{full_name, item_of};
use cedent_service::{Result, State};

use super::stored::{POLICIES, Policy};

/// The id under which the later services know an item, or the policy's own if there is none.
pub(crate) fn id_of_item(policy: &PolicyId, item: Option<&str>) -> PolicyId {
    full_name(
        item.map(|_| policy.as_str()),
        item.unwrap_or(policy.as_str()),
    )
    .parse()
    .expect("a policy with items is bound only under an id that leaves space for their names")
}

/// The id of the policy of which this would be an item.
pub(crate) fn owner_of(id: &PolicyId) -> Option<PolicyId> {
    id.as_str().rsplit_once('/')?.0.parse().ok()
}

impl Policy {
    /// Whether it names an item, or ever did.
    pub(crate) fn has_items(&self) -> bool {
        self.item_names().next().is_some()
    }

    /// The item of each cover that was bound or endorsed, so a name may come more than once.
    pub(crate) fn item_names(&self) -> impl Iterator<Item = &str> {
        let bound = self.binding().map(|binding| &binding.proposal.terms.covers);
        let endorsed = self.endorsements.iter().map(|change| &change.covers);
        let covers = bound.into_iter().chain(endorsed).flatten();
        covers.filter_map(|cover| item_of(&cover.cover))
    }

    /// As [`Self::load`], but an item's id, as a bordereau gives it, finds its policy.
    pub(crate) fn load_with_item(state: &State, id: &PolicyId, sender: &Sender) -> Result<Self> {
        let as_given = Self::load(state, id, sender);
        let (Err(_), Some(owner)) = (&as_given, owner_of(id)) else {
            return as_given;
        };
        let has_item = |policy: &Self| {
            let mut names = policy.item_names();
            names.any(|item| id_of_item(&owner, Some(item)) == *id)
        };
        match Self::load(state, &owner, sender) {
            Ok(policy) if has_item(&policy) => Ok(policy),
            _ => as_given,
        }
    }

    /// The names of its items, for a message.
    pub(crate) fn list_items(&self) -> String {
        let names: BTreeSet<&str> = self.item_names().collect();
        Vec::from_iter(names).join(", ")
    }
}

/// Refuses an id for a policy that can have items, if their ids could not be made from it.
pub(crate) fn check_item_ids(state: &State, id: &PolicyId, field: &str) -> Result<()> {
    let longest = cedent_contract::limits::ID_BYTES - cedent_pricing::item::LONGEST_NAME - 1;
    if id.as_str().len() > longest {
        let message = format_args!("a policy that can have items takes at most {longest} bytes");
        return Err(Fault::new(Code::TooLarge, field, message).into());
    }
    let prefix = format!("{id}/");
    if let Some(row) = state.search(&POLICIES, &prefix, None).next() {
        row?;
        let message = format_args!(
            "the ids that start with `{prefix}` would be its items', and one is taken; choose \
             another"
        );
        return Err(Fault::new(Code::Conflict, field, message).into());
    }
    Ok(())
}
