//! What the splitter can be asked.

mod explain;
mod explain_claim;
mod explain_policy;
mod lists;
mod preview;
mod treaty_report;
mod words;

use cedent_desk::Counter;
pub use lists::{GapsQuery, PlacedRisk, PlacementsQuery};
pub use treaty_report::{Aggregate, Held, TreatiesQuery, TreatyQuery, TreatyReport};

use crate::Splitter;

pub(crate) fn register(counter: &mut Counter<Splitter>) {
    counter.answers(preview::preview).answers(explain::explain);
    counter.answers(treaty_report::one).answers(treaty_report::all).answers(lists::gaps).answers(lists::placements);
}
