//! All the treaties of a book.

use std::collections::{BTreeMap, BTreeSet};

use cedent_contract::{Code, Fault, Month, PolicyId, TreatyId};
use cedent_service::{Error, Result};

use crate::treaty_version::Treaty;

#[derive(Default)]
pub(crate) struct Programme {
    treaties: BTreeMap<TreatyId, Treaty>,
    /// The treaties that any policy may fall under.
    general: BTreeSet<TreatyId>,
    /// The treaties whose scope names policies. A book may have thousands, and other policies never
    /// meet them.
    by_policy: BTreeMap<String, BTreeSet<TreatyId>>,
    /// The treaties to which an occurrence's first loss matters.
    by_first_loss: BTreeSet<TreatyId>,
    /// The treaties that use the book's rates of exchange.
    at_book_rates: BTreeSet<TreatyId>,
    /// The treaties whose subject premium is net of what earlier layers cost.
    net_of_inuring: BTreeSet<TreatyId>,
    /// The last month of history, in a book that has moved in from another system.
    pub history_ends: Option<Month>,
}

impl Programme {
    /// Adds a treaty, or replaces its earlier version.
    pub fn insert(&mut self, treaty: Treaty) {
        let id = &treaty.terms.treaty;
        self.general.remove(id);
        self.by_first_loss.remove(id);
        self.at_book_rates.remove(id);
        self.net_of_inuring.remove(id);
        let named_before = self.treaties.get(id).and_then(|old| old.named_policies());
        for policy in named_before.into_iter().flatten() {
            if let Some(treaties) = self.by_policy.get_mut(policy) {
                treaties.remove(id);
            }
        }

        if treaty.withdrawn.is_some() {
            self.treaties.insert(id.clone(), treaty);
            return;
        }
        if treaty.looks_at_first_losses() {
            self.by_first_loss.insert(id.clone());
        }
        if treaty.exchange.is_some() {
            self.at_book_rates.insert(id.clone());
        }
        if treaty.subject_net_of_inuring {
            self.net_of_inuring.insert(id.clone());
        }
        if let Some(policies) = treaty.named_policies() {
            for policy in policies {
                self.by_policy
                    .entry(policy.to_owned())
                    .or_default()
                    .insert(id.clone());
            }
        } else {
            self.general.insert(id.clone());
        }
        self.treaties.insert(id.clone(), treaty);
    }

    /// A treaty that a sender names.
    pub fn find(&self, id: &TreatyId) -> Result<&Treaty, Fault> {
        self.treaties
            .get(id)
            .ok_or_else(|| Fault::not_found("treaty", id))
    }

    /// A treaty that a stored row names. None is ever removed.
    pub fn get(&self, id: &TreatyId) -> Result<&Treaty> {
        self.treaties
            .get(id)
            .ok_or_else(|| Error::broken(format_args!("the treaty `{id}` is lost")))
    }

    pub fn refuse_if_withdrawn(&self, id: &TreatyId) -> Result<(), Fault> {
        let Some(date) = self.find(id)?.withdrawn else {
            return Ok(());
        };
        let message = format_args!("`{id}` was withdrawn on {date}");
        Err(Fault::new(Code::WrongState, "treaty", message))
    }

    /// Those that are not withdrawn, in the order of their names.
    pub fn all(&self) -> impl Iterator<Item = &Treaty> {
        self.treaties
            .values()
            .filter(|treaty| treaty.withdrawn.is_none())
    }

    /// The same treaty in other years. A life policy stays with that of its first day, so a life's
    /// retention spans them.
    pub fn sharing_lives_with(&self, treaty: &Treaty) -> Vec<&Treaty> {
        if !treaty.shared_retention {
            return Vec::new();
        }
        let is_alike = |other: &&Treaty| {
            other.shared_retention
                && (other.to < treaty.from || treaty.to < other.from)
                && other.kind == treaty.kind
                && other.priority == treaty.priority
                && other.currency == treaty.currency
                && other.risk_keys == treaty.risk_keys
                && other.above_lines.is_some() == treaty.above_lines.is_some()
        };
        self.all().filter(is_alike).collect()
    }

    /// The treaties whose `clean_cut` names this one, whether or not it has been made.
    pub fn that_cut_into<'a>(&'a self, id: &'a TreatyId) -> impl Iterator<Item = &'a Treaty> {
        self.all().filter(move |treaty| {
            let cut = treaty.accounts.clean_cut.as_ref();
            cut.is_some_and(|cut| cut.into == *id)
        })
    }

    pub fn that_look_at_first_losses(&self) -> impl Iterator<Item = &Treaty> {
        self.by_first_loss
            .iter()
            .filter_map(|id| self.treaties.get(id))
    }

    pub fn at_book_rates(&self) -> impl Iterator<Item = &Treaty> {
        self.at_book_rates
            .iter()
            .filter_map(|id| self.treaties.get(id))
    }

    pub fn net_of_inuring(&self) -> impl Iterator<Item = &Treaty> {
        self.net_of_inuring
            .iter()
            .filter_map(|id| self.treaties.get(id))
    }

    pub fn looks_at_first_losses(&self) -> bool {
        !self.by_first_loss.is_empty()
    }

    /// The treaties that are `relevant` and may have the policy in scope, in the order that they
    /// apply.
    pub fn for_policy(
        &self,
        policy: &PolicyId,
        relevant: impl Fn(&Treaty) -> bool,
    ) -> Vec<&Treaty> {
        let ids = self
            .general
            .iter()
            .chain(self.by_policy.get(policy.as_str()).into_iter().flatten());
        let mut found: Vec<_> = ids
            .filter_map(|id| self.treaties.get(id))
            .filter(|treaty| relevant(treaty))
            .collect();
        found.sort_by_key(|treaty| (treaty.rank(), &treaty.terms.treaty));
        found
    }
}
