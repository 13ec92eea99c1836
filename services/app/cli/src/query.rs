//! `cedent query`.

use anyhow::Result;

use crate::output;
use crate::target::Target;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cedent query senders\n  cedent query command '{\"command\": 7}'"
)]
pub struct Args {
    /// The query's name; an unknown one lists them all
    name: String,
    /// Its arguments, as a JSON object
    #[arg(default_value = "{}")]
    arguments: String,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let arguments =
        cedent_contract::read_json(args.arguments.as_bytes()).map_err(anyhow::Error::msg)?;
    output::line(args.target.open()?.query_json(&args.name, &arguments)?)
}
