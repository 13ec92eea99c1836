//! `cedent import policies` and `cedent import claims`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use cedent_runtime::{Book, LocalBook};
use cedent_settlement::StatementsQuery;
use chrono::NaiveDate;

use super::batch::Batch;
use super::book_check::{BookCheck, Forecast};
use super::listing::Listing;
use super::repeats;
use super::row::{Findings, ListedRow, Period, State};
use super::subject::Subject;
use super::summary::Gross;
use crate::output;
use crate::sheet::{Mapping, MappingFlags, Progress};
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

/// How the user wants the rows taken.
pub struct Rules {
    pub subject: Subject,
    pub renewals: bool,
    pub restate: bool,
    /// If claims are to be numbered, what their ids begin with.
    pub claim_prefix: Option<String>,
    pub dry_run: bool,
    pub skip_bad: bool,
}

impl Rules {
    /// Whether a row with `period` may be either a renewal or a correction of the `other`.
    pub fn period_is_ambiguous(&self, period: Period, other: Period) -> bool {
        !self.renewals && !self.restate && !period.could_restate(other)
    }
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
    let subject = if mapping.movements {
        Subject::PremiumMovements
    } else {
        Subject::Policies
    };
    let rules = Rules {
        renewals: mapping.renewals,
        restate,
        ..common.rules(subject)
    };
    import(&common, mapping, &rules)
}

pub fn claims(
    ClaimArgs {
        number_claims,
        restate,
        common,
    }: ClaimArgs,
) -> Result<()> {
    let mapping = common.mapping()?;
    ensure!(
        !mapping.movements || number_claims.is_none(),
        "--number-claims cannot tell which movements are of one claim; give the file a column of claim ids"
    );
    let subject = if mapping.movements {
        Subject::ClaimMovements
    } else {
        Subject::Claims
    };
    let rules = Rules {
        claim_prefix: number_claims,
        restate,
        ..common.rules(subject)
    };
    import(&common, mapping, &rules)
}

impl Args {
    fn mapping(&self) -> Result<Mapping> {
        let mut mapping = self.columns.mapping()?;
        mapping.movements |= self.movements;
        Ok(mapping)
    }

    fn rules(&self, subject: Subject) -> Rules {
        let Self {
            dry_run, skip_bad, ..
        } = *self;
        Rules {
            subject,
            renewals: false,
            restate: false,
            claim_prefix: None,
            dry_run,
            skip_bad,
        }
    }

    /// A dry run founds no book, and does not move the date of one.
    fn open_book(&self) -> Result<Option<Book>> {
        let target = &self.target;
        if !self.dry_run {
            return target.open_or_found().map(Some);
        }
        let is_stored = target
            .data
            .as_ref()
            .is_some_and(|data| LocalBook::exists(data, &target.broker.book));
        if is_stored || target.login()?.is_some() {
            target.open().map(Some)
        } else {
            Ok(None)
        }
    }
}

fn import(args: &Args, mapping: Mapping, rules: &Rules) -> Result<()> {
    let listing = Listing::open(&args.file, &mapping, args.as_at, args.all_sheets, rules)?;
    args.columns.save(&mapping)?;
    let mut book = args.open_book()?;
    let mut batch = Batch::new(rules.subject.command())?;
    let mut findings = Findings::default();
    let mut rows = listing.read(rules, &mut batch, &mut findings)?;
    ensure!(
        !rows.is_empty(),
        "{} has no rows below its headings",
        args.file.display()
    );

    let mut book_check = book
        .as_ref()
        .map(|book| BookCheck::new(book, &args.target.sender, rules))
        .transpose()?;
    check(
        &mut rows,
        rules,
        book_check.as_mut(),
        &mut batch,
        &mut findings,
    )?;
    let forecast = book_check.and_then(BookCheck::finish);
    findings.print();
    let count = RowCount::of(&rows);
    count.ensure_good(&args.file, rules)?;
    if let Some(book) = &book {
        warn_of_limits(book, &rows, rules, forecast.is_some())?;
    }

    rows.sort_by_key(|row| {
        (
            row.booking_date(),
            repeats::term(row, rules),
            row.place.clone(),
        )
    });
    for row in rows {
        if let Some(stored) = row.stored() {
            batch.queue(row.place, stored);
        }
    }
    match &mut book {
        Some(book) if !rules.dry_run => send(batch, book, rules.subject)?,
        _ => batch.print()?,
    }
    if rules.dry_run
        && let (Some(book), Some(forecast)) = (&book, forecast)
    {
        print_forecast(book, &forecast, rules.subject)?;
    }
    count.ensure_none_left_out(&args.file)
}

/// Checks the rows of each claim or policy against one another, and then against the book.
fn check(
    rows: &mut [ListedRow],
    rules: &Rules,
    mut book_check: Option<&mut BookCheck>,
    batch: &mut Batch,
    findings: &mut Findings,
) -> Result<()> {
    let progress = Progress::new("Checking", rows.len() as u64);
    rows.sort_by(|one, other| {
        one.id
            .cmp(&other.id)
            .then_with(|| one.booking_date().cmp(&other.booking_date()))
    });
    for rows in rows.chunk_by_mut(|one, other| one.id == other.id) {
        rows.sort_by_key(|row| repeats::term(row, rules));
        repeats::check(rows, rules, findings);
        repeats::hold_back(rows, rules, findings);
        // Terms are tried in the order that they will be sent.
        rows.sort_by_key(ListedRow::booking_date);
        if let Some(book_check) = &mut book_check {
            book_check.check(rows, batch, findings)?;
        }
        rows.iter().for_each(|_| progress.step());
    }
    Ok(())
}

fn warn_of_limits(book: &Book, rows: &[ListedRow], rules: &Rules, were_tried: bool) -> Result<()> {
    if !were_tried {
        output::warn(
            "only an admin can try the rows on a running book first, so the book may yet reject some and take others",
        );
    }
    let has_undated = rows
        .iter()
        .any(|row| row.booked.is_none() && row.stored().is_some());
    if rules.subject == Subject::Claims && has_undated && has_closed_a_period(book)? {
        output::warn(
            "the book has closed a period, and these rows do not say when their money moved, so it may fall in the \
             wrong one; give the listing's date with --as-at DATE, or a `booked` column",
        );
    }
    Ok(())
}

fn has_closed_a_period(book: &Book) -> Result<bool> {
    for statement in crate::export::documents(book).statements(StatementsQuery::default()) {
        if statement?.cash_call.is_none() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn send(batch: Batch, book: &mut Book, subject: Subject) -> Result<()> {
    let before = Gross::of(book)?;
    let tally = batch.send(book)?;
    before
        .compare(&Gross::of(book)?)
        .iter()
        .try_for_each(output::line)?;
    output::line(format_args!("{}: {tally}", subject.nouns()))?;
    tally.ensure_none_rejected()
}

fn print_forecast(book: &Book, forecast: &Forecast, subject: Subject) -> Result<()> {
    let before = Gross::of(book)?;
    let mut after = before.clone();
    after.add_all(&forecast.change);
    before.compare(&after).iter().for_each(output::remark);
    output::remark(format_args!(
        "{}: {} (a dry run: nothing was booked)",
        subject.nouns(),
        forecast.tally
    ));
    Ok(())
}

struct RowCount {
    all: usize,
    bad: usize,
    held_back: usize,
}

impl RowCount {
    fn of(rows: &[ListedRow]) -> Self {
        let bad = rows
            .iter()
            .filter(|row| matches!(row.state, State::Bad))
            .count();
        let held_back = rows
            .iter()
            .filter(|row| matches!(row.state, State::HeldBack))
            .count();
        Self {
            all: rows.len(),
            bad,
            held_back,
        }
    }

    fn ensure_good(&self, file: &Path, rules: &Rules) -> Result<()> {
        let Self { all, bad, .. } = *self;
        ensure!(
            bad == 0 || rules.skip_bad,
            "{} has faults in {bad} of its {all} rows, so nothing was sent; mend them, or give --skip-bad",
            file.display()
        );
        Ok(())
    }

    fn ensure_none_left_out(&self, file: &Path) -> Result<()> {
        let left_out = self.bad + self.held_back;
        ensure!(
            left_out == 0,
            "{left_out} of the {} rows of {} had faults and were left out",
            self.all,
            file.display()
        );
        Ok(())
    }
}
