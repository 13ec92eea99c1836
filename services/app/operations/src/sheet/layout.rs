//! Which column or fixed value fills each field.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use cedent_tabular::{Cell, Column, CurrencyMark, Fault, Kind, Row, Sheet, same_name};
use chrono::NaiveDate;
use serde_json::Value;

use super::field::{Field, Fields, assemble};
use super::mapping::{Mapping, Others};

/// Turns the rows of one sheet into the data of commands.
pub struct Layout {
    sources: Vec<Source>,
    /// Columns without a heading, which must be empty.
    unnamed: Vec<UnnamedColumn>,
}

/// What fills one field: its column's cell, or the fixed value where that is empty.
struct Source {
    field: Field,
    column: Option<NamedColumn>,
    fixed: Option<String>,
}

struct NamedColumn {
    heading: String,
    column: Column,
}

struct UnnamedColumn {
    /// From 0.
    index: usize,
    column: Column,
}

impl Layout {
    pub(super) fn new(sheet: &mut Sheet, fields: &Fields, mapping: &Mapping) -> Result<Self> {
        let mut layout = Self::fixed(fields, mapping)?;
        let headings = sheet.headings().to_vec();
        let mut mapped = Vec::new();
        for (name, heading) in &mapping.columns {
            let index = sheet
                .column_index(heading)?
                .ok_or_else(|| sheet.missing(&[heading]))?;
            layout.bind(sheet, fields.named(name)?, index)?;
            mapped.push(index);
        }
        // A misspelt heading here could let a column of personal names through as an attribute.
        if let Some(name) = mapping
            .ignore
            .iter()
            .find(|name| !headings.iter().any(|heading| same_name(name, heading)))
        {
            bail!(
                "cannot ignore what is not there: {}",
                sheet.missing(&[name])
            );
        }
        let mut unmatched = Vec::new();
        for (index, heading) in headings.iter().enumerate() {
            let is_ignored = mapping.ignore.iter().any(|name| same_name(name, heading));
            if mapped.contains(&index) || is_ignored {
                continue;
            }
            match (field_of(fields, heading), mapping.others) {
                (Some(field), _) => layout.bind(sheet, field, index)?,
                (None, Some(Others::Ignore)) => {}
                (None, _) if heading.is_empty() => {
                    let column = sheet.column_at(index, Kind::Text, false);
                    layout.unnamed.push(UnnamedColumn { index, column });
                }
                (None, Some(Others::Attributes)) if fields.attributes => {
                    let attribute = Field::attribute(&attribute_name(heading), Kind::Any);
                    layout.bind(sheet, attribute, index)?;
                }
                (None, _) => unmatched.push(format!("`{heading}`")),
            }
        }
        layout.check_complete(sheet, fields)?;
        let keep = if fields.attributes {
            "keep them with --others attributes, "
        } else {
            ""
        };
        ensure!(
            unmatched.is_empty(),
            "these columns are no field: {}; {keep}name their fields with --column FIELD=HEADING, \
             or leave them out with --ignore HEADING or --others ignore",
            unmatched.join(", ")
        );
        Ok(layout)
    }

    /// The layout of the mapping's fixed values alone.
    fn fixed(fields: &Fields, mapping: &Mapping) -> Result<Self> {
        let source = |(name, value): (&String, &String)| {
            Ok(Source {
                field: fields.named(name)?,
                column: None,
                fixed: Some(value.clone()),
            })
        };
        Ok(Self {
            sources: mapping.values.iter().map(source).collect::<Result<_>>()?,
            unnamed: Vec::new(),
        })
    }

    fn bind(&mut self, sheet: &mut Sheet, field: Field, index: usize) -> Result<()> {
        let heading = sheet
            .headings()
            .get(index)
            .context("no such column")?
            .clone();
        match self
            .sources
            .iter_mut()
            .find(|source| source.field.is(&field))
        {
            Some(Source {
                column: Some(NamedColumn { heading: first, .. }),
                ..
            }) => {
                bail!(
                    "the columns `{first}` and `{heading}` are both `{}`; rename or --ignore one",
                    field.name
                )
            }
            Some(source) => {
                // The fixed value fills an empty cell, so none is a fault.
                let column = sheet.column_at(index, field.kind, false);
                source.column = Some(NamedColumn { heading, column });
            }
            None => {
                let column = sheet.column_at(index, field.kind, field.required);
                self.sources.push(Source {
                    field,
                    column: Some(NamedColumn { heading, column }),
                    fixed: None,
                });
            }
        }
        Ok(())
    }

    fn check_complete(&self, sheet: &Sheet, fields: &Fields) -> Result<()> {
        let absent = |field: &&Field| {
            field.required && !self.sources.iter().any(|source| source.field.is(field))
        };
        let missing: Vec<_> = fields
            .iter()
            .filter(absent)
            .map(|field| field.name.as_str())
            .collect();
        let Some(first) = missing.first() else {
            return Ok(());
        };
        bail!(
            "{}. Name a column with --column {first}=HEADING, or give every row a value with --set {first}=VALUE",
            sheet.missing(&missing)
        )
    }

    /// The row as a command's data, or what is wrong with its cells.
    pub fn data(&self, row: &Row) -> Result<Value, Vec<Fault>> {
        let mut faults = row.faults.clone();
        for UnnamedColumn { index, column } in &self.unnamed {
            if *row.cell(*column) == Cell::Empty {
                continue;
            }
            let message = format!(
                "column {} has a value but no heading; add one, or give --others ignore",
                index + 1
            );
            faults.push(Fault {
                line: row.line,
                column: None,
                message,
            });
        }
        if faults.is_empty() {
            Ok(assemble(self.values(row)))
        } else {
            Err(faults)
        }
    }

    /// A fault of the row's command, put in terms of the sheet.
    pub fn locate(&self, row: &Row, fault: &cedent_contract::Fault) -> Fault {
        let is_at_fault = |source: &&Source| {
            source.value(row).is_some()
                && source.field.path(self.values(row).map(|(field, _)| field)) == fault.field
        };
        let column = self
            .sources
            .iter()
            .find(is_at_fault)
            .and_then(|source| source.column.as_ref());
        match column {
            Some(NamedColumn { heading, .. }) => Fault {
                line: row.line,
                column: Some(heading.clone()),
                message: fault.message.clone(),
            },
            None => Fault {
                line: row.line,
                column: None,
                message: fault.to_string(),
            },
        }
    }

    /// Whether a column or a fixed value fills the field.
    pub fn fills(&self, field: &str) -> bool {
        self.source(field).is_some()
    }

    /// The heading of each field that a column fills.
    pub fn headings(&self) -> BTreeMap<String, String> {
        let heading = |source: &Source| {
            Some((
                source.field.name.clone(),
                source.column.as_ref()?.heading.clone(),
            ))
        };
        self.sources.iter().filter_map(heading).collect()
    }

    /// One field's value, even if the row's other cells are bad.
    pub fn value(&self, row: &Row, field: &str) -> Option<String> {
        self.source(field)?.value(row)
    }

    /// The same for a field that holds a date.
    pub fn date(&self, row: &Row, field: &str) -> Option<NaiveDate> {
        let source = self.source(field)?;
        let in_cell = source
            .column
            .as_ref()
            .and_then(|named| row.date(named.column));
        in_cell.or_else(|| source.fixed.as_ref()?.parse().ok())
    }

    /// The fields whose cells name a currency.
    pub fn currency_marks(&self, row: &Row) -> impl Iterator<Item = (&str, CurrencyMark)> {
        self.sources.iter().filter_map(|source| {
            let column = source.column.as_ref()?.column;
            Some((
                source.field.name.as_str(),
                row.currency_mark(column)?.clone(),
            ))
        })
    }

    fn source(&self, field: &str) -> Option<&Source> {
        self.sources
            .iter()
            .find(|source| source.field.name == field)
    }

    fn values(&self, row: &Row) -> impl Iterator<Item = (&Field, String)> {
        self.sources
            .iter()
            .filter_map(|source| Some((&source.field, source.value(row)?)))
    }
}

impl Source {
    fn value(&self, row: &Row) -> Option<String> {
        match self.column.as_ref().map(|named| row.cell(named.column)) {
            None | Some(Cell::Empty) => self.fixed.clone(),
            // An attribute is compared as text, so 12.0 must be 12; but class 1.10 is not class
            // 1.1.
            Some(Cell::Number(number)) if self.field.kind != Kind::Any || number.is_integer() => {
                Some(number.normalize().to_string())
            }
            Some(cell) => Some(cell.to_string()),
        }
    }
}

/// The field that a heading names by itself.
pub(super) fn field_of(fields: &Fields, heading: &str) -> Option<Field> {
    fields
        .find(heading)
        .or_else(|| fields.find(&heading.to_lowercase()))
}

/// `Year built` is `year_built`.
pub(super) fn attribute_name(heading: &str) -> String {
    let words: Vec<_> = heading
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    if words.is_empty() {
        heading.to_owned()
    } else {
        words.join("_").to_lowercase()
    }
}
