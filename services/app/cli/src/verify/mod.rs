//! `cedent verify`.

mod money;
mod numbering;

use anyhow::{Result, ensure};
use cedent_contract::{EVENT_FORMAT, ServiceName};
use cedent_runtime::Book;
use cedent_settlement::PositionQuery;
use money::Money;
use numbering::Numbering;
use serde::Serialize;

use crate::output;
use crate::reading::Reading;
use cedent_operations::reading::merged_journals;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cedent verify\n  cedent verify --data my-data --format json")]
pub struct Args {
    #[command(flatten)]
    reading: Reading,
}

#[derive(Serialize)]
struct Check {
    check: String,
    passed: bool,
    detail: String,
}

/// What one check has found wrong: the first fault, and how many.
#[derive(Default)]
struct Flaws(Option<(String, u64)>);

impl Flaws {
    fn require(&mut self, holds: bool, flaw: std::fmt::Arguments) {
        if !holds {
            self.0.get_or_insert_with(|| (flaw.to_string(), 0)).1 += 1;
        }
    }

    fn check(self, check: &str, otherwise: String) -> Check {
        let detail = match &self.0 {
            None => otherwise,
            Some((first, 1)) => first.clone(),
            Some((first, count)) => format!("{first}; and {} more", count - 1),
        };
        Check {
            check: check.to_owned(),
            passed: self.0.is_none(),
            detail,
        }
    }
}

pub fn run(Args { reading }: Args) -> Result<()> {
    let book = reading.open()?;
    let last = book.settle()?;
    let mut checks = Vec::from(ServiceName::ALL.map(|service| {
        let chain = book.journals().verify_chain(service);
        let passed = chain.is_ok();
        let detail = chain.map_or_else(|it| it.to_string(), |hash| format!("ends in {hash}"));
        Check {
            check: format!("hash chain of {service}"),
            passed,
            detail,
        }
    }));
    // The contents of a damaged journal cannot be read.
    if checks.iter().all(|check| check.passed) {
        checks.extend(contents(&book, last)?);
    }
    let cells = |it: &Check| {
        vec![
            it.check.clone(),
            if it.passed { "ok" } else { "FAILED" }.into(),
            it.detail.clone(),
        ]
    };
    reading.print(&checks, |checks| {
        output::table(&["check", "result", "detail"], checks.iter().map(cells))
    })?;
    let failed = checks.iter().filter(|check| !check.passed).count();
    ensure!(failed == 0, "{failed} of {} checks failed", checks.len());
    Ok(())
}

fn contents(book: &Book, last: u64) -> Result<Vec<Check>> {
    // The position of a running book is that after command `last` only if no other has come since.
    let position = Some(book.query(&PositionQuery::default())?)
        .filter(|_| book.settle().is_ok_and(|now| now == last));
    let mut numbering = Numbering::default();
    let mut money = Money::default();
    for found in merged_journals(book, 1, last) {
        let (service, entry) = found?;
        numbering.entry(service, &entry);
        entry
            .message
            .iter()
            .try_for_each(|message| money.message(service, message))?;
        for stored in &entry.events {
            let event = stored.read()?;
            ensure!(
                event.formatversion <= EVENT_FORMAT,
                "event {} has format {}, and this version of Cedent reads format {EVENT_FORMAT}; use a newer version",
                event.id,
                event.formatversion
            );
            numbering.event(service, entry.offset.command, &event);
            money.event(service, &event)?;
        }
    }
    Ok(numbering
        .checks(last)
        .into_iter()
        .chain(money.checks(position.as_deref()))
        .collect())
}
