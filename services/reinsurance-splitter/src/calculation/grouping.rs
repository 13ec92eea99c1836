//! The claims that a claim belongs with, by its own occurrence and peril.

use crate::facts::Claim;
use crate::tables::keys::{Grouping, HoursGroup, Occurrence};
use crate::terms::definition::Hours;

/// The cause of claims that name neither an occurrence nor a peril.
const NO_CAUSE: &str = "losses";

impl Claim {
    /// The claim's own occurrence, where no hours clause applies.
    pub fn named_grouping(&self) -> Grouping {
        self.occurrence.clone().map_or(Grouping::Alone, |name| {
            Grouping::In(Occurrence::Named(name))
        })
    }

    /// The claims that this entry of an hours clause looks at together with this one.
    pub fn hours_group(&self, entry: &Hours) -> HoursGroup {
        let cause = self
            .occurrence
            .as_deref()
            .or(self.peril.as_deref())
            .unwrap_or(NO_CAUSE);
        HoursGroup {
            hours: entry.hours,
            cause: cause.to_owned(),
        }
    }
}
