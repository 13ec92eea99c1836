//! Reading both files, and turning each treaty into its command.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use cedent_tabular::Kind::Code;

use super::columns::{FILTERS, INFO_OPTIONAL, INFO_REQUIRED, SCOPE_OPTIONAL, SCOPE_REQUIRED};
use super::options::OedOptions;
use super::table::{Entry, OedFinding, Table};
use super::treaty;
use crate::import::location::Location;
use crate::import::pending::PendingCommands;
use crate::progress::Progress;

/// What was found in a pair of files, and the commands of their treaties.
pub struct CheckedTreaties {
    /// Those of `ri_info` and then those of `ri_scope`, by line.
    pub findings: Vec<OedFinding>,
    ri_info: PathBuf,
    has_rows: bool,
    commands: PendingCommands,
}

impl CheckedTreaties {
    /// Fails if either file has a fault: a programme with one layer missing would cede the wrong
    /// amounts.
    pub fn into_commands(self) -> Result<PendingCommands> {
        let has_faults = self.findings.iter().any(|finding| finding.is_fault);
        ensure!(!has_faults, "nothing was sent; mend what is listed above");
        ensure!(
            self.has_rows,
            "{} has no rows below its headings",
            self.ri_info.display()
        );
        Ok(self.commands)
    }
}

/// Reads and checks the files. It needs no book.
pub fn check(options: &OedOptions, progress: &dyn Progress) -> Result<CheckedTreaties> {
    let scope_optional = [&FILTERS.map(|name| (name, Code))[..], SCOPE_OPTIONAL].concat();
    let info = Table::read(
        &options.ri_info,
        options,
        INFO_REQUIRED,
        INFO_OPTIONAL,
        progress,
    )?;
    let scope = Table::read(
        &options.ri_scope,
        options,
        SCOPE_REQUIRED,
        &scope_optional,
        progress,
    )?;
    let layers = by_number(&info);
    let scopes = by_number(&scope);
    for (number, rows) in scopes
        .iter()
        .filter(|(number, _)| !layers.contains_key(*number))
    {
        rows[0].refuse(
            "ReinsNumber",
            format_args!("{number} is not in {}", options.ri_info.display()),
        );
    }

    let mut pending = PendingCommands::new("treaty.publish")?;
    let mut line_of_treaty = BTreeMap::new();
    for row in info.entries() {
        let id = treaty::id(&row, &options.prefix);
        if let Some(line) = line_of_treaty.insert(id.clone(), row.line()) {
            row.refuse(
                "ReinsNumber",
                format_args!("line {line} is {id} too; give each layer its ReinsLayerNumber"),
            );
        }
        let scope = scopes
            .get(&row.text("ReinsNumber").unwrap_or_default())
            .map_or(&[][..], Vec::as_slice);
        if let Some(mut terms) = treaty::translate(&id, &row, scope, options) {
            treaty::check(&row, &mut terms);
            let stored = pending.store(&terms)?;
            pending.queue(
                Location {
                    sheet: None,
                    line: row.line(),
                },
                stored,
            );
        }
    }

    let mut findings = info.findings();
    findings.extend(scope.findings());
    Ok(CheckedTreaties {
        findings,
        ri_info: options.ri_info.clone(),
        has_rows: !line_of_treaty.is_empty(),
        commands: pending,
    })
}

fn by_number<'a>(table: &'a Table) -> BTreeMap<String, Vec<Entry<'a>>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for row in table.entries() {
        groups
            .entry(row.text("ReinsNumber").unwrap_or_default())
            .or_default()
            .push(row);
    }
    groups
}
