//! A product's file, with the tables that it names.

use std::collections::BTreeMap;

use cedent_contract::{read_data, read_json};
use cedent_pricing::current::ProductDefinition;
use cedent_pricing::{Fault, Product};
use serde_json::Value;

use super::age_table::file_and_part;
use super::document::Node;
use super::table_file::TableFile;
use super::{BookFiles, Findings, Problem, Subject, test_quotes};

/// The tables that a product names, by the field that names each.
type NamedTables = BTreeMap<String, NamedTable>;

struct NamedTable {
    name: String,
    /// The line of each age; absent if the file could not be read.
    lines: Option<Vec<u64>>,
}

/// The first words of each warning that the file's author knows of. They are not published.
fn take_accepted_warnings(
    file: &str,
    product: &mut Node,
    faults: &mut Vec<Problem>,
) -> Vec<String> {
    let Some(list) = product.take("accepted_warnings") else {
        return Vec::new();
    };
    read_data(&list.to_json()).unwrap_or_else(|fault| {
        faults.push(list.problem(file, &fault.field, fault.message));
        Vec::new()
    })
}

impl BookFiles {
    /// Every product of the folder `products`, or all their faults.
    pub fn products(&self) -> Result<Vec<ProductDefinition>, Vec<Problem>> {
        let mut findings = Findings::default();
        let files = self.list("products", &mut findings.faults);
        let products = files
            .iter()
            .filter_map(|file| self.check_product(file, &mut findings))
            .collect();
        if findings.faults.is_empty() {
            Ok(products)
        } else {
            Err(findings.faults)
        }
    }

    /// Reads and checks the folder `products` alone.
    pub fn check_products(&self) -> Findings {
        let mut findings = Findings::default();
        for file in self.list("products", &mut findings.faults) {
            self.check_product(&file, &mut findings);
        }
        findings
    }

    /// The product in one file, wherever in the book it is.
    pub fn product(&self, file: &str) -> Result<ProductDefinition, Vec<Problem>> {
        let mut findings = Findings::default();
        self.check_product(file, &mut findings)
            .ok_or(findings.faults)
    }

    /// The product, if its file and tables have no fault.
    pub(super) fn check_product(
        &self,
        file: &str,
        findings: &mut Findings,
    ) -> Option<ProductDefinition> {
        let before = findings.faults.len();
        let mut node = self
            .document(file)
            .map_err(|problems| findings.faults.extend(problems))
            .ok()?;
        let accepted = take_accepted_warnings(file, &mut node, &mut findings.faults);
        let tests = node.take("tests");
        let (definition, problems) = node.prune(file, read_data::<ProductDefinition>);
        findings.faults.extend(problems);
        let mut definition = definition?;
        let tables = self.inline_tables(&mut definition, file, &node, &mut findings.faults);
        let lookups = self.fill_lookup_tables(&mut definition, file, &node, findings);

        let product = match Product::compile_current(definition, 1) {
            Ok(product) => product,
            Err(faults) => {
                let problems = faults
                    .into_iter()
                    .filter(|fault| !lookups.explains(fault))
                    .filter_map(|fault| {
                        let in_lookup = lookups.locate(&fault);
                        in_lookup.or_else(|| locate(fault, file, &node, &tables))
                    });
                findings.faults.extend(problems);
                return None;
            }
        };
        if findings.faults.len() > before {
            return None;
        }
        let warnings = product
            .warnings()
            .iter()
            .filter(|warning| {
                !accepted
                    .iter()
                    .any(|start| warning.message.starts_with(start))
            })
            .map(|warning| node.problem(file, &warning.field, warning.message.clone()));
        findings.warnings.extend(warnings);

        if let Some(tests) = tests {
            test_quotes::run(&product, file, &tests, findings);
        }
        match command_data(product.current_definition()) {
            Ok(data) => findings.publish(Subject::Product, file, &node, data),
            Err(fault) => findings
                .faults
                .push(node.problem(file, &fault.field, fault.message)),
        }
        if findings.faults.len() > before {
            return None;
        }
        Some(product.current_definition().clone())
    }

    fn inline_tables(
        &self,
        definition: &mut ProductDefinition,
        file: &str,
        node: &Node,
        faults: &mut Vec<Problem>,
    ) -> NamedTables {
        let named: Vec<_> = definition
            .table_names()
            .into_iter()
            .map(|(field, name)| (field, name.to_owned()))
            .collect();
        let mut tables = NamedTables::new();
        for (field, name) in named {
            let lines = match tables.values().find(|earlier| earlier.name == name) {
                Some(earlier) => earlier.lines.clone(),
                None if definition.tables.contains_key(&name) => continue,
                None => match self.table(&name, |message| node.problem(file, &field, message)) {
                    Ok(TableFile { table, lines }) => {
                        // An age mix has shares by sex, which must not be taken for death rates.
                        let table = if field.ends_with("age_mix") {
                            table
                        } else {
                            table.with_rates_named()
                        };
                        definition.tables.insert(name.clone(), table);
                        Some(lines)
                    }
                    Err(problems) => {
                        faults.extend(problems);
                        None
                    }
                },
            };
            tables.insert(field, NamedTable { name, lines });
        }
        tables
    }
}

/// The product as `intake` will read it, which holds it to the limits on a command's size. Those do
/// not count the tables that can be uploaded ahead of it.
fn command_data(definition: &ProductDefinition) -> Result<Value, cedent_contract::Fault> {
    const ALWAYS_JSON: &str = "a definition has only text keys, so it is always JSON";
    let read_back = |definition: &ProductDefinition| {
        read_json(&serde_json::to_vec(definition).expect(ALWAYS_JSON))
    };
    if let Ok(data) = read_back(definition) {
        return Ok(data);
    }
    let mut without_tables = definition.clone();
    without_tables.take_uploads("table");
    read_back(&without_tables)?;
    Ok(serde_json::to_value(definition).expect(ALWAYS_JSON))
}

/// Puts a fault at its line, in the product's file or a table's. One that only follows from another
/// is dropped.
fn locate(fault: Fault, file: &str, node: &Node, tables: &NamedTables) -> Option<Problem> {
    let (field, row) = match fault.field.split_once(".ages[") {
        Some((field, row)) => (field, row.trim_end_matches(']').parse::<usize>().ok()),
        None => (fault.field.as_str(), None),
    };
    match (tables.get(field), row) {
        (Some(NamedTable { lines: None, .. }), _) => None,
        (
            Some(NamedTable {
                name,
                lines: Some(lines),
            }),
            Some(row),
        ) => {
            let (table_file, _) = file_and_part(name);
            let message = fault
                .message
                .strip_prefix(&format!("{name}: "))
                .unwrap_or(&fault.message);
            Some(Problem {
                line: lines.get(row).copied(),
                ..Problem::of_file(table_file, message)
            })
        }
        _ if node.was_pruned_near(&fault.field) => None,
        _ => Some(node.problem(file, &fault.field, fault.message.clone())),
    }
}
