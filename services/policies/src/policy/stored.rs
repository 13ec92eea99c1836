//! A policy's stored row, and the tables that find it.

use cedent_contract::{Code, Edition, Fault, Party, PolicyId, QuoteId, Sender, SenderName};
use cedent_money::{Amount, Currency};
use cedent_pricing::offer::{Proposal, is_open_to};
use cedent_pricing::rating::Payment;
use cedent_service::{Result, State, Table};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::bonus::DeclaredBonus;
use super::ending::{Cancellation, FinalClaim};
use super::endorsement::Endorsement;
use super::import::ImportPolicy;
use super::period::Period;
use super::returns::Returns;
use super::sold_price::SoldPrices;
use super::timeline::PolicyTimeline;
use crate::history::History;

/// Every policy, with all its terms in one row.
pub(crate) const POLICIES: Table<PolicyId, Policy> = Table::new(2);
/// The policies that each sales channel has sold.
pub(crate) const POLICIES_OF_CHANNEL: Table<(SenderName, PolicyId), ()> = Table::new(3);
/// The policy that each quote was bound as, so that none is bound twice.
pub(crate) const BOUND_QUOTES: Table<QuoteId, PolicyId> = Table::new(4);

/// The offers that were taken back, so that none is bound.
pub(crate) const WITHDRAWN_QUOTES: Table<QuoteId, Withdrawal> = Table::new(96);

/// Who took an offer back, and why.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Withdrawal {
    pub by: SenderName,
    pub command: u64,
    pub reason: String,
}

/// What was agreed for one term of a policy, and what has happened to it since.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Policy {
    pub origin: Origin,
    pub commands: History,
    /// In the order made.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub endorsements: Vec<Endorsement>,
    /// The payments agreed, once an endorsement has changed those of the offer.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rescheduled: Option<Vec<Payment>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cancellation: Option<Cancellation>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub final_claims: Vec<FinalClaim>,
    /// Premium received and, when negative, refunded.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub receipts: Vec<PremiumReceipt>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bonuses: Vec<DeclaredBonus>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub renewed_as: Option<PolicyId>,
    /// The day of its entry in the diary.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next_due: Option<NaiveDate>,
    /// Whether it is in the list of arrears.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub in_arrears: bool,
    /// The rules under which a command last restated it. A tick keeps to them.
    #[serde(default, skip_serializing_if = "Edition::is_first")]
    pub edition: Edition,
    #[serde(default, skip_serializing_if = "PolicyTimeline::is_empty")]
    pub timeline: PolicyTimeline,
    /// The further terms under this number, in no order. The fields above are those of the selected
    /// term.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_terms: Vec<Policy>,
    #[serde(default, skip_serializing_if = "SoldPrices::is_empty")]
    pub prices: SoldPrices,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub taken_in: Option<TakenIn>,
    /// What the ledger holds of each of the product's fees, and then of each of its taxes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub charges_booked: Vec<Amount>,
    #[serde(default, skip_serializing_if = "Returns::is_empty")]
    pub returns: Returns,
}

/// How a policy came into the book.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Origin {
    Imported(ImportPolicy),
    Bound(Binding),
}

/// A policy that was priced here, on one of the book's products.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Binding {
    pub policy: PolicyId,
    pub proposal: Proposal,
    /// The day on which it was bound.
    pub on: NaiveDate,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub quote: Option<QuoteId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub renews: Option<PolicyId>,
}

impl Policy {
    pub(crate) fn new(origin: Origin) -> Self {
        Self {
            origin,
            commands: History::default(),
            endorsements: Vec::new(),
            rescheduled: None,
            cancellation: None,
            final_claims: Vec::new(),
            receipts: Vec::new(),
            bonuses: Vec::new(),
            renewed_as: None,
            next_due: None,
            in_arrears: false,
            edition: Edition::First,
            timeline: PolicyTimeline::default(),
            other_terms: Vec::new(),
            prices: SoldPrices::default(),
            taken_in: None,
            charges_booked: Vec::new(),
            returns: Returns::default(),
        }
    }

    /// Another channel's policy is refused like one that does not exist.
    pub(crate) fn load(state: &State, id: &PolicyId, sender: &Sender) -> Result<Self> {
        let policy = state
            .get(&POLICIES, id)?
            .filter(|policy| is_open_to(sender, policy.channel()));
        Ok(policy.ok_or_else(|| Fault::not_found("policy", id))?)
    }

    pub(crate) fn id(&self) -> &PolicyId {
        match &self.origin {
            Origin::Imported(import) => &import.policy,
            Origin::Bound(binding) => &binding.policy,
        }
    }

    pub(crate) fn currency(&self) -> Currency {
        match &self.origin {
            Origin::Imported(import) => import.currency,
            Origin::Bound(binding) => binding.proposal.terms.currency,
        }
    }

    pub(crate) fn binding(&self) -> Option<&Binding> {
        if let Origin::Bound(binding) = &self.origin {
            Some(binding)
        } else {
            None
        }
    }

    pub(crate) fn import(&self) -> Option<&ImportPolicy> {
        if let Origin::Imported(import) = &self.origin {
            Some(import)
        } else {
            None
        }
    }

    /// Premium received to date, less what was refunded.
    pub(crate) fn received(&self) -> Amount {
        self.receipts.iter().map(|receipt| receipt.amount).sum()
    }

    /// A date, or that of the last receipt if that is later.
    pub(crate) fn or_last_receipt(&self, date: NaiveDate) -> NaiveDate {
        self.receipts
            .iter()
            .map(|receipt| receipt.date)
            .fold(date, NaiveDate::max)
    }

    /// The claims on the insured life that end the policy.
    pub(crate) fn deaths(&self) -> impl Iterator<Item = &FinalClaim> {
        self.final_claims.iter().filter(|claim| claim.ends_policy)
    }

    /// The claims after which an insured thing is destroyed or gone.
    pub(crate) fn total_losses(&self) -> impl Iterator<Item = &FinalClaim> {
        self.final_claims.iter().filter(|claim| !claim.ends_policy)
    }

    /// The sales channel that sold it, if one did.
    pub(crate) fn channel(&self) -> Option<&SenderName> {
        self.binding()?.proposal.channel.as_ref()
    }

    /// The customer that its quote named, if any.
    pub(crate) fn customer(&self) -> Option<&str> {
        self.binding()?.proposal.customer.as_deref()
    }

    /// The risk that it names, if any.
    pub(crate) fn risk(&self) -> Option<&str> {
        match &self.origin {
            Origin::Imported(import) => import.risk.as_deref(),
            Origin::Bound(binding) => binding.proposal.risk.as_deref(),
        }
    }

    /// An import or a movement would undo what has been done to a term here. `verb` is what it
    /// cannot be.
    pub(crate) fn refuse_if_changed_here(&self, verb: &str) -> Result<(), Fault> {
        let refuse = |code, why: &str| {
            let message = format_args!("policy `{}` {why}", self.id());
            Err(Fault::new(code, "policy", message))
        };
        if self.binding().is_some() {
            return refuse(
                Code::Conflict,
                "was bound here; change it by `policy.endorse`",
            );
        }
        if self.cancellation.is_some() {
            return refuse(
                Code::WrongState,
                &format!("is cancelled, so it cannot be {verb}"),
            );
        }
        if !self.endorsements.is_empty() {
            return refuse(
                Code::WrongState,
                "is endorsed; change it by `policy.endorse`",
            );
        }
        Ok(())
    }

    /// The first and last day that the policy was priced for, before any endorsement.
    pub(crate) fn priced_period(&self) -> Period {
        match &self.origin {
            Origin::Imported(import) => Period::new(import.from, import.to),
            Origin::Bound(binding) => {
                let terms = &binding.proposal.terms;
                Period::new(terms.from, terms.to)
            }
        }
    }
}

/// How a policy came to us from another insurer.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct TakenIn {
    /// Our first day of cover.
    pub date: NaiveDate,
    /// The insurer that held it before.
    pub insurer: Party,
    /// The reserve and bonus that came with it. They are booked as premium of that day.
    pub amount: Amount,
}

/// Premium that came from the policyholder or, when negative, went back. It is stored as a pair.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(from = "(NaiveDate, Amount)", into = "(NaiveDate, Amount)")]
pub(crate) struct PremiumReceipt {
    pub date: NaiveDate,
    pub amount: Amount,
}

impl From<(NaiveDate, Amount)> for PremiumReceipt {
    fn from((date, amount): (NaiveDate, Amount)) -> Self {
        Self { date, amount }
    }
}

impl From<PremiumReceipt> for (NaiveDate, Amount) {
    fn from(receipt: PremiumReceipt) -> Self {
        (receipt.date, receipt.amount)
    }
}
