//! Opening a sheet, and going through its rows.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cedent_tabular::{Row, Sheet};

use super::field::Fields;
use super::layout::Layout;
use super::mapping::Mapping;
use crate::progress::{Progress, Stage, StageGuard};

/// A sheet whose columns are matched with the fields of a command.
pub struct DataSheet {
    path: PathBuf,
    sheet: Sheet,
    layout: Layout,
}

impl DataSheet {
    /// Fails if a required field has no column, or a column no field. `-` is standard input.
    pub fn open(path: &Path, fields: &Fields, mapping: &Mapping) -> Result<Self> {
        let open = || -> Result<_> {
            let expected = mapping.expected_headings(fields);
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

    /// Gives `visit` each row, as one `stage` of the progress.
    pub fn each(
        &mut self,
        stage: Stage,
        progress: &dyn Progress,
        mut visit: impl FnMut(Row, &Layout) -> Result<()>,
    ) -> Result<()> {
        let name = || self.path.display().to_string();
        let _stage = StageGuard::begin(progress, stage, self.sheet.count().with_context(name)?);
        for caution in self.sheet.cautions().with_context(name)? {
            progress.remark(&format_args!("warning: {caution}"));
        }
        let mut visited = Ok(());
        let skipped = self.sheet.read(|row| {
            visited = visit(row, &self.layout);
            progress.step();
            if visited.is_ok() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        for row in skipped.with_context(name)? {
            progress.remark(&format_args!(
                "line {}: passed over as {}",
                row.line, row.what
            ));
        }
        visited
    }
}
