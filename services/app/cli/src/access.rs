//! `cedent access`.

use std::path::PathBuf;

use anyhow::Result;
use cedent_intake::SendersQuery;
use cedent_operations::broker::{self, BrokerUser, Credential};

use crate::output;
use crate::target::Target;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent access logins --new-book
  cedent access logins --nats nats://127.0.0.1:4222 --password-file logins/passwords/admin")]
pub struct Args {
    /// Where `accounts.conf` and `passwords/` go. Passwords that are there are kept, and a public
    /// key in `nkeys/<login>` is used in place of one
    folder: PathBuf,
    /// For a book that has not been started: only the logins `services`, `admin` and `gateway`
    #[arg(long)]
    new_book: bool,
    #[command(flatten)]
    target: Target,
}

pub fn run(
    Args {
        folder,
        new_book,
        target,
    }: Args,
) -> Result<()> {
    let book = &target.broker.book;
    let accounts = broker::accounts_file(&folder);
    anyhow::ensure!(
        !(new_book && accounts.exists()),
        "{} exists, and --new-book would drop its senders; name the book with --data or --nats",
        accounts.display()
    );
    let senders = if new_book {
        Vec::new()
    } else {
        target.open()?.query(&SendersQuery {})?
    };
    let access = broker::write_access(&folder, book, &senders)?;
    output::table(
        &["user", "role", "password file or nkey"],
        access.users.into_iter().map(row),
    )?;
    if access.changed {
        output::line(format_args!(
            "Wrote {}. Include it in the broker's `accounts`, and reload the broker twice.",
            accounts.display()
        ))
    } else {
        output::line(format_args!("{} is up to date.", accounts.display()))
    }
}

fn row(user: BrokerUser) -> Vec<String> {
    let role = user.role.map(|role| role.to_string()).unwrap_or_default();
    let credential = match user.credential {
        Credential::Password(_) => user.password_file.display().to_string(),
        Credential::Nkey(key) => key,
    };
    vec![user.name, role, credential]
}
