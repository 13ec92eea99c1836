//! One of the commands that a channel may send, and what it does to its policy.

use cedent_contract::{Code, Command, Fault, PolicyId, Role, SenderName};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::commands::cancel::{self, CancelPolicy};
use crate::commands::claim_handling::{self, ReportClaim};
use crate::commands::endorse;
use crate::commands::receipt::{self, ReceivePremium};
use crate::commands::renew::{self, RenewPolicy};
use crate::contract::{ChargesDifference, Contract};
use crate::policy::{CancellationReason, Endorsement};
use crate::service::Policies;

/// A command about a policy, with its type.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "type", content = "data")]
#[schemars(rename = "PolicyRequest")]
#[allow(clippy::large_enum_variant, reason = "only one is held at a time")]
pub enum Request {
    #[serde(rename = "policy.endorse")]
    Endorse(Endorsement),
    #[serde(rename = "policy.renew")]
    Renew(RenewPolicy),
    #[serde(rename = "policy.cancel")]
    Cancel(CancelPolicy),
    #[serde(rename = "premium.receive")]
    Receive(ReceivePremium),
    #[serde(rename = "claim.report")]
    Report(ReportClaim),
}

/// A policy before and after a request. For a renewal, `after` is the new policy.
pub(super) struct Change<'a> {
    pub before: Contract<'a>,
    pub after: Contract<'a>,
}

/// What a request costs the policyholder. For a renewal, these are the new policy's figures.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "RequestCost")]
pub struct Cost {
    /// The policy's.
    pub currency: Currency,
    /// The additional premium, or when negative the return.
    pub premium_change: Amount,
    /// The premium of the whole term afterwards.
    pub total_premium: Amount,
    /// All the payments less what is received. When negative, it is what we pay back.
    pub left_to_pay: Amount,
    /// What it adds to the fees and taxes.
    #[serde(flatten)]
    pub charges: ChargesDifference,
}

impl Request {
    /// The command's type.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Endorse(_) => Endorsement::TYPE,
            Self::Renew(_) => RenewPolicy::TYPE,
            Self::Cancel(_) => CancelPolicy::TYPE,
            Self::Receive(_) => ReceivePremium::TYPE,
            Self::Report(_) => ReportClaim::TYPE,
        }
    }

    /// The role that could have sent it itself, and so decides it when it is referred.
    pub fn decided_by(&self) -> Role {
        match self {
            Self::Endorse(_) | Self::Renew(_) | Self::Cancel(_) => Role::Underwriter,
            Self::Receive(_) => Role::Accounts,
            Self::Report(_) => Role::Claims,
        }
    }

    pub(super) fn policy(&self) -> &PolicyId {
        match self {
            Self::Endorse(command) => &command.policy,
            Self::Renew(command) => &command.policy,
            Self::Cancel(command) => &command.policy,
            Self::Receive(command) => &command.0.policy,
            Self::Report(command) => &command.policy,
        }
    }

    /// Books it, as asked on a day by a channel or else by the step's sender.
    pub(super) fn run(
        self,
        service: &Policies,
        step: &mut Step,
        channel: Option<&SenderName>,
        asked_on: NaiveDate,
    ) -> Result<()> {
        match self {
            Self::Endorse(command) => endorse::endorse(service, step, command),
            Self::Renew(command) => renew::renew(service, step, command),
            Self::Cancel(command) => cancel::cancel(service, step, command, asked_on),
            Self::Receive(command) => receipt::receive(service, step, command, channel.cloned()),
            // The id could be that of a benefit which another's policy has yet to pay.
            Self::Report(command) if channel.is_some() && command.claim.as_str().contains('/') => {
                let message = "ids with `/` are kept for the book's own claims; choose another";
                Err(Fault::new(Code::Invalid, "claim", message).into())
            }
            Self::Report(command) => claim_handling::report(service, step, command),
        }
    }

    /// As [`Self::run`], and tells what it changed.
    pub(super) fn carry_out<'a>(
        &self,
        service: &'a Policies,
        step: &mut Step,
        channel: Option<&SenderName>,
        asked_on: NaiveDate,
    ) -> Result<Change<'a>> {
        let before = service.contract(step, self.policy())?;
        self.clone().run(service, step, channel, asked_on)?;
        let changed = match self {
            Self::Renew(command) => &command.renewal,
            _ => self.policy(),
        };
        let after = service.contract(step, changed)?;
        Ok(Change { before, after })
    }

    /// The request with the dates that it left to today, so that a later approval keeps them.
    pub(super) fn dated(mut self, change: &Change, today: NaiveDate) -> Self {
        match &mut self {
            Self::Endorse(command) => command.effective = change.effective(),
            Self::Cancel(command) => {
                let is_from_start = matches!(
                    command.reason,
                    CancellationReason::CoolingOff | CancellationReason::Void
                );
                if !is_from_start {
                    command.last_day.get_or_insert(today);
                }
            }
            Self::Receive(command) => {
                command.0.date.get_or_insert(today);
                // It held when the channel asked, and must not stand in the way of the approval.
                command.0.unchanged_since = None;
            }
            Self::Renew(_) | Self::Report(_) => {}
        }
        self
    }
}

impl Change<'_> {
    /// After an endorsement, the day from which it holds; none for new dates alone.
    pub(super) fn effective(&self) -> Option<NaiveDate> {
        self.after.policy.endorsements.last()?.effective
    }

    pub(super) fn cost(&self) -> Cost {
        let Self { before, after } = self;
        let premium = |contract: &Contract| -> Amount {
            contract.terms().iter().map(|term| term.premium()).sum()
        };
        let premium_before = if before.id() == after.id() {
            premium(before)
        } else {
            Amount::ZERO
        };
        let charges_before = if before.id() == after.id() {
            before.charges()
        } else {
            Vec::new()
        };
        let payments: Amount = after.schedule().iter().map(|payment| payment.amount).sum();
        let currency = after.currency;
        Cost {
            currency,
            premium_change: currency.exact(premium(after) - premium_before),
            total_premium: currency.exact(premium(after)),
            left_to_pay: currency.exact(payments - after.policy.received()),
            charges: after.charges_since(&charges_before),
        }
    }
}
