//! Reading rates of exchange from a spreadsheet, as one `exchange.publish` for each day.
//!
//! A file has either a row for each day and currency, or a row for each day and a column for each
//! currency.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cedent_contract::{Command, Faults};
use cedent_money::{Currency, Decimal, Rate};
use cedent_splitter::PublishExchange;
use cedent_tabular::{Cell, Column, Fault, Kind, Options, Row, Sheet, same_name};
use chrono::NaiveDate;

use super::location::Location;
use super::pending::PendingCommands;
use crate::progress::Progress;

const DATE: &str = "date";
const CURRENCY: &str = "currency";
const RATE: &str = "rate";
const MOST_ROWS: u64 = 1_000_000;
/// Of a rate that is turned round. It keeps an amount of a billion right to the cent.
const SIGNIFICANT_DIGITS: u32 = 12;

/// Which file to read, and what its rates mean.
pub struct RatesOptions {
    /// CSV, TSV or xlsx.
    pub path: PathBuf,
    /// The currency that the rates are in.
    pub currency: Currency,
    /// The file says what one unit of `currency` buys of each other, and not what those are worth.
    pub inverse: bool,
    /// The headings of columns to leave out.
    pub ignore: Vec<String>,
    /// How the file is written.
    pub file: Options,
}

/// What was found in a file of rates.
pub struct CheckedRates {
    /// By line.
    pub faults: Vec<Fault>,
    path: PathBuf,
    currency: Currency,
    days: BTreeMap<NaiveDate, BTreeMap<Currency, ListedRate>>,
}

struct ListedRate {
    line: u64,
    rate: Rate,
}

/// A column of rates, and how to tell their currency.
struct RateColumn {
    heading: String,
    column: Column,
    unit: Unit,
    /// The lines that have no rate in it.
    empty: Vec<u64>,
}

enum Unit {
    InHeading(Currency),
    InColumn(Column),
}

struct Columns {
    date: Column,
    rates: Vec<RateColumn>,
    /// They must be empty, as they may say that the rates mean something else.
    others: Vec<OtherColumn>,
}

struct OtherColumn {
    heading: String,
    column: Column,
}

/// Reads and checks the file. It needs no book.
pub fn check(options: &RatesOptions, progress: &dyn Progress) -> Result<CheckedRates> {
    read(options, progress).with_context(|| options.path.display().to_string())
}

fn read(options: &RatesOptions, progress: &dyn Progress) -> Result<CheckedRates> {
    let mut sheet = open(&options.path, &options.file)?;
    let mut columns = Columns::of(&mut sheet, &options.ignore)?;
    ensure!(
        sheet.count()? <= MOST_ROWS,
        "the file has more than {MOST_ROWS} rows"
    );
    let name = options.path.display();
    for caution in sheet.cautions()? {
        progress.remark(&format_args!("warning: {name}: {caution}"));
    }
    let mut checked = CheckedRates {
        faults: Vec::new(),
        path: options.path.clone(),
        currency: options.currency,
        days: BTreeMap::new(),
    };
    let skipped = sheet.read(|row| {
        checked.add_row(&row, &mut columns, options.inverse);
        ControlFlow::Continue(())
    })?;
    for RateColumn { heading, empty, .. } in &columns.rates {
        if let Some(first) = empty.first() {
            progress.remark(&format_args!(
                "warning: {name}: `{heading}` has no rate in {} of the rows, first on line \
                 {first}; the rate before holds on those days",
                empty.len()
            ));
        }
    }
    for row in skipped {
        progress.remark(&format_args!(
            "{name}, line {}: left out, as {}",
            row.line, row.what
        ));
    }
    Ok(checked)
}

fn open(path: &Path, options: &Options) -> Result<Sheet> {
    let expected = [DATE, CURRENCY, RATE];
    if path == Path::new("-") {
        let mut bytes = Vec::new();
        std::io::copy(&mut std::io::stdin(), &mut bytes)?;
        return Ok(Sheet::from_bytes(bytes, options, &expected)?);
    }
    Ok(Sheet::open(path, options, &expected)?)
}

fn currency_named(code: &str) -> Result<Currency, cedent_money::MoneyError> {
    code.trim().to_uppercase().parse()
}

impl Columns {
    fn of(sheet: &mut Sheet, ignore: &[String]) -> Result<Self> {
        let mut columns = Self {
            date: sheet.required(DATE, Kind::Date)?,
            rates: Vec::new(),
            others: Vec::new(),
        };
        let is_list =
            sheet.column_index(CURRENCY)?.is_some() || sheet.column_index(RATE)?.is_some();
        let mut known = vec![DATE];
        if is_list {
            known.extend([CURRENCY, RATE]);
            columns.rates.push(RateColumn {
                heading: RATE.to_owned(),
                unit: Unit::InColumn(sheet.required(CURRENCY, Kind::Text)?),
                column: sheet.required(RATE, Kind::Number)?,
                empty: Vec::new(),
            });
        }
        known.extend(ignore.iter().map(String::as_str));
        for (index, heading) in sheet.headings().to_vec().into_iter().enumerate() {
            if known.iter().any(|name| same_name(name, &heading)) {
                continue;
            }
            match currency_named(&heading) {
                Ok(unit) if !is_list => columns.rates.push(RateColumn {
                    heading,
                    unit: Unit::InHeading(unit),
                    column: sheet.column_at(index, Kind::Number, false),
                    empty: Vec::new(),
                }),
                _ => columns.others.push(OtherColumn {
                    heading,
                    column: sheet.column_at(index, Kind::Text, false),
                }),
            }
        }
        ensure!(
            !columns.rates.is_empty(),
            "no rates: the file needs the columns `currency` and `rate`, or a column for each \
             currency, headed by its code such as `EUR`"
        );
        Ok(columns)
    }
}

impl CheckedRates {
    /// The commands, oldest first. Fails if the file has a fault: without a day's rate, the one
    /// before it would hold.
    pub fn into_commands(self) -> Result<PendingCommands> {
        ensure!(
            self.faults.is_empty(),
            "nothing was sent; mend what is listed above"
        );
        ensure!(
            !self.days.is_empty(),
            "{} has no rates below its headings",
            self.path.display()
        );
        let mut pending = PendingCommands::new(PublishExchange::TYPE)?;
        for (date, listed) in self.days {
            let line = listed
                .values()
                .map(|listed| listed.line)
                .fold(u64::MAX, Ord::min);
            let command = PublishExchange {
                date,
                currency: self.currency,
                rates: listed
                    .into_iter()
                    .map(|(unit, listed)| (unit, listed.rate))
                    .collect(),
            };
            let stored = pending.store(&serde_json::to_value(command)?)?;
            pending.queue(Location { sheet: None, line }, stored);
        }
        Ok(pending)
    }

    fn add_row(&mut self, row: &Row, columns: &mut Columns, inverse: bool) {
        self.faults.extend(row.faults.iter().cloned());
        // Once for each column is enough.
        let filled = columns
            .others
            .extract_if(.., |other| *row.cell(other.column) != Cell::Empty);
        for OtherColumn { heading, .. } in filled {
            let why = format_args!(
                "is not the date, a currency or a rate; to go on without it, give --ignore '{heading}'"
            );
            self.refuse(row.line, &heading, why);
        }
        let Some(date) = row.date(columns.date) else {
            return;
        };
        for rates in &mut columns.rates {
            let unit = match rates.unit {
                Unit::InHeading(unit) => unit,
                Unit::InColumn(column) => match row.text(column).map(currency_named) {
                    Some(Ok(unit)) => unit,
                    Some(Err(error)) => return self.refuse(row.line, CURRENCY, error),
                    None => return,
                },
            };
            let Some(number) = row.number(rates.column) else {
                if row.faults.is_empty() {
                    rates.empty.push(row.line);
                }
                continue;
            };
            let listed = ListedRate {
                line: row.line,
                rate: Rate::new(if inverse {
                    turned_round(number)
                } else {
                    number.normalize()
                }),
            };
            if let Err(why) = self.add_rate(date, unit, listed) {
                self.refuse(row.line, &rates.heading, why);
            }
        }
    }

    fn add_rate(
        &mut self,
        date: NaiveDate,
        unit: Currency,
        listed: ListedRate,
    ) -> Result<(), String> {
        if unit == self.currency {
            if listed.rate == Rate::ONE {
                return Ok(());
            }
            return Err(format!(
                "one {unit} is worth 1 {unit}; give --in the currency that the file's rates are in"
            ));
        }
        let command = PublishExchange {
            date,
            currency: self.currency,
            rates: BTreeMap::from([(unit, listed.rate)]),
        };
        let mut faults = Faults::default();
        command.check(&mut faults);
        if let Some(fault) = faults.0.first() {
            return Err(fault.to_string());
        }
        let rate = listed.rate;
        let first = self
            .days
            .entry(date)
            .or_default()
            .entry(unit)
            .or_insert(listed);
        if first.rate != rate {
            return Err(format!(
                "line {} has another rate of {unit} for {date}; keep one",
                first.line
            ));
        }
        Ok(())
    }

    fn refuse(&mut self, line: u64, column: &str, why: impl Display) {
        self.faults.push(Fault {
            line,
            column: Some(column.to_owned()),
            message: why.to_string(),
        });
    }
}

/// 1 / rate. A rate that has no inverse stays as it is, to be refused.
fn turned_round(rate: Decimal) -> Decimal {
    let inverse = Decimal::ONE.checked_div(rate);
    let rounded = inverse.and_then(|inverse| inverse.round_sf(SIGNIFICANT_DIGITS));
    rounded.unwrap_or(rate).normalize()
}
