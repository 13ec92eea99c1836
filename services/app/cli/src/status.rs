//! `cedent status`.

use anyhow::{Result, ensure};
use cedent_contract::ServiceName;
use serde::Serialize;

use crate::output;
use crate::reading::Reading;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cedent status\n  cedent status --nats nats://127.0.0.1:4222 --format json"
)]
pub struct Args {
    #[command(flatten)]
    reading: Reading,
}

#[derive(Serialize)]
struct Row {
    service: ServiceName,
    state: &'static str,
    done: Option<u64>,
    behind: Option<u64>,
}

pub fn run(Args { reading }: Args) -> Result<()> {
    let book = reading.open()?;
    let progress = book.progress()?;
    let latest = progress.iter().filter_map(|it| it.done).max().unwrap_or(0);
    let state = if book.local().is_some() {
        "stopped"
    } else {
        "running"
    };
    let rows: Vec<Row> = (progress.iter())
        .map(|it| Row {
            service: it.service,
            state: if it.done.is_some() {
                state
            } else {
                "no answer"
            },
            done: it.done,
            behind: it.done.map(|done| latest - done),
        })
        .collect();
    let figure = |count: Option<u64>| count.map(|count| count.to_string()).unwrap_or_default();
    let cells = |row: &Row| {
        vec![
            row.service.to_string(),
            row.state.to_owned(),
            figure(row.done),
            figure(row.behind),
        ]
    };
    let header = ["service", "state", "booked through command", "behind"];
    reading.print(&rows, |rows| output::table(&header, rows.iter().map(cells)))?;
    let missing: Vec<&str> = rows
        .iter()
        .filter(|row| row.done.is_none())
        .map(|row| row.service.as_str())
        .collect();
    ensure!(missing.is_empty(), "no answer from {}", missing.join(", "));
    Ok(())
}
