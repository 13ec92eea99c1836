//! A policy as it is kept, and what follows from it.

mod account;
mod benefits;
mod contract;
mod earning;
mod life_facts;
mod month_ends;
mod premium;
mod repayment;
mod reserve;
mod size;
mod sold_price;
mod spelling;
mod stretch;
mod terms;
mod timeline;
mod transfer;

pub use account::Account;
pub use benefits::{Benefit, DeclaredBonus};
use cedent_contract::{
    Attributes, ClaimId, Coinsurance, Edition, Fault, PolicyId, QuoteId, Sender, SenderName,
};
use cedent_money::{Amount, Currency, Rate};
use cedent_pricing::offer::{Proposal, is_open_to};
use cedent_pricing::rating::Payment;
use cedent_pricing::{CoverTerms, StatedFactors};
use cedent_service::{Result, State, Table};
use chrono::NaiveDate;
pub use contract::{Contract, PolicyStatus};
pub use month_ends::ChangeDates;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sold_price::SoldPrices;
pub use spelling::respell;
pub use stretch::{Quoted, Stretch};
pub use terms::Period;
pub use timeline::{PremiumChange, Timeline};
pub use transfer::TakenIn;

use crate::commands::ImportPolicy;
use crate::history::History;

pub const POLICIES: Table<PolicyId, Policy> = Table::new(2);
pub const POLICIES_OF_CHANNEL: Table<(SenderName, PolicyId), ()> = Table::new(3);
pub const BOUND_QUOTES: Table<QuoteId, PolicyId> = Table::new(4);

#[derive(Clone, Serialize, Deserialize)]
pub struct Policy {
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
    pub receipts: Vec<(NaiveDate, Amount)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bonuses: Vec<DeclaredBonus>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub renewed_as: Option<PolicyId>,
    /// The day under which it stands in the diary.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next_due: Option<NaiveDate>,
    /// Whether it stands in the list of arrears.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub in_arrears: bool,
    /// The rules under which a command last restated it. A tick keeps to them.
    #[serde(default, skip_serializing_if = "Edition::is_first")]
    pub edition: Edition,
    #[serde(default, skip_serializing_if = "Timeline::is_empty")]
    pub timeline: Timeline,
    /// The further terms under this number, in no order. The fields above are those of the term in hand.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_terms: Vec<Policy>,
    #[serde(default, skip_serializing_if = "SoldPrices::is_empty")]
    pub prices: SoldPrices,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub taken_in: Option<TakenIn>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Imported(ImportPolicy),
    Bound(Binding),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Binding {
    pub policy: PolicyId,
    pub proposal: Proposal,
    pub on: NaiveDate,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub quote: Option<QuoteId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub renews: Option<PolicyId>,
}

/// Changes a policy. What it leaves out stays as it is, and later endorsements still hold from their own dates.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Endorsement {
    pub policy: PolicyId,
    /// The first day of the new terms; by default today, or the start of cover if that is later.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effective: Option<NaiveDate>,
    /// Covers to add, or whose sums change, stated as in a quote.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub covers: Vec<CoverTerms>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub remove_covers: Vec<String>,
    #[serde(default, skip_serializing_if = "StatedFactors::is_empty")]
    pub factors: StatedFactors,
    /// Stated factors to take back.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub remove_factors: Vec<String>,
    #[serde(default, skip_serializing_if = "Attributes::is_empty")]
    pub attributes: Attributes,
    /// The shares from now on, in full.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coinsurance: Option<Coinsurance>,
    /// For an imported policy, its new sum insured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sum_insured: Option<Amount>,
    /// For an imported policy, what the whole term would cost on the new terms; by default it follows the sum insured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub premium: Option<Amount>,
    /// A new first day of cover.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<NaiveDate>,
    /// A new last day of cover.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<NaiveDate>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Goes ahead even if that uncovers claims. They stay booked until they are revalued or declined.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub despite_claims: bool,
    /// The accounting date, if that is after `effective`. New dates alone take it, or else today.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
    /// For a policy with several terms, the first day of the one meant; by default that of `effective`, or of today.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub term: Option<NaiveDate>,
    /// A part of the insured loan that is repaid early. The sum falls by it, and later sums and premium in proportion.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repaid: Option<Amount>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
pub struct Cancellation {
    pub reason: CancellationReason,
    /// The last day of cover; before the start if the policy is cancelled from then.
    pub last_day: NaiveDate,
    /// The day on which it was made.
    pub on: NaiveDate,
    pub keeps: Kept,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub surrender_value: Option<Amount>,
    /// The accounting date.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CancellationReason {
    /// The risk has ceased to exist. The refund is pro rata.
    RiskEnded,
    /// The loan that was insured is repaid. The refund is pro rata.
    LoanRepaid,
    /// The policyholder withdraws within the product's cooling-off period. The refund is in full.
    CoolingOff,
    /// The policy should never have been in force. The refund is in full, even after another cancellation.
    Void,
    /// The policyholder asks for it. The refund is by the product's rule.
    Policyholder,
    /// Premium is in arrears. The refund is by the product's rule.
    NonPayment,
    /// `policy.transfer` handed it to another insurer. Its `surrender_value` is what went with it.
    Transferred,
}

/// The premium that stays with us when cover ends early.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "PremiumKept")]
pub enum Kept {
    /// That of the days covered, and this share of the rest for expenses.
    EarnedPlus(Rate),
    /// All that had fallen due.
    Due,
}

/// A claim after which its cover has nothing left to insure: a total loss, or a death.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct FinalClaim {
    pub claim: ClaimId,
    pub cover: Option<String>,
    pub loss_date: NaiveDate,
    pub ends_policy: bool,
    /// The accounting date of a death's claim, on which it takes the place of the reserve.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claimed_on: Option<NaiveDate>,
    /// The accounting date on which a death ends the policy.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub booked: Option<NaiveDate>,
}

impl Policy {
    pub fn new(origin: Origin) -> Self {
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
            timeline: Timeline::default(),
            other_terms: Vec::new(),
            prices: SoldPrices::default(),
            taken_in: None,
        }
    }

    /// Another channel's policy is refused like one that does not exist.
    pub fn load(state: &State, id: &PolicyId, sender: &Sender) -> Result<Self> {
        let policy = state
            .get(&POLICIES, id)?
            .filter(|policy| is_open_to(sender, policy.channel()));
        Ok(policy.ok_or_else(|| Fault::not_found("policy", id))?)
    }

    pub fn id(&self) -> &PolicyId {
        match &self.origin {
            Origin::Imported(import) => &import.policy,
            Origin::Bound(binding) => &binding.policy,
        }
    }

    pub fn currency(&self) -> Currency {
        match &self.origin {
            Origin::Imported(import) => import.currency,
            Origin::Bound(binding) => binding.proposal.terms.currency,
        }
    }

    pub fn binding(&self) -> Option<&Binding> {
        if let Origin::Bound(binding) = &self.origin {
            Some(binding)
        } else {
            None
        }
    }

    pub fn import(&self) -> Option<&ImportPolicy> {
        if let Origin::Imported(import) = &self.origin {
            Some(import)
        } else {
            None
        }
    }

    pub fn channel(&self) -> Option<&SenderName> {
        self.binding()?.proposal.channel.as_ref()
    }

    /// The first and last day that the policy was priced for, before any endorsement.
    pub fn priced_period(&self) -> (NaiveDate, NaiveDate) {
        match &self.origin {
            Origin::Imported(import) => (import.from, import.to),
            Origin::Bound(binding) => (binding.proposal.terms.from, binding.proposal.terms.to),
        }
    }
}

impl Endorsement {
    /// Whether it changes what is insured or what that costs.
    pub fn changes_terms(&self) -> bool {
        let changes_amount = self.sum_insured.or(self.premium).or(self.repaid).is_some();
        changes_amount || self.changes_quoted_terms() || !self.attributes.is_empty()
    }

    pub fn changes_quoted_terms(&self) -> bool {
        self.covers.len()
            + self.remove_covers.len()
            + self.factors.len()
            + self.remove_factors.len()
            > 0
    }
}
