//! Turning each row into the data of its command, with the checks that need neither other rows' ids
//! nor a book.

use std::collections::HashMap;

use anyhow::Result;
use cedent_contract::{Code, Fault, fold_name, limits};
use cedent_money::Amount;
use cedent_tabular::Row;
use chrono::{Datelike, NaiveDate, TimeDelta, Utc};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::findings::Findings;
use super::listing_kind::{ListingKind, PREMIUM_MOVEMENT_FIELDS, SPLIT_FIGURES};
use super::location::Location;
use super::oed;
use super::options::ImportOptions;
use super::outcome::data_faults;
use super::pending::PendingCommands;
use super::row::{ListedRow, Marked, PaidSoFar, Period, State};
use crate::sheet::Layout;

/// The start of a digest of what makes rows alike.
type ContentDigest = [u8; 12];

/// Reads the rows of one file, in their order.
pub(crate) struct RowReader<'a> {
    options: &'a ImportOptions,
    /// Today in the earliest time zone, which is 14 hours ahead of UTC.
    latest_day: NaiveDate,
    /// How many rows so far were alike, for the references and claim numbers that are made here.
    counts: HashMap<ContentDigest, u32>,
    /// The first spelling of each name.
    names: HashMap<NameKey, String>,
}

/// What the spellings of one name have in common.
#[derive(PartialEq, Eq, Hash)]
struct NameKey {
    field: &'static str,
    /// Folded, and without the punctuation that may end it.
    bare: String,
}

impl<'a> RowReader<'a> {
    /// A reader that has seen no row.
    pub fn new(options: &'a ImportOptions) -> Self {
        let latest_day = (Utc::now() + TimeDelta::hours(14)).date_naive();
        Self {
            options,
            latest_day,
            counts: HashMap::new(),
            names: HashMap::new(),
        }
    }

    /// Stores the row's command in `pending`, or its faults in `findings`.
    pub fn read(
        &mut self,
        location: Location,
        row: &Row,
        layout: &Layout,
        pending: &mut PendingCommands,
        findings: &mut Findings,
    ) -> Result<ListedRow> {
        let date = |field| layout.date(row, field);
        let mut listed = ListedRow {
            is_in_book: false,
            location,
            id: self.id(row, layout).unwrap_or_default().into(),
            booked: date("booked"),
            period: date("from")
                .zip(date("to"))
                .map(|(from, to)| Period { from, to }),
            state: State::Bad,
            marks: layout
                .currency_marks(row)
                .map(|(field, mark)| Marked {
                    field: field.into(),
                    mark,
                })
                .collect(),
            paid: None,
        };
        let mut data = match layout.data(row) {
            Ok(data) => data,
            Err(faults) => {
                for fault in faults {
                    findings.add(&listed.location, fault);
                }
                return Ok(listed);
            }
        };
        let faults = match self.complete(&mut data, &mut listed) {
            Ok(()) => self.faults(&data, &mut listed),
            Err(fault) => vec![fault],
        };
        for fault in &faults {
            findings.add(&listed.location, layout.locate(row, fault));
        }
        if faults.is_empty() {
            listed.state = State::Good(pending.store(&data)?);
        }
        Ok(listed)
    }

    /// The row's claim or policy. A bad row takes its number too, so that mending it renumbers no
    /// other.
    fn id(&mut self, row: &Row, layout: &Layout) -> Option<String> {
        let Some(prefix) = &self.options.claim_prefix else {
            return layout.value(row, self.options.kind.key());
        };
        let loss = format!(
            "{}-{}",
            layout.value(row, "policy")?,
            layout.date(row, "loss_date")?
        );
        let count = self.count(content_digest(&format!(
            "{loss} {:?}",
            layout.date(row, "booked")
        )));
        Some(format!("{prefix}{loss}-{count}"))
    }

    /// Adds what the command needs and no column gives, and takes out what it does not know.
    fn complete(&mut self, data: &mut Value, listed: &mut ListedRow) -> Result<(), Fault> {
        match self.options.kind {
            ListingKind::Policies => {
                oed::fill_portfolio(data);
                if self.options.renewals {
                    data["renewal"] = true.into();
                }
            }
            ListingKind::Claims => {
                if !listed.id.is_empty() {
                    data["claim"] = (*listed.id).into();
                }
                listed.paid = add_previous_figures(data)?.map(Box::new);
            }
            ListingKind::PremiumMovements => {
                if let Value::Object(fields) = data {
                    fields.retain(|field, _| PREMIUM_MOVEMENT_FIELDS.contains(&field.as_str()));
                }
                self.complete_movement(data, listed)?;
            }
            ListingKind::ClaimMovements => self.complete_movement(data, listed)?,
        }
        Ok(())
    }

    /// Gives a movement without a reference one that comes from its content. Books keep these
    /// references, so how they are made must never change: the same row would be booked again.
    fn complete_movement(&mut self, data: &mut Value, listed: &ListedRow) -> Result<(), Fault> {
        if data["booked"].is_null() {
            let message =
                "is empty, but a movement needs its date; fill it in, or give --as-at DATE";
            return Err(Fault::new(Code::MissingField, "booked", message));
        }
        let amounts = self.options.kind.moving_amounts();
        if amounts.iter().all(|field| data[field].is_null()) {
            return Err(Fault::new(
                Code::MissingField,
                "",
                "the movement has no amount; fill one in, if only with 0",
            ));
        }
        if !data["reference"].is_null() {
            return Ok(());
        }
        // Only what moves counts, so that a later file may say more of the loss, or have other
        // columns.
        let day = |date: Option<NaiveDate>| date.map(|date| date.to_string()).unwrap_or_default();
        let term = data["from"].as_str().and_then(|from| from.parse().ok());
        let mut content = format!("{}\n{}\n{}", listed.id, day(listed.booked), day(term));
        for field in amounts {
            let change = amount(data, field)?.unwrap_or(Amount::ZERO);
            content += &format!("\n{}", change.value().normalize());
        }
        let digest = content_digest(&content);
        data["reference"] = format!("row-{}-{}", hex::encode(digest), self.count(digest)).into();
        Ok(())
    }

    /// Which occurrence of this content the row is, from 1.
    fn count(&mut self, digest: ContentDigest) -> u32 {
        let count = self.counts.entry(digest).or_default();
        *count += 1;
        *count
    }

    fn faults(&mut self, data: &Value, listed: &mut ListedRow) -> Vec<Fault> {
        let kind = self.options.kind;
        let mut faults = data_faults(kind.command(), data);
        for fault in &mut faults {
            let is_negative = data[&fault.field]
                .as_str()
                .is_some_and(|value| value.starts_with('-'));
            if is_negative
                && !kind.is_movement()
                && kind.moving_amounts().contains(&fault.field.as_str())
            {
                fault.message += "; if the rows are changes and not totals, give --movements, \
                                  with a `booked` column or --as-at DATE";
            }
        }
        faults.extend(
            ["line", "peril", "occurrence"]
                .into_iter()
                .filter_map(|field| self.respelt(field, data)),
        );
        faults.extend(
            listed
                .booked
                .and_then(|booked| self.impossible_date(booked, data)),
        );
        if let Some(currency) = data["currency"].as_str() {
            faults.extend(
                std::mem::take(&mut listed.marks)
                    .iter()
                    .filter_map(|marked| marked.fault(currency)),
            );
        }
        faults
    }

    /// The book refuses such a date too, but there may be none to ask.
    fn impossible_date(&self, booked: NaiveDate, data: &Value) -> Option<Fault> {
        let loss_date = data["loss_date"]
            .as_str()
            .and_then(|date| date.parse::<NaiveDate>().ok());
        let message = match loss_date {
            _ if booked.year() < *limits::YEARS.start() => {
                format!(
                    "{booked} is before the year {}; correct it",
                    limits::YEARS.start()
                )
            }
            _ if booked > self.latest_day => {
                format!("{booked} is in the future; give today or an earlier day")
            }
            Some(loss_date) if booked < loss_date => {
                format!(
                    "{booked} is before the loss on {loss_date}; give that day or a later, or correct the loss date"
                )
            }
            _ => return None,
        };
        Some(Fault::new(Code::OutOfRange, "booked", message))
    }

    /// A treaty on `property` would silently miss `property.`.
    fn respelt(&mut self, field: &'static str, data: &Value) -> Option<Fault> {
        let name = data[field].as_str()?;
        let bare = fold_name(name.trim_end_matches(['.', ',', ';']));
        let first = self
            .names
            .entry(NameKey { field, bare })
            .or_insert_with(|| name.to_owned());
        if cedent_contract::same_name(first, name) {
            return None;
        }
        let message = format_args!(
            "`{name}` is spelt `{first}` above, and treaties tell the two apart; use one"
        );
        Some(Fault::new(Code::Invalid, field, message))
    }
}

/// Makes totals to date of the figures that a bordereau gives as this period's and the previous
/// periods'.
fn add_previous_figures(data: &mut Value) -> Result<Option<PaidSoFar>, Fault> {
    let mut paid = None;
    for figure in SPLIT_FIGURES {
        let Some(before) = amount(data, figure.previous)? else {
            continue;
        };
        let after = before + amount(data, figure.total)?.unwrap_or(Amount::ZERO);
        data[figure.total] = after.to_string().into();
        if let Value::Object(fields) = data {
            fields.remove(figure.previous);
        }
        if figure.total == "paid" {
            paid = Some(PaidSoFar { before, after });
        }
    }
    Ok(paid)
}

fn amount(data: &Value, field: &str) -> Result<Option<Amount>, Fault> {
    let Some(text) = data[field].as_str() else {
        return Ok(None);
    };
    let amount: Amount = text
        .parse()
        .map_err(|error| Fault::new(Code::Invalid, field, error))?;
    if amount.abs() > Amount::LIMIT {
        return Err(Fault::new(
            Code::OutOfRange,
            field,
            format_args!("{amount} is beyond {}", Amount::LIMIT),
        ));
    }
    Ok(Some(amount))
}

fn content_digest(content: &str) -> ContentDigest {
    let digest = Sha256::digest(content);
    std::array::from_fn(|index| digest[index])
}
