//! The commands that this service decides, each beside its events.

mod assign_occurrence;
mod bind;
mod bonus;
mod cancel;
mod checks;
mod claim_events;
mod claim_handling;
mod claim_money;
mod claim_movement;
mod endorse;
mod import_claim;
mod import_policy;
mod premium_movement;
mod receipt;
mod renew;
pub(crate) mod rework;
mod transfer;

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
    registry.decides(renew::renew).emits::<renew::Renewed>();
    registry
        .decides(endorse::endorse)
        .emits::<endorse::Endorsed>();
    registry
        .decides(cancel::cancel)
        .decides(cancel::surrender)
        .emits::<cancel::Cancelled>();
    registry
        .decides(transfer::transfer)
        .emits::<transfer::Transferred>();
    registry.decides(receipt::receive).emits::<Received>();
    registry.decides(receipt::refund).emits::<Refunded>();
    registry
        .decides(bonus::declare)
        .emits::<bonus::BonusDeclared>()
        .emits::<BenefitPaid>();

    registry
        .decides(claim_handling::report)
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
}
