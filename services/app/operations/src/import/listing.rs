//! The user's file of policies, claims or movements: one table, or several sheets of one.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use cedent_contract::SenderName;
use cedent_documents::Documents;
use cedent_runtime::Book;
use cedent_settlement::StatementsQuery;

use super::book_check::BookCheck;
use super::checked::{CheckedListing, RowCount};
use super::findings::Findings;
use super::listing_kind::{ListingKind, PREMIUM_MOVEMENT_FIELDS};
use super::location::Location;
use super::options::ImportOptions;
use super::pending::PendingCommands;
use super::repeats;
use super::row::ListedRow;
use super::row_reader::RowReader;
use crate::progress::{Progress, Stage, StageGuard};
use crate::sheet::{DataSheet, Layout, Mapping};

/// A file whose columns are known to fit.
pub struct Listing<'a> {
    file: PathBuf,
    options: &'a ImportOptions,
    tables: Vec<Table>,
}

struct Table {
    /// The sheet's name, if there are several.
    name: Option<Arc<str>>,
    sheet: DataSheet,
}

impl<'a> Listing<'a> {
    /// Opens a CSV, TSV or xlsx file, and matches its columns with the fields. No row is read yet.
    pub fn open(
        file: &Path,
        mapping: &Mapping,
        options: &'a ImportOptions,
        progress: &dyn Progress,
    ) -> Result<Self> {
        options.ensure_consistent()?;
        let mut mapping = mapping.clone();
        if let Some(date) = options.as_at {
            mapping.values.insert("booked".to_owned(), date.to_string());
        }
        let mut fields = options.kind.fields();
        if options.claim_prefix.is_some() {
            for field in &mut fields.known {
                field.required &= field.name != "claim";
            }
        }
        let sheet = DataSheet::open(file, &fields, &mapping).map_err(suggest_numbering)?;
        let names = sheet.sheets_to_choose_from();
        ensure!(
            names.is_empty() || options.all_sheets,
            "{}: the table is on each of the sheets {names:?}; choose one with --sheet, or read them all with \
             --all-sheets",
            file.display()
        );
        let mut tables = Vec::new();
        for name in names {
            mapping.file.sheet = Some(name.clone());
            tables.push(Table {
                name: Some(name.into()),
                sheet: DataSheet::open(file, &fields, &mapping)?,
            });
        }
        if tables.is_empty() {
            tables.push(Table { name: None, sheet });
        }
        for table in &tables {
            check_columns(table.sheet.layout(), options, progress)?;
        }
        Ok(Self {
            file: file.to_owned(),
            options,
            tables,
        })
    }

    /// Reads and checks every row, against the book too if there is one, as `sender` would send it.
    /// Books nothing.
    pub fn check(
        mut self,
        book: Option<&Book>,
        sender: &SenderName,
        progress: &dyn Progress,
    ) -> Result<CheckedListing> {
        let options = self.options;
        let mut pending = PendingCommands::new(options.kind.command())?;
        let mut findings = Findings::default();
        let mut rows = self.read(&mut pending, &mut findings, progress)?;
        ensure!(
            !rows.is_empty(),
            "{} has no rows below its headings",
            self.file.display()
        );

        let mut book_check = book
            .map(|book| BookCheck::new(book, sender, options))
            .transpose()?;
        check_rows(
            &mut rows,
            options,
            book_check.as_mut(),
            &mut pending,
            &mut findings,
            progress,
        )?;
        let mut checked = CheckedListing {
            findings: findings.in_file_order(),
            warnings: Vec::new(),
            count: RowCount::of(&rows),
            forecast: book_check.and_then(BookCheck::finish),
            file: self.file,
            commands: None,
        };
        if checked.count.bad > 0 && !options.skip_bad {
            return Ok(checked);
        }
        if let Some(book) = book {
            checked.warnings = warnings(book, &rows, options, checked.forecast.is_some())?;
        }

        rows.sort_by_key(|row| {
            (
                row.booking_date(),
                repeats::term(row, options),
                row.location.clone(),
            )
        });
        for row in rows {
            let Some(stored) = row.stored() else { continue };
            if row.is_in_book && !options.dry_run {
                pending.count_as_unchanged();
            } else {
                pending.queue(row.location, stored);
            }
        }
        checked.commands = Some(pending);
        Ok(checked)
    }

    /// Reads every row, good or bad.
    fn read(
        &mut self,
        pending: &mut PendingCommands,
        findings: &mut Findings,
        progress: &dyn Progress,
    ) -> Result<Vec<ListedRow>> {
        let mut reader = RowReader::new(self.options);
        let mut rows = Vec::new();
        for Table { name, mut sheet } in self.tables.drain(..) {
            findings.add_headings(name.clone(), sheet.layout().headings());
            sheet.each(Stage::Reading, progress, |row, layout| {
                let location = Location {
                    sheet: name.clone(),
                    line: row.line,
                };
                rows.push(reader.read(location, &row, layout, pending, findings)?);
                Ok(())
            })?;
        }
        Ok(rows)
    }
}

/// Checks the rows of each claim or policy against one another, and then against the book.
fn check_rows(
    rows: &mut [ListedRow],
    options: &ImportOptions,
    mut book_check: Option<&mut BookCheck>,
    pending: &mut PendingCommands,
    findings: &mut Findings,
    progress: &dyn Progress,
) -> Result<()> {
    let _stage = StageGuard::begin(progress, Stage::Checking, rows.len() as u64);
    rows.sort_by(|one, other| {
        one.id
            .cmp(&other.id)
            .then_with(|| one.booking_date().cmp(&other.booking_date()))
    });
    for rows in rows.chunk_by_mut(|one, other| one.id == other.id) {
        rows.sort_by_key(|row| repeats::term(row, options));
        repeats::check(rows, options, findings);
        repeats::hold_back(rows, options, findings);
        // Terms are tried in the order that they will be sent.
        rows.sort_by_key(ListedRow::booking_date);
        if let Some(book_check) = &mut book_check {
            book_check.check(rows, pending, findings)?;
        }
        for _ in rows {
            progress.step();
        }
    }
    Ok(())
}

/// What the checks could not make sure of.
fn warnings(
    book: &Book,
    rows: &[ListedRow],
    options: &ImportOptions,
    were_tried: bool,
) -> Result<Vec<&'static str>> {
    let mut warnings = Vec::new();
    if !were_tried {
        warnings.push(
            "only an admin can try the rows on a running book first, so the book may yet reject some and take others",
        );
    }
    let has_undated = rows
        .iter()
        .any(|row| row.booked.is_none() && row.stored().is_some());
    if options.kind == ListingKind::Claims && has_undated && has_closed_a_period(book)? {
        warnings.push(
            "the book has closed a period, and these rows do not say when their money moved, so it may fall in the \
             wrong one; give the listing's date with --as-at DATE, or a `booked` column",
        );
    }
    Ok(warnings)
}

/// A close shows in its statements. Void ones, and those that come without a close, do not count.
fn has_closed_a_period(book: &Book) -> Result<bool> {
    let documents = Documents::new(|name, arguments| book.query_json(name, arguments));
    for statement in documents.statements(StatementsQuery::default()) {
        let statement = statement?;
        if statement.has_bordereaux() && statement.instalment.is_none() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn suggest_numbering(error: anyhow::Error) -> anyhow::Error {
    if error
        .root_cause()
        .to_string()
        .starts_with("no column `claim`")
    {
        return anyhow::anyhow!("{error:#}. If the claims have no ids, give --number-claims");
    }
    error
}

fn check_columns(layout: &Layout, options: &ImportOptions, progress: &dyn Progress) -> Result<()> {
    ensure!(
        options.claim_prefix.is_none() || !layout.fills("claim"),
        "the file has claim ids already; leave out --number-claims, or --ignore their column"
    );
    if !options.kind.is_movement() {
        return Ok(());
    }
    ensure!(
        layout.fills("booked"),
        "a movement needs its date; give --as-at DATE, or a `booked` column"
    );
    let amounts = options.kind.moving_amounts();
    ensure!(
        amounts.iter().any(|field| layout.fills(field)),
        "the file has no column of amounts; name one with --column FIELD=HEADING, where FIELD is one of {}",
        amounts.join(", ")
    );
    if options.kind == ListingKind::PremiumMovements {
        let mut unused = layout.headings();
        unused.retain(|field, _| !PREMIUM_MOVEMENT_FIELDS.contains(&field.as_str()));
        if !unused.is_empty() {
            let headings = unused.into_values().collect::<Vec<_>>().join("`, `");
            let text = format_args!(
                "warning: a movement changes only premium and commission, so `{headings}` change nothing"
            );
            progress.remark(&text);
        }
    }
    Ok(())
}
