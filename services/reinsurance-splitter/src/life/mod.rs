//! Life reinsurance: shares on original terms and on risk premium, and the reserves that go with the first.

mod old_policies;
mod reserves;
mod shares;

use cedent_service::Registry;
pub(crate) use old_policies::{note_restated, stands_as_in_edition_1, warning_of_old_policies};
pub(crate) use shares::{RiskCover, share_benefit, take_shares};

use crate::Splitter;

pub(crate) fn register(registry: &mut Registry<Splitter>) {
    registry
        .listens(old_policies::list)
        .listens(reserves::cede_valuation)
        .answers(reserves::cede_page);
}
