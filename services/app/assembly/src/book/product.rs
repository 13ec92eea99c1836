//! A product's file, with the tables that it names.

use std::collections::BTreeMap;

use cedent_contract::{read_data, read_json};
use cedent_pricing::current::ProductDefinition;
use cedent_pricing::{Fault, Product};

use super::age_table::{TableFile, file_and_part};
use super::document::Node;
use super::{BookFiles, Findings, Problem, Subject};

/// For each field that names a table: the table's name, and the line of each age if it could be read.
type TableLines = BTreeMap<String, (String, Option<Vec<u64>>)>;

impl BookFiles {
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
        let (definition, problems) = node.prune(file, read_data::<ProductDefinition>);
        findings.faults.extend(problems);
        let mut definition = definition?;
        let tables = self.inline_tables(&mut definition, file, &node, &mut findings.faults);

        let product = Product::compile_current(definition, 1).map_err(|faults| {
            findings.faults.extend(
                faults
                    .into_iter()
                    .filter_map(|fault| locate(fault, file, &node, &tables)),
            );
        });
        let product = product.ok().filter(|_| findings.faults.len() == before)?;
        let warnings = product
            .warnings()
            .iter()
            .map(|warning| node.problem(file, &warning.field, warning.message.clone()));
        findings.warnings.extend(warnings);

        // Read back as `intake` will, which holds it to the limits on a command's size.
        match read_json(&serde_json::to_vec(product.current_definition()).unwrap_or_default()) {
            Ok(data) => findings.publish(Subject::Product, file, &node, data),
            Err(fault) => findings
                .faults
                .push(node.problem(file, &fault.field, fault.message)),
        }
        (findings.faults.len() == before).then(|| product.current_definition().clone())
    }

    fn inline_tables(
        &self,
        definition: &mut ProductDefinition,
        file: &str,
        node: &Node,
        faults: &mut Vec<Problem>,
    ) -> TableLines {
        let named: Vec<_> = definition
            .table_names()
            .into_iter()
            .map(|(field, name)| (field, name.to_owned()))
            .collect();
        let mut tables = TableLines::new();
        for (field, name) in named {
            let lines = match tables.values().find(|(earlier, _)| *earlier == name) {
                Some((_, lines)) => lines.clone(),
                None if definition.tables.contains_key(&name) => continue,
                None => {
                    let read = self.table(&name, |message| node.problem(file, &field, message));
                    read.map_err(|problems| faults.extend(problems)).ok().map(
                        |TableFile { table, lines }| {
                            let table = if field.ends_with("age_mix") {
                                table
                            } else {
                                table.with_rates_named()
                            };
                            definition.tables.insert(name.clone(), table);
                            lines
                        },
                    )
                }
            };
            tables.insert(field, (name, lines));
        }
        tables
    }
}

/// Puts a fault at its line, in the product's file or a table's. One that only follows from another is dropped.
fn locate(fault: Fault, file: &str, node: &Node, tables: &TableLines) -> Option<Problem> {
    let (field, row) = match fault.field.split_once(".ages[") {
        Some((field, row)) => (field, row.trim_end_matches(']').parse::<usize>().ok()),
        None => (fault.field.as_str(), None),
    };
    match (tables.get(field), row) {
        (Some((_, None)), _) => None,
        (Some((name, Some(lines))), Some(row)) => {
            let message = fault
                .message
                .strip_prefix(&format!("{name}: "))
                .unwrap_or(&fault.message);
            Some(Problem {
                line: lines.get(row).copied(),
                ..Problem::of_file(file_and_part(name).0, message)
            })
        }
        _ => (!node.is_damaged_at(&fault.field))
            .then(|| node.problem(file, &fault.field, fault.message.clone())),
    }
}
