//! What the splitter can be asked.

mod checklist;
mod explain;
mod lists;
mod notices;
mod occurrences;
mod position_warnings;
mod preview;
mod treaty_report;
mod unmatched;

use cedent_service::Registry;
pub use lists::{GapsQuery, PlacedRisk, PlacementsQuery};
pub use notices::LossNoticesQuery;
pub use occurrences::{
    OccurrenceLosses, OccurrenceQuery, OccurrenceReport, OccurrenceTreaty, OccurrencesQuery,
};
pub use position_warnings::PositionWarningsQuery;
pub use treaty_report::{Aggregate, Held, TreatiesQuery, TreatyQuery, TreatyReport};
pub use unmatched::{Unmatched, UnmatchedQuery};

use crate::service::Splitter;

pub(crate) fn register(registry: &mut Registry<Splitter>) {
    registry.relays(checklist::check_treaties);
    registry.answers(preview::preview).answers(explain::explain);
    registry
        .answers(occurrences::one)
        .answers(occurrences::all)
        .answers(position_warnings::warnings)
        .answers(unmatched::unmatched);
    registry
        .answers(treaty_report::one)
        .answers(treaty_report::all)
        .answers(notices::notices)
        .answers(lists::gaps)
        .answers(lists::placements);
}
