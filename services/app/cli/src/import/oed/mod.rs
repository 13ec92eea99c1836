//! `cedent import oed`: treaties from the `ri_info` and `ri_scope` files of Open Exposure Data.

mod table;
mod treaty;

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use cedent_contract::Party;
use cedent_tabular::Kind::{Code, Date, Money, Number, Text};
use chrono::NaiveDate;
use serde_json::Value;
use table::{Entry, Table};

use super::batch::{Batch, Place};
use crate::file_flags::FileFlags;
use crate::output;
use crate::target::Target;

/// What a scope row can ask of a policy. Each is matched with the attribute of the same name.
pub const FILTERS: [&str; 10] = [
    "PortNumber",
    "AccNumber",
    "PolNumber",
    "LocGroup",
    "LocNumber",
    "CedantName",
    "ProducerName",
    "LOB",
    "CountryCode",
    "ReinsTag",
];

/// The portfolio of the policies that name none.
const UNSTATED_PORTFOLIO: &str = "unstated";

const SCOPE_OPTIONAL: table::Columns = &[
    ("CededPercent", Number),
    ("OEDVersion", Text),
    // Version 1 of the standard has the risk level here, and another name for `ReinsTag`.
    ("RiskLevel", Text),
    ("ReinsuranceTag", Code),
];

const INFO_REQUIRED: table::Columns = &[
    ("ReinsNumber", Number),
    ("ReinsType", Text),
    ("ReinsCurrency", Text),
    ("InuringPriority", Number),
];

const INFO_OPTIONAL: table::Columns = &[
    ("ReinsLayerNumber", Number),
    ("ReinsPeril", Text),
    ("ReinsInceptionDate", Date),
    ("ReinsExpiryDate", Date),
    ("AttachmentBasis", Text),
    ("CededPercent", Number),
    ("PlacedPercent", Number),
    ("TreatyShare", Number),
    ("RiskLevel", Text),
    ("RiskLimit", Money),
    ("RiskAttachment", Money),
    ("OccLimit", Money),
    ("OccAttachment", Money),
    ("OccFranchiseDed", Money),
    ("OccReverseFranchise", Money),
    ("AggLimit", Money),
    ("AggAttachment", Money),
    ("AggPeriod", Number),
    ("Reinstatement", Number),
    ("ReinstatementCharge", Text),
    ("ReinsPremium", Money),
    ("DeemedPercentPlaced", Number),
    ("ReinsFXrate", Number),
    // These describe the treaty or steer a catastrophe model, and change nothing that is ceded.
    ("ReinsName", Text),
    ("UseReinsDates", Text),
    ("OriginalCurrency", Text),
    ("RateOfExchange", Text),
    ("OEDVersion", Text),
];

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent import oed ri_info.csv ri_scope.csv --dry-run
  cedent import oed ri_info.csv ri_scope.csv --from 2025-01-01 --to 2025-12-31 --reinsurer 'North Re'")]
pub struct Args {
    /// The treaties' terms
    ri_info: PathBuf,
    /// What each treaty covers
    ri_scope: PathBuf,
    /// The first day of the treaties that have no ReinsInceptionDate
    #[arg(long, value_name = "DATE")]
    from: Option<NaiveDate>,
    /// The last day of the treaties that have no ReinsExpiryDate
    #[arg(long, value_name = "DATE")]
    to: Option<NaiveDate>,
    /// Who takes the placed share; the files name nobody
    #[arg(long, value_name = "NAME", default_value = "Reinsurers")]
    reinsurer: Party,
    /// What treaties' ids begin with, before their ReinsNumber
    #[arg(long, value_name = "TEXT", default_value = "OED-")]
    prefix: String,
    /// Go on without this term wherever it cannot be honoured
    #[arg(long, value_name = "COLUMN", value_delimiter = ',')]
    without: Vec<String>,
    /// Check the files and print their commands, without a book
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    file: FileFlags,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let scope_optional = [&FILTERS.map(|name| (name, Code))[..], SCOPE_OPTIONAL].concat();
    let info = Table::read(&args.ri_info, &args, INFO_REQUIRED, INFO_OPTIONAL)?;
    let scope = Table::read(&args.ri_scope, &args, &INFO_REQUIRED[..1], &scope_optional)?;
    let layers = by_number(&info);
    let scopes = by_number(&scope);
    for (number, rows) in scopes
        .iter()
        .filter(|(number, _)| !layers.contains_key(*number))
    {
        rows[0].refuse(
            "ReinsNumber",
            format_args!("{number} is not in {}", args.ri_info.display()),
        );
    }

    let mut batch = Batch::new("treaty.publish")?;
    let mut lines = BTreeMap::new();
    for row in info.entries() {
        let id = treaty::id(&row, &args.prefix);
        if let Some(line) = lines.insert(id.clone(), row.line()) {
            row.refuse(
                "ReinsNumber",
                format_args!("line {line} is {id} too; give each layer its ReinsLayerNumber"),
            );
        }
        let scope = scopes
            .get(&row.text("ReinsNumber").unwrap_or_default())
            .map_or(&[][..], Vec::as_slice);
        if let Some(mut terms) = treaty::translate(&id, &row, scope, &args) {
            treaty::check(&row, &mut terms);
            let stored = batch.store(&terms)?;
            batch.queue(
                Place {
                    sheet: None,
                    line: row.line(),
                },
                stored,
            );
        }
    }

    let faults = info.report() + scope.report();
    ensure!(faults == 0, "nothing was sent; mend what is listed above");
    ensure!(
        !lines.is_empty(),
        "{} has no rows below its headings",
        args.ri_info.display()
    );
    if args.dry_run {
        return batch.print();
    }
    let tally = batch.send(&mut args.target.open_or_found()?)?;
    output::line(format_args!("Treaties: {tally}"))?;
    tally.ensure_none_rejected()
}

/// Accounts and location groups are numbered within a portfolio, and a policy that lacks one of a treaty's risk keys is
/// a risk by itself. So the imported policies that name no portfolio are put into one.
pub fn fill_portfolio(policy: &mut Value) {
    let has = |attribute: &str| !policy["attributes"][attribute].is_null();
    if !has("PortNumber") && (has("AccNumber") || has("LocGroup")) {
        policy["attributes"]["PortNumber"] = UNSTATED_PORTFOLIO.into();
    }
}

fn by_number<'a>(table: &'a Table) -> BTreeMap<String, Vec<Entry<'a>>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for row in table.entries() {
        groups
            .entry(row.text("ReinsNumber").unwrap_or_default())
            .or_default()
            .push(row);
    }
    groups
}
