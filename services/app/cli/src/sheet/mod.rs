//! A spreadsheet whose rows are the data of commands.

mod field;
mod layout;
mod mapping;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cedent_tabular::{Row, Sheet};
pub use field::{Field, Fields, coinsurance};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
pub use layout::Layout;
pub use mapping::{Mapping, MappingFlags, pair};

use crate::output;

pub struct DataSheet {
    path: PathBuf,
    sheet: Sheet,
    layout: Layout,
}

impl DataSheet {
    pub fn open(path: &Path, fields: &Fields, mapping: &Mapping) -> Result<Self> {
        let open = || -> Result<_> {
            let named = fields.iter().map(|field| &field.name);
            let expected: Vec<_> = named
                .chain(mapping.columns.values())
                .map(String::as_str)
                .collect();
            let source = if path == Path::new("-") {
                Path::new("/dev/stdin")
            } else {
                path
            };
            let mut sheet = Sheet::open(source, &mapping.file, &expected)?;
            let layout = Layout::new(&mut sheet, fields, mapping)?;
            Ok(Self {
                path: path.to_owned(),
                sheet,
                layout,
            })
        };
        open().with_context(|| path.display().to_string())
    }

    /// Which column or fixed value fills each field.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The sheets of a workbook that hold the table, if there are several.
    pub fn sheets_to_choose_from(&self) -> Vec<String> {
        self.sheet.sheets_to_choose_from()
    }

    /// Gives `visit` each row, under a progress bar that says what it is `doing`.
    pub fn each(
        &mut self,
        doing: &'static str,
        mut visit: impl FnMut(Row, &Layout, &Progress) -> Result<()>,
    ) -> Result<()> {
        let name = || self.path.display().to_string();
        let progress = Progress::new(doing, self.sheet.count().with_context(name)?);
        for caution in self.sheet.cautions().with_context(name)? {
            progress.say(format_args!("warning: {caution}"));
        }
        let mut visited = Ok(());
        let skipped = self.sheet.read(|row| {
            visited = visit(row, &self.layout, &progress);
            progress.step();
            if visited.is_ok() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        for row in skipped.with_context(name)? {
            progress.say(format_args!(
                "line {}: passed over as {}",
                row.line, row.what
            ));
        }
        visited
    }
}

/// A bar on standard error, drawn only on a terminal, and the messages that go above it.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new(doing: &'static str, rows: u64) -> Self {
        let style = ProgressStyle::with_template("{msg:9} {wide_bar} {human_pos}/{human_len} rows");
        let style = style.expect("the template is well formed");
        Self(
            ProgressBar::new(rows)
                .with_style(style)
                .with_message(doing)
                .with_finish(ProgressFinish::AndClear),
        )
    }

    pub fn step(&self) {
        self.0.inc(1);
    }

    pub fn say(&self, message: impl std::fmt::Display) {
        use std::io::Write;
        let line = output::printable(message) + "\n";
        // Nobody may be reading any more, and the work goes on all the same.
        let _ = self
            .0
            .suspend(|| std::io::stderr().write_all(line.as_bytes()));
    }
}
