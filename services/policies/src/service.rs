//! The state that the service keeps in memory, and loading a policy with its prices worked out.

use cedent_contract::{Code, Fault, PolicyId};
use cedent_pricing::Catalogue;
use cedent_pricing::messages::refusal;
use cedent_service::{Result, Step};
use chrono::NaiveDate;

use crate::contract::{Conditions, Contract};
use crate::policy::{Binding, Origin, POLICIES, Policy, owner_of};

/// The `policies` service: it binds, changes and ends policies, and handles their claims.
pub struct Policies {
    pub(crate) catalogue: Catalogue,
}

impl Policies {
    /// A policy that the step's sender may see, with the term selected that it was stored with.
    pub(crate) fn contract(&self, step: &Step, id: &PolicyId) -> Result<Contract<'_>> {
        self.work_out(Policy::load(step, id, step.sender())?)
    }

    /// A policy with the term of a date selected.
    pub(crate) fn contract_on(
        &self,
        step: &Step,
        id: &PolicyId,
        date: NaiveDate,
    ) -> Result<Contract<'_>> {
        self.work_out(Policy::load(step, id, step.sender())?.select_term_on(date))
    }

    /// Refuses a new policy's id if that is kept for an item of another.
    pub(crate) fn refuse_id_of_item(&self, step: &Step, id: &PolicyId, field: &str) -> Result<()> {
        let Some(owner) = owner_of(id) else {
            return Ok(());
        };
        let policy = step.get(&POLICIES, &owner)?;
        if !policy.is_some_and(|policy| self.can_have_items(&policy)) {
            return Ok(());
        }
        let message = format_args!("`{id}` is kept for an item of `{owner}`; choose another id");
        Err(Fault::new(Code::Conflict, field, message).into())
    }

    /// Whether a policy's product lets it have items, now or by endorsement.
    pub(crate) fn can_have_items(&self, policy: &Policy) -> bool {
        let Some(Binding { proposal, .. }) = policy.binding() else {
            return false;
        };
        self.catalogue
            .version(&proposal.terms.product, proposal.version)
            .is_ok_and(|product| product.current_definition().items.is_some())
    }

    /// Works out the conditions of every term of a stored policy.
    pub(crate) fn work_out(&self, policy: Policy) -> Result<Contract<'_>> {
        let first = match &policy.origin {
            Origin::Imported(import) => Conditions::imported(import)?,
            Origin::Bound(Binding { proposal, .. }) => {
                let product = self
                    .catalogue
                    .version(&proposal.terms.product, proposal.version)
                    .map_err(refusal)?;
                Conditions::proposed(product, proposal, &policy.prices)?
            }
        };
        let other_terms = policy
            .other_terms
            .iter()
            .map(|term| self.work_out(term.clone()))
            .collect::<Result<_>>()?;
        let mut contract = Contract::new(policy, first)?;
        contract.other_terms = other_terms;
        Ok(contract)
    }
}
