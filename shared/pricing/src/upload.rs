//! Publishing a product whose tables are too large for one message.

use cedent_contract::{Code, Command, Faults, Role, limits};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::current::{ProductDefinition, TableCell, UploadedRows};

/// A table of no more rows stays in its product.
const MOST_INLINE_ROWS: usize = 100;
const PART_BYTES: usize = limits::MESSAGE_BYTES / 4;
/// What JSON adds to each cell and each row, at most.
const PUNCTUATION_BYTES: usize = 3;

/// The most parts that one table may come in.
pub const MOST_PARTS: u32 = 1000;

/// Stores some rows of a table, for a `product.publish` to name in its `upload`. A part never
/// changes, so new rows need a new name.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct UploadTable {
    /// A name of the sender's choice.
    pub table: String,
    /// Counted from 1.
    pub part: u32,
    /// As in a product's table.
    pub rows: Vec<Vec<TableCell>>,
}

impl Command for UploadTable {
    const TYPE: &'static str = "table.upload";
    const ROLES: &'static [Role] = &[];

    fn check(&self, faults: &mut Faults) {
        if !(1..=limits::ID_BYTES).contains(&self.table.len()) {
            let message = format_args!("give a name of 1 to {} bytes", limits::ID_BYTES);
            faults.add(Code::Invalid, "table", message);
        }
        faults.range("part", self.part, 1, MOST_PARTS);
        if self.rows.is_empty() {
            faults.add(Code::MissingField, "rows", "give one or more rows");
        }
    }
}

impl ProductDefinition {
    /// Takes out the rows of each large table, as the commands to send first. The tables are
    /// uploaded as `PREFIX-1`, `PREFIX-2` and so on.
    pub fn take_uploads(&mut self, prefix: &str) -> Vec<UploadTable> {
        let mut uploads = Vec::new();
        let mut tables = self.lookup_tables_mut();
        tables.retain(|(_, table)| table.rows.len() > MOST_INLINE_ROWS);
        for (number, (_, table)) in (1..).zip(tables) {
            let name = format!("{prefix}-{number}");
            let parts = in_parts(std::mem::take(&mut table.rows));
            table.upload = Some(UploadedRows {
                table: name.clone(),
                parts: parts.len() as u32,
            });
            uploads.extend((1..).zip(parts).map(|(part, rows)| UploadTable {
                table: name.clone(),
                part,
                rows,
            }));
        }
        uploads
    }
}

fn in_parts(rows: Vec<Vec<TableCell>>) -> Vec<Vec<Vec<TableCell>>> {
    let mut parts = Vec::new();
    let mut part = Vec::new();
    let mut bytes = 0;
    for row in rows {
        if bytes > PART_BYTES || part.len() == limits::LIST_LENGTH {
            parts.push(std::mem::take(&mut part));
            bytes = 0;
        }
        let cells = row
            .iter()
            .map(|cell| cell.as_str().len() + PUNCTUATION_BYTES);
        bytes += cells.sum::<usize>() + PUNCTUATION_BYTES;
        part.push(row);
    }
    parts.push(part);
    parts
}
