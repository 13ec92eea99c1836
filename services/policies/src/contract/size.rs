//! A bound on a policy's dated past, which grows with its months times its segments.

use std::collections::BTreeMap;

use cedent_contract::{Code, Coinsurance, Fault};
use cedent_service::Result;

use super::model::Contract;
use super::month_ends::last_change_of_each_month;

const MOST_MEGABYTES: usize = 16;
/// Roughly what a segment takes without its attributes and co-insurers.
const SEGMENT_BYTES: usize = 200;
const COINSURER_BYTES: usize = 60;

impl Contract<'_> {
    /// Refuses a change after which the stored policy, or its internal event to the later services,
    /// would be too large.
    pub(crate) fn refuse_if_too_large(&self) -> Result<(), Fault> {
        let terms = self.terms();
        let imports = terms.iter().flat_map(|term| term.policy.earlier_imports());
        let versions: usize = imports
            .map(|import| bytes(&import.attributes, import.coinsurance.as_ref()))
            .sum();
        let conditions = terms.iter().flat_map(|term| &term.conditions);
        let bytes_per_month: usize = conditions
            .map(|conditions| bytes(conditions.attributes(), conditions.coinsurance.as_ref()))
            .sum();
        let months = last_change_of_each_month(&terms).len() + 1;
        if self.policy.prices.endorsed_bytes() + versions + bytes_per_month * months
            <= MOST_MEGABYTES << 20
        {
            return Ok(());
        }
        let message = format_args!(
            "the terms and changes of policy `{}` would take over {MOST_MEGABYTES} MB; go on \
             under a new number",
            self.id()
        );
        Err(Fault::new(Code::TooLarge, "policy", message))
    }
}

fn bytes(attributes: &BTreeMap<String, String>, coinsurance: Option<&Coinsurance>) -> usize {
    let text: usize = attributes
        .iter()
        .map(|(name, value)| name.len() + value.len())
        .sum();
    SEGMENT_BYTES
        + text
        + coinsurance.map_or(0, |coinsurance| coinsurance.others.len() * COINSURER_BYTES)
}
