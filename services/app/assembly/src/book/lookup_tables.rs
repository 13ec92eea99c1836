//! Filling in a product's lookup tables from their files, and finding a fault's line in those.

use std::collections::BTreeMap;

use cedent_pricing::Fault;
use cedent_pricing::current::ProductDefinition;
use cedent_tabular::Error;

use super::document::Node;
use super::lookup_file::{self, in_product_terms};
use super::{BookFiles, Findings, Problem};

/// The files of a product's lookup tables, by the field of each table.
#[derive(Default)]
pub(super) struct LookupFiles(BTreeMap<String, LookupFile>);

struct LookupFile {
    file: String,
    /// The line of each row; absent if the file could not be read.
    lines: Option<Vec<u64>>,
}

impl BookFiles {
    /// Reads the rows of each table that names a `file`. `file` and `node` are the product's.
    pub(super) fn fill_lookup_tables(
        &self,
        definition: &mut ProductDefinition,
        file: &str,
        node: &Node,
        findings: &mut Findings,
    ) -> LookupFiles {
        let declared = definition.clone();
        let mut files = LookupFiles::default();
        for (field, table) in definition.lookup_tables_mut() {
            let at_field = |message: String| node.problem(file, &field, message);
            let Some(name) = table.file.clone() else {
                if table.sheet.is_some() || table.column.is_some() || table.decimal.is_some() {
                    let message = "`sheet`, `column` and `decimal` apply only to a `file`";
                    findings.faults.push(at_field(message.to_owned()));
                }
                continue;
            };
            if !table.rows.is_empty() {
                let message = "give either `file` or `rows`";
                findings.faults.push(at_field(message.to_owned()));
            }
            let is_number =
                |key: &str| declared.is_number(key) || table.interpolate.as_deref() == Some(key);
            let read = match self.bytes(&name) {
                Ok(bytes) => lookup_file::read(bytes, table, is_number)
                    .map_err(|error| problems_of(&name, error)),
                Err(error) => Err(vec![at_field(format!("cannot read {name}: {error}"))]),
            };
            let mut lines = None;
            match read {
                Ok(read) => {
                    let cautions = read.cautions.iter();
                    let warnings = cautions.map(|caution| Problem::of_file(&name, caution));
                    findings.warnings.extend(warnings);
                    table.rows = read.rows;
                    lines = Some(read.lines);
                }
                Err(problems) => findings.faults.extend(problems),
            }
            files.0.insert(field, LookupFile { file: name, lines });
        }
        files
    }
}

fn problems_of(file: &str, error: Error) -> Vec<Problem> {
    let Error::Faults(faults) = error else {
        return vec![Problem::of_file(file, in_product_terms(&error.to_string()))];
    };
    let problem = |fault: cedent_tabular::Fault| Problem {
        field: fault.column.unwrap_or_default(),
        ..Problem::at(file, fault.line, in_product_terms(&fault.message))
    };
    let named = faults.into_iter().take(cedent_contract::limits::FAULTS);
    named.map(problem).collect()
}

impl LookupFiles {
    /// Whether the fault is only that a table lacks the rows of a file that could not be read.
    pub fn explains(&self, fault: &Fault) -> bool {
        let table = fault.field.strip_suffix(".rows");
        let file = table.and_then(|table| self.0.get(table));
        file.is_some_and(|file| file.lines.is_none())
    }

    /// The fault at its line of a table's file, if it is in a row that came from one.
    pub fn locate(&self, fault: &Fault) -> Option<Problem> {
        let (table, row) = fault.field.split_once(".rows[")?;
        let row: usize = row.trim_end_matches(']').parse().ok()?;
        let LookupFile { file, lines } = self.0.get(table)?;
        let line = lines.as_ref()?.get(row)?;
        Some(Problem::at(file, *line, &fault.message))
    }
}
