//! `cedent access`.

use std::path::PathBuf;

use anyhow::Result;
use cedent_intake::SendersQuery;

use crate::broker::{ACCOUNTS, Logins, PASSWORDS, Proof, user_name};
use crate::output;
use crate::target::Target;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent access logins --new-book
  cedent access logins --nats nats://127.0.0.1:4222 --password-file logins/passwords/admin")]
pub struct Args {
    /// Where `accounts.conf` and `passwords/` go. Passwords that are there are kept, and a public key in
    /// `nkeys/<login>` is used in place of one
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
    let accounts = folder.join(ACCOUNTS);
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
    let logins = Logins::of(&folder, book, &senders)?;
    logins.write_passwords()?;
    let changed = logins.write_accounts()?;
    let row = |(login, proof): (&String, &Proof)| {
        let role = senders
            .iter()
            .find(|it| it.sender.as_str() == login)
            .map(|it| it.role.to_string());
        let proof = match proof {
            Proof::Password(_) => folder.join(PASSWORDS).join(login).display().to_string(),
            Proof::Nkey(key) => key.clone(),
        };
        vec![user_name(book, login), role.unwrap_or_default(), proof]
    };
    output::table(
        &["user", "role", "password file or nkey"],
        logins.proofs.iter().map(row),
    )?;
    output::line(match changed {
        true => {
            format!(
                "Wrote {}. Include it in the broker's `accounts`, and reload the broker twice.",
                accounts.display()
            )
        }
        false => format!("{} is up to date.", accounts.display()),
    })
}
