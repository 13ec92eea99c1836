//! A made-up small insurer for the console to show: two years of motor, property and life
//! business, booked a week at a time.

mod business;
mod diary;
mod products;
mod programme;

use std::path::Path;

use anyhow::Result;
use cedent_contract::{BookName, Outcome, Status};
use cedent_runtime::LocalBook;
use chrono::{DateTime, Days, Utc};

use self::business::Business;
use self::diary::Diary;
use crate::progress::{Progress, Stage, StageGuard};

const WEEKS: u64 = 104;

/// The name of the insurer's book, which lies beside the story's.
pub const INSURER: &str = "insurer";

/// The senders for whom work is waiting, `admin` first.
pub const STAFF: [&str; 6] = [
    "admin",
    "underwriter",
    "claims",
    "reinsurance",
    "accounts",
    "web-shop",
];

/// Books the insurer's history up to `now` into a new book. It is the same history every time, but
/// for its dates.
pub fn found_insurer(
    data: &Path,
    name: &BookName,
    now: DateTime<Utc>,
    progress: &dyn Progress,
) -> Result<()> {
    let today = now.date_naive();
    let first_day = today - Days::new(7 * WEEKS);
    let mut diary = Diary::default();
    products::publish(&mut diary, first_day)?;
    programme::plan(&mut diary, first_day, today);
    let mut business = Business::new(today);
    let mut book = LocalBook::open(&cedent_assembly::pipeline(), data, name)?;

    let _stage = StageGuard::begin(progress, Stage::Trading, WEEKS + 1);
    for weeks_ago in (0..=WEEKS).rev() {
        let time = now - Days::new(7 * weeks_ago);
        business.write_week(&mut diary, time.date_naive());
        let records = diary.take_until(time)?;
        book.run(records.into_iter().map(anyhow::Ok), |answer| {
            let outcome: Outcome = serde_json::from_str(&answer.outcome)?;
            if outcome.status != Status::Accepted {
                progress.remark(&format_args!("warning: refused: {}", answer.outcome));
            }
            business.follow_up(&mut diary, &outcome)
        })?;
        progress.step();
    }
    Ok(())
}
