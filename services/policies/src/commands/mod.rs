//! The commands that this service decides, each beside its events. Those that a sales channel may
//! send too are registered in [`crate::channel`].

pub(crate) mod assign_occurrence;
mod bind;
mod bonus;
pub(crate) mod cancel;
mod checks;
mod claim_events;
pub(crate) mod claim_handling;
pub(crate) mod claim_money;
mod claim_movement;
pub(crate) mod correct_claim;
pub(crate) mod endorse;
mod import_claim;
mod import_policy;
mod premium_movement;
pub(crate) mod receipt;
pub(crate) mod reinstate;
pub(crate) mod renew;
pub(crate) mod reverse_receipt;
pub(crate) mod rework;
mod transfer;
mod withdraw_quote;

use cedent_service::Registry;

use crate::benefit_payments::BenefitPaid;
use crate::claim::ClaimImported;
use crate::policy::PolicyImported;
use crate::receipts::{Received, Refunded};
use crate::service::Policies;

pub(crate) fn register(registry: &mut Registry<Policies>) {
    registry
        .decides(import_policy::import)
        .emits::<PolicyImported>();
    registry
        .decides(import_claim::import)
        .emits::<ClaimImported>();
    registry
        .decides(claim_movement::book)
        .emits::<claim_movement::ClaimMoved>();
    registry
        .decides(premium_movement::book)
        .emits::<premium_movement::PremiumMoved>();
    registry
        .decides(rework::start)
        .listens(rework::resume)
        .emits::<rework::BookReworked>();
    registry.decides(bind::bind).emits::<bind::Bound>();
    registry
        .decides(withdraw_quote::withdraw)
        .emits_to_channel::<withdraw_quote::QuoteWithdrawn>();
    registry
        .decides(|service, step, command| reinstate::reinstate(service, step, command))
        .emits::<reinstate::Reinstated>();
    registry.emits::<renew::Renewed>();
    registry.emits::<endorse::Endorsed>();
    registry
        .decides(cancel::surrender)
        .emits::<cancel::Cancelled>();
    registry
        .decides(transfer::transfer)
        .emits::<transfer::Transferred>();
    registry.emits::<Received>();
    registry.decides(receipt::refund).emits::<Refunded>();
    registry
        .decides(bonus::declare)
        .emits::<bonus::BonusDeclared>()
        .emits::<BenefitPaid>();

    registry
        .decides(claim_handling::revalue)
        .decides(claim_handling::close);
    registry
        .decides(claim_handling::reopen)
        .decides(claim_handling::decline);
    registry
        .decides(claim_money::pay)
        .decides(claim_money::pay_expenses)
        .decides(claim_money::recover);
    registry
        .decides(assign_occurrence::start)
        .listens(assign_occurrence::resume);
    registry.emits::<assign_occurrence::OccurrenceAssigned>();
    claim_events::register(registry);

    registry
        .decides(reverse_receipt::reverse)
        .emits::<reverse_receipt::PremiumReversed>();
    registry
        .decides(correct_claim::correct)
        .emits::<correct_claim::ClaimCorrected>();
}
