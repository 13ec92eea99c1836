//! The rows of tables that come ahead of their product, in parts.

use cedent_contract::{Code, Event, Fault, Faults};
use cedent_pricing::current::{ProductDefinition, TableCell};
use cedent_pricing::upload::{MOST_PARTS, UploadTable};
use cedent_service::{Result, State, Step, Table};
use schemars::JsonSchema;
use serde::Serialize;

/// By the table's name and the number of the part.
const PARTS: Table<(String, u32), Vec<Vec<TableCell>>> = Table::new(2);

/// Some rows of a table are stored, for a product to name.
#[derive(Serialize, JsonSchema)]
pub(crate) struct TableUploaded {
    table: String,
    part: u32,
    /// How many rows the part has.
    rows: usize,
}

impl Event for TableUploaded {
    const TYPE: &'static str = "table.uploaded";
}

/// Sending a part again is accepted, if its rows are the same.
pub(crate) fn store(step: &mut Step, upload: UploadTable) -> Result<()> {
    let UploadTable {
        table, part, rows, ..
    } = upload;
    let key = (table.clone(), part);
    if step.get(&PARTS, &key)?.is_some_and(|stored| stored != rows) {
        let message =
            format_args!("part {part} of `{table}` has other rows; give these a new name");
        return Err(Fault::new(Code::Conflict, "table", message).into());
    }
    let uploaded = TableUploaded {
        table,
        part,
        rows: rows.len(),
    };
    step.put(&PARTS, &key, rows);
    step.emit(&uploaded.table, &uploaded)
}

/// Puts the uploaded rows into each table that names them, so that the product is whole.
pub(crate) fn fill_in(state: &State, definition: &mut ProductDefinition) -> Result<()> {
    let mut faults = Faults::default();
    for (field, table) in definition.lookup_tables_mut() {
        let Some(upload) = table.upload.take() else {
            continue;
        };
        let field = format!("{field}.upload");
        let name = &upload.table;
        faults.range(format_args!("{field}.parts"), upload.parts, 1, MOST_PARTS);
        if !table.rows.is_empty() {
            faults.add(Code::Invalid, &field, "give either `rows` or `upload`");
        }
        for part in 1..=upload.parts.min(MOST_PARTS) {
            let Some(rows) = state.get(&PARTS, &(name.clone(), part))? else {
                let message = format_args!("part {part} of `{name}` has not been uploaded");
                faults.add(Code::NotFound, &field, message);
                break;
            };
            table.rows.extend(rows);
        }
        let next = upload.parts.saturating_add(1);
        if state.get(&PARTS, &(name.clone(), next))?.is_some() {
            let message = format_args!("`{name}` has a part {next} too, which would be left out");
            faults.add(Code::Invalid, format_args!("{field}.parts"), message);
        }
    }
    Ok(faults.into_result()?)
}
