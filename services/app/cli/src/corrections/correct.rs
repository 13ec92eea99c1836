//! `cedent correct`.

use anyhow::Result;
use cedent_contract::{ClaimId, PolicyId};
use cedent_policies::{CorrectClaim, GetClaim};
use chrono::{NaiveDate, NaiveTime};

use crate::target::Target;
use crate::{one_command, output};

#[derive(clap::Args)]
#[command(after_help = "Example:
  cedent correct claim C-2 --loss-date 2025-02-11 --policy P-2 --reason \"Keyed wrongly\"")]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    /// Correct a claim's loss date or policy, and keep what was paid on it
    Claim(ClaimArgs),
}

#[derive(clap::Args)]
struct ClaimArgs {
    /// The claim's number
    claim: ClaimId,
    /// The right policy
    #[arg(long)]
    policy: Option<PolicyId>,
    /// The right day of the loss
    #[arg(long, value_name = "DATE")]
    loss_date: Option<NaiveDate>,
    /// The right time of day, such as 14:30:00
    #[arg(long, value_name = "TIME")]
    loss_time: Option<NaiveTime>,
    /// The right cover
    #[arg(long)]
    cover: Option<String>,
    /// The right item, if the policy has several
    #[arg(long)]
    item: Option<String>,
    /// The accounting date of any change in the reserve [default: today]
    #[arg(long, value_name = "DATE")]
    booked: Option<NaiveDate>,
    /// Why, for the record
    #[arg(long)]
    reason: String,
    #[command(flatten)]
    target: Target,
}

pub fn run(
    Args {
        what: What::Claim(args),
    }: Args,
) -> Result<()> {
    let mut book = args.target.open()?;
    let command = CorrectClaim {
        claim: args.claim.clone(),
        policy: args.policy,
        loss_date: args.loss_date,
        loss_time: args.loss_time,
        cover: args.cover,
        reason: args.reason,
        booked: args.booked,
        item: args.item,
    };
    one_command::send(&mut book, &command)?;
    let claim = book.query(&GetClaim { claim: args.claim })?.summary;
    output::say(format_args!(
        "Claim {} is a loss of {} under policy {}, with {} {} paid and {} outstanding.",
        claim.claim,
        claim.loss_date,
        claim.policy,
        claim.paid.grouped(),
        claim.currency,
        claim.outstanding.grouped()
    ))
}
