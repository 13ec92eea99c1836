//! Setting up a broker: finding nats-server, the accounts and passwords of a book's senders, and
//! running one.

mod accounts;
mod binary;
mod logins;
mod own;
mod secret;

pub(crate) use accounts::user_name;
pub use accounts::{GATEWAY, SERVICES};
pub(crate) use binary::cache_folder;
pub use binary::nats_server;
pub use logins::{BrokerAccess, BrokerUser, Credential, accounts_file, write_access};
pub use own::OwnBroker;
pub(crate) use secret::read_secret;
