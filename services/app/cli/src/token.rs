//! `cedent token`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use cedent_contract::{BookName, SenderName};
use cedent_gateway::{Token, Tokens};
use cedent_operations::running::gateway_folder;
use cedent_operations::senders::warning_for_token;
use chrono::{Days, SubsecRound, Utc};

use crate::output::{self, Format};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent token issue underwriter --label \"Laptop\" --days 90
  cedent token list
  cedent token revoke 3fa94c01d27e")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    /// The gateway's data folder [default: that of the local `cedent up`]
    #[arg(long, global = true, env = "CEDENT_DATA", value_name = "DIR")]
    data: Option<PathBuf>,
    /// The book's name
    #[arg(
        long,
        global = true,
        env = "CEDENT_BOOK",
        default_value = "main",
        value_name = "NAME"
    )]
    book: BookName,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Print a new token for a sender; it cannot be shown again
    Issue {
        /// The sender whose role the token carries
        sender: SenderName,
        /// What it is for
        #[arg(long, default_value = "")]
        label: String,
        /// Let it expire after this many days
        #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
        days: Option<u16>,
    },
    /// List the tokens, without their secrets
    List {
        #[arg(long, value_enum, default_value = "table")]
        format: Format,
    },
    /// End a token and the console logins made with it, at once
    Revoke {
        /// Its id in the list
        id: String,
    },
}

pub fn run(Args { action, data, book }: Args) -> Result<()> {
    let data = gateway_folder(data, &book)?;
    let tokens = Tokens::of(&data, &book);
    match action {
        Action::Issue {
            sender,
            label,
            days,
        } => {
            ensure!(
                sender != SenderName::INTAKE,
                "`{sender}` is the book's own and cannot have a token"
            );
            if let Some(warning) = warning_for_token(&data, &book, &sender) {
                output::warn(warning);
            }
            let expires = days.map(|days| Utc::now().trunc_subsecs(0) + Days::new(days.into()));
            let (token, secret) = tokens
                .issue(sender, label, expires)
                .context("cannot write the token")?;
            tracing::info!(id = token.id, sender = %token.sender, "issued a token");
            output::line(secret)
        }
        Action::List {
            format: Format::Json,
        } => output::json(&tokens.list()?),
        Action::List {
            format: Format::Table,
        } => output::table(
            &["Id", "Sender", "Label", "Issued", "Expires"],
            tokens.list()?.into_iter().map(row),
        ),
        Action::Revoke { id } => {
            let token = tokens.revoke(&id)?;
            tracing::info!(id = token.id, sender = %token.sender, "revoked a token");
            Ok(())
        }
    }
}

fn row(
    Token {
        id,
        sender,
        label,
        issued,
        expires,
        ..
    }: Token,
) -> Vec<String> {
    vec![
        id,
        sender.to_string(),
        label,
        issued.to_string(),
        expires.map_or("never".to_owned(), |time| time.to_string()),
    ]
}
