//! A sheet's columns, for a person who is to match them with fields.

use std::ops::ControlFlow;

use anyhow::Result;
use cedent_tabular::{Cell, Kind, Sheet, same_name};

use super::field::Fields;
use super::layout::{attribute_name, field_of};
use super::mapping::{Mapping, Others};

const EXAMPLES: usize = 3;

/// A column that has a heading.
pub struct SheetColumn {
    /// As it is written.
    pub heading: String,
    /// Its first values.
    pub examples: Vec<String>,
    /// What the mapping, or else its heading, makes of it.
    pub used_as: ColumnUse,
    /// The field that would keep it as an attribute, if the command takes attributes.
    pub attribute: Option<String>,
}

/// What becomes of a column.
pub enum ColumnUse {
    /// It fills the field of this name.
    Field(String),
    /// It is not read.
    LeftOut,
    /// Neither the mapping nor its heading says.
    Undecided,
}

/// The columns of a file, whether or not they fit the fields. A heading is listed once.
pub fn columns(bytes: &[u8], fields: &Fields, mapping: &Mapping) -> Result<Vec<SheetColumn>> {
    let mut sheet = Sheet::from_bytes(bytes, &mapping.file, &mapping.expected_headings(fields))?;
    let mut columns: Vec<SheetColumn> = Vec::new();
    let mut cells = Vec::new();
    for (index, heading) in sheet.headings().to_vec().into_iter().enumerate() {
        if heading.is_empty() || columns.iter().any(|column| column.heading == heading) {
            continue;
        }
        cells.push(sheet.column_at(index, Kind::Text, false));
        columns.push(SheetColumn {
            examples: Vec::new(),
            used_as: use_of(&heading, fields, mapping),
            attribute: attribute_of(&heading, fields),
            heading,
        });
    }
    let mut rows = 0;
    // Examples are only a help. What keeps the rows from being read is for the check to report.
    let _ = sheet.read(|row| {
        for (column, cell) in columns.iter_mut().zip(&cells) {
            if *row.cell(*cell) != Cell::Empty {
                column.examples.push(row.cell(*cell).to_string());
            }
        }
        rows += 1;
        if rows < EXAMPLES {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    Ok(columns)
}

fn attribute_of(heading: &str, fields: &Fields) -> Option<String> {
    let field = format!("attributes.{}", attribute_name(heading));
    fields.attributes.then_some(field)
}

fn use_of(heading: &str, fields: &Fields, mapping: &Mapping) -> ColumnUse {
    let mut mapped = mapping.columns.iter();
    if let Some((field, _)) = mapped.find(|(_, name)| same_name(name, heading)) {
        return ColumnUse::Field(field.clone());
    }
    if mapping.ignore.iter().any(|name| same_name(name, heading)) {
        return ColumnUse::LeftOut;
    }
    if let Some(field) = field_of(fields, heading) {
        let is_known = fields.iter().any(|known| known.is(&field));
        // The name of an attribute is without its prefix.
        return ColumnUse::Field(if is_known { field.name } else { heading.into() });
    }
    match (mapping.others, attribute_of(heading, fields)) {
        (Some(Others::Attributes), Some(attribute)) => ColumnUse::Field(attribute),
        _ => ColumnUse::Undecided,
    }
}
