//! Turning a record below the header into a row, and telling the records that are not data.

use rust_decimal::Decimal;

use crate::column::ColumnReader;
use crate::evidence::TableEvidence;
use crate::header::Header;
use crate::record::{Raw, Record};
use crate::{Cell, Column, Fault, Row};

pub(crate) const TOTALS_ROW: &str = "a totals row";

/// What the record is, if it plainly is not data.
pub(crate) fn not_data(record: &Record, header: &Header) -> Option<&'static str> {
    if record.is_labelled_total() {
        Some(TOTALS_ROW)
    } else if header.is_repeated_by(record) {
        Some("the header again")
    } else {
        None
    }
}

/// A totals row without a label lacks what a row needs, and its numbers are the sums of their
/// columns.
pub(crate) fn is_sum_of_the_rest(record: &Record, row: &Row, sums: &[Decimal]) -> bool {
    let numbers = || {
        row.cells
            .iter()
            .zip(sums)
            .filter(|(cell, _)| matches!(cell, Cell::Number(_)))
    };
    !row.faults.is_empty()
        && record.filled().all(Raw::is_number)
        && *record.cell(0) == Raw::Empty
        && numbers().next().is_some()
        && numbers().all(|(cell, sum)| *cell == Cell::Number(*sum))
}

/// `aligned` says that spaces part the cells, so that a missing one would shift the rest.
pub(crate) fn read_row(
    record: &Record,
    header: &Header,
    columns: &[ColumnReader],
    evidence: &TableEvidence,
    aligned: bool,
) -> Row {
    let line = record.line;
    let width = record.width();
    let headings = header.names.len();
    if width > headings || (aligned && width < headings) {
        let hint = if aligned {
            ""
        } else {
            "; a heading is missing, or a value with a delimiter in it needs quotes"
        };
        let message = format!("has {width} cells under {headings} headings{hint}");
        return Row {
            line,
            faults: vec![Fault {
                line,
                column: None,
                message,
            }],
            cells: Vec::new(),
            marks: Vec::new(),
        };
    }
    let mut faults = Vec::new();
    let mut fault = |index: usize, message| {
        faults.push(Fault {
            line,
            column: header.names.get(index).cloned(),
            message,
        })
    };
    let read = |column: &ColumnReader| match column.read(record.cell(column.index), evidence) {
        Ok(cell) => cell,
        Err(message) => {
            fault(column.index, message);
            Cell::Empty
        }
    };
    let cells = columns.iter().map(read).collect();
    // Even in a column that nobody reads, an open quote loses rows.
    for (index, cell) in record.cells.iter().enumerate() {
        if *cell == Raw::OpenQuote {
            fault(
                index,
                "a quote is left open, so this cell swallows the rows below".into(),
            );
        }
    }
    let mut marks = Vec::new();
    for (index, column) in columns.iter().enumerate() {
        if let Some(mark) = column.currency_mark(record.cell(column.index)) {
            marks.push((Column(index), mark));
        }
    }
    Row {
        line,
        faults,
        cells,
        marks,
    }
}
