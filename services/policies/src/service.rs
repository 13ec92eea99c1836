//! The state that the service keeps in memory, and loading a policy with its prices worked out.

use cedent_contract::PolicyId;
use cedent_pricing::Catalogue;
use cedent_pricing::messages::refusal;
use cedent_service::{Result, Step};
use chrono::NaiveDate;

use crate::contract::{Conditions, Contract};
use crate::policy::{Binding, Origin, Policy};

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
