//! The rights that edition 1 gave every channel. A channel keeps them until it is published again.

use std::borrow::Cow;

use cedent_contract::{Grant, Role, Sender, SenderName};
use cedent_service::{Result, State, Step, Table};

use crate::service::Underwriting;

/// The senders that have been published under a later edition, and so have just their grants.
const PUBLISHED_SINCE: Table<SenderName, ()> = Table::new(20);

/// Ends a sender's old rights.
pub fn sender_published(_: &mut Underwriting, step: &mut Step, sender: Sender) -> Result<()> {
    if !step.edition().is_first() {
        step.put(&PUBLISHED_SINCE, &sender.sender, ());
    }
    Ok(())
}

/// The sender with any rights that it has kept.
pub fn with_kept_rights<'a>(state: &State, sender: &'a Sender) -> Result<Cow<'a, Sender>> {
    if sender.role != Role::Channel || state.get(&PUBLISHED_SINCE, &sender.sender)?.is_some() {
        return Ok(Cow::Borrowed(sender));
    }
    Ok(Cow::Owned(Sender {
        grants: Grant::QUOTING.to_vec(),
        ..sender.clone()
    }))
}
