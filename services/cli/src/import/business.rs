//! `cedent import policies` and `cedent import claims`.

use std::collections::hash_map::{Entry, HashMap};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use cedent_contract::{Code, Fault};
use cedent_runtime::Book;
use cedent_tabular::Kind::{Amount, Date, Text};
use serde_json::{Value, json};

use super::batch::Batch;
use super::oed;
use crate::sheet::{self, DataSheet, Field, Fields, MappingFlags};
use crate::target::Target;

pub const POLICIES_HELP: &str = "Fields:
  required      policy, line, currency, from, to, sum_insured, premium
  optional      product, risk, commission, insured_value, inward_from, attributes.NAME
  co-insurance  coinsurance_role, coinsurer_1, coinsurer_1_share (or _amount), coinsurer_2, ...,
                coinsurance_lead, leader_fee, joint_liability

Examples:
  cedent import policies portfolio.csv --dry-run
  cedent import policies march.xlsx --column policy='Policy no' --set currency=EUR \\
      --others attributes --ignore Insured --save-mapping broker.toml
  cedent import policies april.xlsx --mapping broker.toml";

pub const CLAIMS_HELP: &str = "Fields:
  required  claim, policy, loss_date, paid
  optional  outstanding, occurrence, peril, loss_time, salvage, expenses

Examples:
  cedent import claims claims.csv
  cedent import claims claims.csv --dates dmy --column outstanding=Reserve";

#[derive(clap::Args)]
pub struct Args {
    /// The file, with a row of headings; `-` is standard input
    file: PathBuf,
    /// Check the file and print its commands, without a book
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

/// What a file's rows are.
struct Subject {
    command: &'static str,
    key: &'static str,
    nouns: &'static str,
    fields: Fields,
}

pub fn policies(args: Args) -> Result<()> {
    let mut known = vec![
        Field::required("policy", Text),
        Field::required("line", Text),
        Field::required("currency", Text),
        Field::required("from", Date),
        Field::required("to", Date),
        Field::required("sum_insured", Amount),
        Field::required("premium", Amount),
        Field::optional("product", Text),
        Field::optional("risk", Text),
        Field::optional("commission", Amount),
        Field::optional("insured_value", Amount),
        Field::optional("inward_from", Text),
    ];
    known.extend(sheet::coinsurance());
    known.extend(oed::FILTERS.map(|name| Field::attribute(name, Text)));
    let fields = Fields { known, attributes: true };
    import(args, &Subject { command: "policy.import", key: "policy", nouns: "Policies", fields })
}

pub fn claims(args: Args) -> Result<()> {
    let known = vec![
        Field::required("claim", Text),
        Field::required("policy", Text),
        Field::required("loss_date", Date),
        Field::required("paid", Amount),
        Field::optional("outstanding", Amount),
        Field::optional("occurrence", Text),
        Field::optional("peril", Text),
        Field::optional("loss_time", Text),
        Field::optional("salvage", Amount),
        Field::optional("expenses", Amount),
    ];
    let fields = Fields { known, attributes: false };
    import(args, &Subject { command: "claim.import", key: "claim", nouns: "Claims", fields })
}

fn import(args: Args, subject: &Subject) -> Result<()> {
    let mapping = args.columns.mapping()?;
    let mut sheet = DataSheet::open(&args.file, &subject.fields, &mapping)?;
    args.columns.save(&mapping)?;
    let mut book = (!args.dry_run).then(|| args.target.open_or_found()).transpose()?;
    let (mut batch, mut bad) = (Batch::new(subject.command, args.dry_run)?, 0_u64);
    let mut checker = Checker { subject, book: book.as_ref(), keys: HashMap::new(), lines: HashMap::new() };
    sheet.each("Checking", |row, layout, progress| {
        let faults = match layout.data(&row) {
            Err(faults) => faults,
            Ok(data) => match checker.faults(row.line, &data)?.as_slice() {
                [] => return batch.add(row.line, &data),
                faults => faults.iter().map(|fault| layout.locate(&row, fault)).collect(),
            },
        };
        faults.iter().for_each(|fault| progress.say(fault));
        bad += 1;
        Ok(())
    })?;
    drop(checker);

    let (file, rows) = (args.file.display(), batch.count() + bad);
    ensure!(rows > 0, "{file} has no rows below its headings");
    ensure!(
        bad == 0 || args.skip_bad,
        "{file} has faults in {bad} of its {rows} rows, so nothing was sent; mend them, or give --skip-bad"
    );
    match &mut book {
        Some(book) => batch.send(book, subject.nouns)?,
        None => batch.print()?,
    }
    ensure!(bad == 0, "{bad} of the {rows} rows of {file} had faults and were left out");
    Ok(())
}

/// Holds each row against its command's rules, the rows above it and the book.
struct Checker<'a> {
    subject: &'a Subject,
    book: Option<&'a Book>,
    /// Where each id was first met.
    keys: HashMap<Box<str>, u64>,
    /// The first spelling of each line of business, by its lower case.
    lines: HashMap<String, String>,
}

impl Checker<'_> {
    fn faults(&mut self, line: u64, data: &Value) -> Result<Vec<Fault>> {
        let mut faults = cedent_line::line().check(self.subject.command, data).err().unwrap_or_default().0;
        faults.extend(self.repeated_key(line, data));
        faults.extend(self.respelt_line(data));
        if let Some(book) = self.book.filter(|_| self.subject.key == "claim" && faults.is_empty()) {
            faults.extend(unknown_policy(book, data)?);
        }
        Ok(faults)
    }

    /// The later row would silently restate the earlier.
    fn repeated_key(&mut self, line: u64, data: &Value) -> Option<Fault> {
        let (key, id) = (self.subject.key, data[self.subject.key].as_str()?);
        match self.keys.entry(id.into()) {
            Entry::Vacant(place) => {
                place.insert(line);
                None
            }
            Entry::Occupied(first) => {
                let message = format_args!("`{id}` is on line {} too; give each {key} one row", first.get());
                Some(Fault::new(Code::Conflict, key, message))
            }
        }
    }

    /// A treaty on `property` would silently miss `Property`.
    fn respelt_line(&mut self, data: &Value) -> Option<Fault> {
        let name = data["line"].as_str()?;
        let first =
            self.lines.entry(name.trim_end_matches(['.', ',', ';']).to_lowercase()).or_insert_with(|| name.to_owned());
        let message = format_args!("`{name}` is spelt `{first}` above, and treaties tell the two apart; use one");
        (first != name).then(|| Fault::new(Code::Invalid, "line", message))
    }
}

fn unknown_policy(book: &Book, claim: &Value) -> Result<Option<Fault>> {
    match book.query_json("policy", &json!({"policy": claim["policy"]})) {
        Ok(_) => Ok(None),
        Err(cedent_runtime::Error::Refused(faults)) => Ok(faults.0.into_iter().find(|it| it.code == Code::NotFound)),
        Err(error) => Err(error.into()),
    }
}
