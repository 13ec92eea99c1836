//! Checking that a sender exists before it is given a token.

use std::path::Path;

use anyhow::Result;
use cedent_contract::{BookName, Sender, SenderName};
use cedent_intake::SendersQuery;

use crate::connect::{BookAddress, Credentials};

/// Why a token for `name` would not let anybody in, if it would not, or that this is not known.
pub fn warning_for_token(data: &Path, book: &BookName, name: &SenderName) -> Option<String> {
    // As when the services run on other hosts than the gateway.
    let Ok(senders) = senders(data, book) else {
        return Some(format!(
            "cannot check that `{name}` is a sender, since the book cannot be read from this folder"
        ));
    };
    match senders.iter().find(|sender| sender.sender == *name) {
        None => Some(format!(
            "the book has no sender `{name}`, so this token opens nothing yet; add the sender to \
             senders.toml and run `cedent apply`"
        )),
        Some(sender) if sender.revoked => Some(format!(
            "the sender `{name}` is revoked, so this token opens nothing"
        )),
        Some(_) => None,
    }
}

fn senders(data: &Path, book: &BookName) -> Result<Vec<Sender>> {
    let address = BookAddress {
        data: Some(data.to_owned()),
        book: book.clone(),
        sender: SenderName::ADMIN,
        nats: None,
        credentials: Credentials::default(),
    };
    Ok(address.open()?.query(&SendersQuery {})?)
}
