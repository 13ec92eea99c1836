//! Calculations that need no book: a rate, an indemnity or a reserve, with the steps.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;
use cedent_pricing::Fault;
use cedent_pricing::calc::{Calculation, calculate};
use cedent_pricing::life::AgeTable;
use cedent_tabular::{Kind, Options, Sheet};
use serde_json::Value;

use crate::table::Table;

/// The age tables that are kept in memory at a time.
const MOST_TABLES: usize = 1000;
/// The faults of an age table that a refusal lists.
const MOST_FAULTS: usize = 20;

/// Works out requests, and reads each age table that they name once.
pub struct Calculator {
    options: Options,
    tables: BTreeMap<String, Arc<AgeTable>>,
}

impl Calculator {
    /// `options` settle what the tables' files leave open.
    pub fn new(options: Options) -> Self {
        Self {
            options,
            tables: BTreeMap::new(),
        }
    }

    /// `request` names its method, and has that method's fields.
    pub fn calculate(&mut self, request: Value) -> Result<Calculation, Vec<Fault>> {
        calculate(request, &mut |name| self.age_table(name))
    }

    fn age_table(&mut self, name: &str) -> Result<Arc<AgeTable>, String> {
        if let Some(table) = self.tables.get(name) {
            return Ok(table.clone());
        }
        let table = cedent_assembly::book::read_table(name, &self.options).map_err(|problems| {
            let listed = problems.iter().take(MOST_FAULTS).map(ToString::to_string);
            listed.collect::<Vec<_>>().join("; ")
        })?;
        if self.tables.len() == MOST_TABLES {
            self.tables.clear();
        }
        let table: Arc<AgeTable> = table.into();
        self.tables.insert(name.to_owned(), table.clone());
        Ok(table)
    }
}

/// Each step with its formula and its value.
pub fn steps(calculation: &Calculation) -> Table {
    let rows = calculation.steps.iter().map(|step| {
        vec![
            step.name.to_string(),
            step.formula.to_string(),
            step.value.texts().join("  "),
        ]
    });
    Table::new(&["step", "how", "value"], rows)
}

/// A field of a record. A whole number becomes a number, and the rest stays text so that no digit
/// is lost.
pub fn scalar(text: &str) -> Value {
    text.parse::<u32>()
        .map_or_else(|_| text.into(), Value::from)
}

/// A file's figures. They are its last column, so that a series may have its dates before it.
pub fn figures_in(file: &str, options: &Options) -> Result<Vec<Value>> {
    let mut sheet = Sheet::open(file, options, &[])?;
    let column = sheet.column_at(sheet.headings().len().saturating_sub(1), Kind::Number, true);
    Ok(sheet
        .load()?
        .iter()
        .filter_map(|row| Some(row.number(column)?.to_string().into()))
        .collect())
}

/// A record for each row, from the columns that are named as its fields.
pub fn records_in(file: &str, names: &[String], options: &Options) -> Result<Vec<Value>> {
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let mut sheet = Sheet::open(file, options, &names)?;
    let mut columns = Vec::new();
    for name in &names {
        let kind = if *name == "risk_class" {
            Kind::Text
        } else {
            Kind::Number
        };
        columns.extend(sheet.optional(name, kind)?.map(|column| (*name, column)));
    }
    if columns.is_empty() {
        return Err(sheet.missing(&names).into());
    }
    let record = |row: &cedent_tabular::Row| {
        let text = |column| {
            row.number(column)
                .map(|number| number.normalize().to_string())
                .or(row.text(column).map(str::to_owned))
        };
        columns
            .iter()
            .filter_map(|&(name, column)| Some((name, scalar(&text(column)?))))
            .collect()
    };
    Ok(sheet.load()?.iter().map(record).collect())
}
