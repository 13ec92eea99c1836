//! Fields that events of many types share, read from an outcome whatever its events are.

use cedent_contract::{CloudEvent, Outcome};

/// The premium of a quote, policy or treaty as the event writes it, if it has one.
pub fn stated_premium(event: &CloudEvent) -> Option<&str> {
    event.data["premium"].as_str()
}

/// The version of the product or treaty that a command published. A sender has none.
pub fn published_version(outcome: &Outcome) -> Option<u64> {
    outcome
        .events
        .iter()
        .find_map(|event| event.data["version"].as_u64())
}
