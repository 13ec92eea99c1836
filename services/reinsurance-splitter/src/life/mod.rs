//! Life reinsurance: shares on original terms and on risk premium, and the reserves that go with
//! the first.

pub(crate) mod old_policies;
mod reserves;
pub(crate) mod shares;

use cedent_service::Registry;

use crate::service::Splitter;

pub(crate) fn register(registry: &mut Registry<Splitter>) {
    registry
        .listens(old_policies::list)
        .listens(reserves::cede_valuation)
        .answers(reserves::cede_page);
}
