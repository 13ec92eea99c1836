//! Withdrawing a treaty that should never have been published.

use cedent_contract::{
    AccountTerms, Code, Command, Event, Fault, Faults, Role, TreatyId, TreatyInForce,
};
use cedent_service::{Result, Step};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::service::Splitter;
use crate::treaty_version::Treaty;

/// Reverses all that a treaty holds, as if it had never been published. Later treaties then see
/// the business whole. Publishing it again puts it back in force.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WithdrawTreaty {
    /// A treaty that is in force and not commuted.
    pub treaty: TreatyId,
    /// Why, for the record.
    pub reason: String,
}

impl Command for WithdrawTreaty {
    const TYPE: &'static str = "treaty.withdraw";
    const ROLES: &'static [Role] = &[Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.reason(&self.reason);
    }
}

/// A treaty is no longer in force. Its reversal follows as `cession.recorded` and
/// `treaty.adjusted`.
#[derive(Serialize, JsonSchema)]
pub(crate) struct TreatyWithdrawn {
    treaty: TreatyId,
    /// The withdrawal counts as a version.
    version: u32,
    reason: String,
}

impl Event for TreatyWithdrawn {
    const TYPE: &'static str = "treaty.withdrawn";
}

impl Splitter {
    pub(crate) fn withdraw(&mut self, step: &mut Step, command: WithdrawTreaty) -> Result<()> {
        self.programme.refuse_if_withdrawn(&command.treaty)?;
        let earlier = self.uncommuted(&command.treaty)?;
        self.refuse_if_settled(earlier)?;
        let treaty = Treaty {
            version: earlier.version + 1,
            command: step.command(),
            withdrawn: Some(step.today()),
            ..earlier.clone()
        };
        let withdrawn = TreatyWithdrawn {
            treaty: command.treaty,
            version: treaty.version,
            reason: command.reason,
        };
        step.emit(&withdrawn.treaty, &withdrawn)?;
        step.pass(&without_terms(treaty.for_settlement(step.edition())))?;
        self.put_in_force(step, &treaty);
        let mut booker = self.booker(step);
        booker.rebook(&treaty, None)?;
        booker.end_step()
    }

    /// A commutation or a clean cut was agreed on what the treaty holds.
    fn refuse_if_settled(&self, treaty: &Treaty) -> Result<(), Fault> {
        let id = &treaty.treaty;
        let hands_over_to_it = |other: &&Treaty| {
            let cut = other.accounts.clean_cut.as_ref();
            other.handed_over && cut.is_some_and(|cut| cut.into == *id)
        };
        let message = if let Some(commuted) = treaty.commuted_reinsurers.first() {
            format!("`{}` has been commuted under `{id}`", commuted.reinsurer)
        } else if treaty.handed_over {
            format!("`{id}` has made its clean cut; first publish it without one")
        } else if let Some(other) = self.programme.all().find(hands_over_to_it) {
            let other = &other.treaty;
            format!("`{id}` has taken over from `{other}`; first amend that treaty's clean cut")
        } else {
            return Ok(());
        };
        Err(Fault::new(Code::WrongState, "treaty", message))
    }
}

/// With no account terms left, and every adjustment due at once, the next statement takes back
/// whatever those terms have billed.
fn without_terms(treaty: TreatyInForce) -> TreatyInForce {
    TreatyInForce {
        accounts: AccountTerms {
            period: treaty.accounts.period,
            payment_days: treaty.accounts.payment_days,
            first_adjustment: Some(treaty.from),
            ..AccountTerms::default()
        },
        ..treaty
    }
}
