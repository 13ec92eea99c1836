//! `cedent withdraw`.

use anyhow::Result;
use cedent_contract::TreatyId;
use cedent_quoter::WithdrawProduct;
use cedent_splitter::WithdrawTreaty;

use crate::target::Target;
use crate::{one_command, output};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent withdraw treaty QS-2025 --reason \"Never signed\"
  cedent withdraw product machinery")]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    /// Reverse all that a treaty holds, as if it had never been published
    Treaty {
        /// The name that it was published under
        treaty: TreatyId,
        /// Why, for the record
        #[arg(long)]
        reason: String,
        #[command(flatten)]
        target: Target,
    },
    /// Stop new quotes for a product, and leave its policies as they are
    Product {
        /// The product's key
        product: String,
        /// Why, for the record
        #[arg(long)]
        reason: Option<String>,
        #[command(flatten)]
        target: Target,
    },
}

pub fn run(args: Args) -> Result<()> {
    match args.what {
        What::Treaty {
            treaty,
            reason,
            target,
        } => {
            let command = WithdrawTreaty { treaty, reason };
            one_command::send(&mut target.open()?, &command)?;
            output::say(format_args!(
                "Treaty {} is withdrawn. The next close takes back whatever it has billed.",
                command.treaty
            ))
        }
        What::Product {
            product,
            reason,
            target,
        } => {
            let command = WithdrawProduct { product, reason };
            one_command::send(&mut target.open()?, &command)?;
            output::say(format_args!(
                "Product {} is withdrawn. Its policies stay as they are.",
                command.product
            ))
        }
    }
}
