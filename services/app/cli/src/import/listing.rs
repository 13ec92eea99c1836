//! `cedent import policies` and `cedent import claims`.

use std::path::PathBuf;

use anyhow::Result;
use cedent_operations::import::{
    Forecast, Gross, GrossChange, ImportOptions, Listing, ListingKind, PendingCommands,
};
use cedent_operations::sheet::Mapping;
use cedent_runtime::Book;
use chrono::NaiveDate;

use crate::mapping_flags::MappingFlags;
use crate::output;
use crate::progress::TerminalProgress;
use crate::target::Target;

pub const POLICIES_HELP: &str = "Fields:
  required      policy, line, currency, from, to, sum_insured, premium
  optional      booked, product, risk, commission, insured_value, inward_from, attributes.NAME
  co-insurance  coinsurance_role, coinsurer_1, coinsurer_1_share (or _amount), coinsurer_2, ...,
                coinsurance_lead, leader_fee, joint_liability
  --movements   policy, booked; premium, commission, reference, from, currency

Examples:
  cedent import policies portfolio.csv --dry-run
  cedent import policies march.xlsx --column policy='Policy no' --set currency=EUR \\
      --others attributes --ignore Insured --save-mapping broker.toml
  cedent import policies april.xlsx --mapping broker.toml --renewals --as-at 2025-04-30";

pub const CLAIMS_HELP: &str = "Fields:
  required     claim, policy, loss_date, paid
  optional     booked, outstanding, occurrence, peril, loss_time, salvage, expenses, currency
  bordereau    previously_paid, previous_salvage, previous_expenses: each is added to its figure
  --movements  claim, booked; reference, and any of the required and optional fields

Examples:
  cedent import claims claims.csv --as-at 2025-03-31
  cedent import claims payments.csv --movements --column booked='Paid on'
  cedent import claims claims.csv --dates dmy --column outstanding=Reserve";

#[derive(clap::Args)]
pub struct PolicyArgs {
    /// A number's rows are its terms, each known by its first day
    #[arg(long, conflicts_with_all = ["restate", "movements"])]
    renewals: bool,
    /// A row with quite another period takes the place of its policy's
    #[arg(long, conflicts_with = "movements")]
    restate: bool,
    #[command(flatten)]
    common: Args,
}

#[derive(clap::Args)]
pub struct ClaimArgs {
    /// Number the claims of a file that has no ids, by policy, loss date and order
    #[arg(long, value_name = "PREFIX", num_args = 0..=1, require_equals = true, default_missing_value = "")]
    number_claims: Option<String>,
    /// Numbered claims that are in the book with other figures are the same claims
    #[arg(long, requires = "number_claims")]
    restate: bool,
    #[command(flatten)]
    common: Args,
}

#[derive(clap::Args)]
struct Args {
    /// The file, with a row of headings; `-` is standard input
    file: PathBuf,
    /// The accounting date of the rows that have no `booked`
    #[arg(long, value_name = "DATE")]
    as_at: Option<NaiveDate>,
    /// Each row is a dated change, of either sign, and not the figures to date
    #[arg(long)]
    movements: bool,
    /// Read every sheet of a workbook that holds the table
    #[arg(long, conflicts_with = "sheet")]
    all_sheets: bool,
    /// Book nothing: check the file, print its commands and, with a book, say what would change
    #[arg(long)]
    dry_run: bool,
    /// Book the good rows even if others are bad
    #[arg(long)]
    skip_bad: bool,
    #[command(flatten)]
    columns: MappingFlags,
    #[command(flatten)]
    target: Target,
}

pub fn policies(
    PolicyArgs {
        renewals,
        restate,
        common,
    }: PolicyArgs,
) -> Result<()> {
    let mut mapping = common.mapping()?;
    mapping.renewals = (mapping.renewals || renewals) && !restate;
    let kind = ListingKind::Policies.with_movements(mapping.movements);
    let options = ImportOptions {
        renewals: mapping.renewals,
        restate,
        ..common.options(kind)
    };
    import(&common, mapping, &options)
}

pub fn claims(
    ClaimArgs {
        number_claims,
        restate,
        common,
    }: ClaimArgs,
) -> Result<()> {
    let mapping = common.mapping()?;
    let kind = ListingKind::Claims.with_movements(mapping.movements);
    let options = ImportOptions {
        claim_prefix: number_claims,
        restate,
        ..common.options(kind)
    };
    import(&common, mapping, &options)
}

impl Args {
    fn mapping(&self) -> Result<Mapping> {
        let mut mapping = self.columns.mapping()?;
        mapping.movements |= self.movements;
        Ok(mapping)
    }

    fn options(&self, kind: ListingKind) -> ImportOptions {
        ImportOptions {
            as_at: self.as_at,
            all_sheets: self.all_sheets,
            dry_run: self.dry_run,
            skip_bad: self.skip_bad,
            ..ImportOptions::new(kind)
        }
    }

    fn open_book(&self) -> Result<Option<Book>> {
        if self.dry_run {
            self.target.address().open_if_present()
        } else {
            self.target.open_or_found().map(Some)
        }
    }
}

fn import(args: &Args, mapping: Mapping, options: &ImportOptions) -> Result<()> {
    let progress = TerminalProgress::default();
    let listing = Listing::open(&args.file, &mapping, options, &progress)?;
    args.columns.save(&mapping)?;
    let mut book = args.open_book()?;
    let mut checked = listing.check(book.as_ref(), &args.target.sender, &progress)?;
    for finding in &checked.findings {
        output::remark(output::printable(finding));
    }
    for warning in &checked.warnings {
        output::warn(warning);
    }
    let count = checked.count;
    let forecast = checked.forecast.take();
    let commands = checked.into_commands()?;
    match &mut book {
        Some(book) if !options.dry_run => send(commands, book, options.kind, &progress)?,
        _ => commands.write(output::buffered())?,
    }
    if options.dry_run
        && let Some(book) = &book
        && let Some(forecast) = &forecast
    {
        print_forecast(book, forecast, options.kind)?;
    }
    count.ensure_none_left_out(&args.file)
}

fn send(
    commands: PendingCommands,
    book: &mut Book,
    kind: ListingKind,
    progress: &TerminalProgress,
) -> Result<()> {
    let before = Gross::of(book)?;
    let tally = commands.send(book, progress)?;
    for line in gross_table(&before.compare(&Gross::of(book)?)) {
        output::line(line)?;
    }
    output::line(format_args!("{}: {tally}", kind.nouns()))?;
    tally.ensure_none_rejected()
}

/// It goes to standard error, since a dry run's commands are on standard output.
fn print_forecast(book: &Book, forecast: &Forecast, kind: ListingKind) -> Result<()> {
    for line in gross_table(&forecast.gross_changes(book)?) {
        output::remark(line);
    }
    output::remark(format_args!(
        "{}: {} (a dry run: nothing was booked)",
        kind.nouns(),
        forecast.tally
    ));
    Ok(())
}

fn gross_table(changes: &[GrossChange]) -> Vec<String> {
    let mut rows = vec![["Gross", "Before", "After", "Change"].map(str::to_owned)];
    for &GrossChange {
        currency,
        figure,
        before,
        after,
    } in changes
    {
        let shown = |amount| currency.exact(amount).grouped();
        rows.push([
            format!("{currency} {figure}"),
            shown(before),
            shown(after),
            shown(after - before),
        ]);
    }
    let widest = rows
        .iter()
        .flat_map(|row| &row[1..])
        .map(String::len)
        .max()
        .unwrap_or(0);
    let width = widest + 2;
    let line = |[label, before, after, change]: [String; 4]| {
        format!("{label:15}{before:>width$}{after:>width$}{change:>width$}")
    };
    rows.into_iter().map(line).collect()
}
