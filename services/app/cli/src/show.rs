//! `cedent show`.

use anyhow::Result;
use cedent_contract::{ClaimId, PolicyId, QuoteId};
use cedent_operations::show::{claim, policy, quote};
use cedent_policies::{GetClaim, GetPolicy};
use cedent_underwriting::{GetQuote, PreviewQuote};
use chrono::NaiveDate;

use crate::reading::Reading;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent show quote Q-1
  cedent show quote Q-1 --shares
  cedent show policy P-1 --as-of 2025-06-30
  cedent show claim K-1 --format json")]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    /// A quote, with the working of its price
    Quote {
        quote: QuoteId,
        /// Show instead how the risk would be shared and ceded, and what would stay net
        #[arg(long)]
        shares: bool,
        /// The item whose shares to show, if the quote has several
        #[arg(long, requires = "shares")]
        item: Option<String>,
        #[command(flatten)]
        reading: Reading,
    },
    /// A policy, with its cover, payments and history
    Policy {
        policy: PolicyId,
        /// The date to show it on; by default the book's today
        #[arg(long, value_name = "DATE")]
        as_of: Option<NaiveDate>,
        #[command(flatten)]
        reading: Reading,
    },
    /// A claim, with the working of its indemnity
    Claim {
        claim: ClaimId,
        #[command(flatten)]
        reading: Reading,
    },
}

pub fn run(args: Args) -> Result<()> {
    match args.what {
        What::Quote {
            quote,
            shares: false,
            reading,
            ..
        } => reading.show(&GetQuote { quote }, quote::write),
        What::Quote {
            quote,
            shares: true,
            item,
            reading,
        } => reading.show(&PreviewQuote { quote, item }, quote::write_shares),
        What::Policy {
            policy,
            as_of,
            reading,
        } => reading.show(&GetPolicy { policy, as_of }, policy::write),
        What::Claim { claim, reading } => reading.show(&GetClaim { claim }, claim::write),
    }
}
