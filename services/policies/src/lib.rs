//! The life of policies and claims.
//!
//! A policy is stored as what was agreed and what has happened since. Its premiums, payments and
//! benefits are worked out from that whenever they are needed, and each change restates the whole
//! policy or claim to the services after this.
//!
//! | module | holds |
//! |---|---|
//! | `policy`, `claim` | the stored rows |
//! | `contract` | the premiums, payments, benefits and reserves that follow from a policy |
//! | `assessment` | what a loss pays |
//! | `commands`, `queries` | the handlers, each beside its types |
//! | `channel` | what a sales channel may send too, with its referrals and previews |
//! | `lists` | filtering and sorting all policies and claims |
//! | `diary`, `valuation` | what the clock and a period close set off |
//!
//! This crate serves the `cedent` binary. Its Rust items may change in any release.

#![warn(missing_docs)]

mod assessment;
mod benefit_payments;
mod channel;
mod claim;
mod claimed_item;
mod commands;
mod contract;
mod dates;
mod diary;
mod edition_1;
mod history;
mod indexes;
mod lists;
mod outside_cover;
mod policy;
mod queries;
mod receipts;
mod restate;
mod service;
mod set_off;
mod totals;
mod valuation;

use cedent_contract::ServiceName;
use cedent_pricing::current::ProductDefinition;
use cedent_service::{Registry, Result, Service, State, Step};
pub use channel::{ApproveReferral, DeclineReferral, ListPolicyReferrals, Referral};
pub use channel::{
    PreviewCancellation, PreviewEndorsement, PreviewReinstatement, PreviewRenewal, RequestPreview,
};
pub use claim::{
    ClaimImported, ClaimSource, ClaimStatus, ClaimSummary, DayMovement, ImportClaim, LifeEvent,
    Loss,
};
pub use commands::assign_occurrence::AssignOccurrence;
pub use commands::cancel::CancelPolicy;
pub use commands::claim_handling::{
    CloseClaim, DeclineClaim, ReopenClaim, ReportClaim, RevalueClaim,
};
pub use commands::claim_money::{PayClaim, PayClaimExpense, RecoverOnClaim};
pub use commands::correct_claim::CorrectClaim;
pub use commands::receipt::{ReceivePremium, RefundPremium};
pub use commands::reinstate::ReinstatePolicy;
pub use commands::renew::RenewPolicy;
pub use commands::reverse_receipt::ReversePremium;
pub use commands::rework::ReworkBook;
pub use contract::{Account, Benefit, BenefitKind};
pub use lists::{
    ClaimOrder, FindClaims, FindOccurrences, FindPolicies, Found, FoundClaims, FoundPolicies,
    ListedClaim, ListedOccurrence, ListedPolicy, PolicyOrder,
};
pub use policy::{
    Cancellation, CancellationReason, DeclaredBonus, Endorsement, ImportPolicy, Kept,
    PolicyImported, PolicyStatus, TakenIn,
};
pub use queries::{
    ClaimDetail, ExperiencePage, ExpiringPolicy, GetClaim, GetExperience, GetPolicy, ListClaims,
    ListExpiring, ListPolicies, PolicyDetail, PolicySummary, TermSummary,
};
pub use queries::{ListInForce, PolicyInForce};
pub use service::Policies;
pub use valuation::ListReserves;

// Table 1 is the product store's. Tables 2 to 6 are for policies, 7 and 8 for claims, 9 and 10 for
// movements, 90 to 96 for sales channels, and 97 to 100 for lists.

impl Service for Policies {
    const NAME: ServiceName = ServiceName::Policies;

    fn register(registry: &mut Registry<Self>) {
        registry.listens(Self::add_product);
        commands::register(registry);
        channel::register(registry);
        diary::register(registry);
        indexes::register(registry);
        lists::register(registry);
        queries::register(registry);
        valuation::register(registry);
    }

    fn open(state: &State) -> Result<Self> {
        let catalogue = cedent_product_store::load(state)?;
        Ok(Self { catalogue })
    }
}

impl Policies {
    fn add_product(&mut self, step: &mut Step, definition: ProductDefinition) -> Result<()> {
        cedent_product_store::add(&mut self.catalogue, step, definition)?;
        Ok(())
    }
}
