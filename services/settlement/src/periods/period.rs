//! Accounting periods.

use cedent_contract::{Frequency, day_after, limits};
use cedent_service::Result;
use chrono::{Datelike, Months, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) fn month_end(date: NaiveDate) -> NaiveDate {
    date.with_day(date.num_days_in_month().into())
        .unwrap_or(date)
}

/// The last day of the month that lies `months` after that of `date`.
pub(crate) fn months_on(date: NaiveDate, months: u32) -> NaiveDate {
    month_end(date.checked_add_months(Months::new(months)).unwrap_or(date))
}

pub(crate) fn months_between(earlier: NaiveDate, later: NaiveDate) -> i32 {
    (later.year() - earlier.year()) * 12 + later.month() as i32 - earlier.month() as i32
}

/// The last day of the last closed month.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Closed(pub Option<NaiveDate>);

impl Closed {
    /// `date`, or the first open day if that is later.
    pub fn first_open(self, date: NaiveDate) -> NaiveDate {
        self.0.map_or(date, |closed| date.max(day_after(closed)))
    }
}

/// Whole months, both days included.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[schemars(rename = "AccountingPeriod")]
pub struct Period {
    /// The first day.
    pub from: NaiveDate,
    /// The last day.
    pub to: NaiveDate,
}

/// As accountants write it: `2025-03`, `2025-Q1`, `2025` or `2025-07 to 2026-06`.
impl std::fmt::Display for Period {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let year = self.from.year();
        let month = self.from.month();
        match months_between(self.from, self.to) + 1 {
            1 => write!(f, "{year}-{month:02}"),
            3 if month % 3 == 1 => write!(f, "{year}-Q{}", self.from.quarter()),
            12 if month == 1 => write!(f, "{year}"),
            _ => write!(
                f,
                "{year}-{month:02} to {}-{:02}",
                self.to.year(),
                self.to.month()
            ),
        }
    }
}

impl std::str::FromStr for Period {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let period = || {
            let (months, year, last_month) = match text.split_once('-') {
                None => (12, text, 12),
                Some((year, rest)) => match rest.strip_prefix(['Q', 'q']) {
                    Some(quarter) => (3, year, u32::from(quarter.parse::<u8>().ok()?) * 3),
                    None => (1, year, rest.parse().ok()?),
                },
            };
            let year = year
                .parse()
                .ok()
                .filter(|year| limits::YEARS.contains(year))?;
            Some(
                Cycle {
                    months,
                    ends_in: 12,
                }
                .period_of(NaiveDate::from_ymd_opt(year, last_month, 1)?),
            )
        };
        period().ok_or_else(|| format!("`{text}` is not a period such as 2025-Q1, 2025-03 or 2025"))
    }
}

/// How time is cut into periods.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cycle {
    months: u32,
    /// A month, from 1 to 12, in which a period ends.
    ends_in: u32,
}

impl Cycle {
    pub const QUARTERS: Self = Self {
        months: 3,
        ends_in: 12,
    };

    /// Months and quarters are the calendar's; a year ends in the month that the treaty does.
    pub fn new(frequency: Frequency, treaty_end: NaiveDate) -> Self {
        match frequency {
            Frequency::Monthly => Self {
                months: 1,
                ends_in: 12,
            },
            Frequency::Quarterly => Self::QUARTERS,
            Frequency::Yearly => Self {
                months: 12,
                ends_in: treaty_end.month(),
            },
        }
    }

    pub fn period_of(self, date: NaiveDate) -> Period {
        let to = months_on(date, (self.ends_in + 12 - date.month()) % self.months);
        let from = day_after(to)
            .checked_sub_months(Months::new(self.months))
            .unwrap_or(date);
        Period { from, to }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_falls_in_its_period() {
        for (frequency, treaty_end, date, from, to, name) in [
            (
                Frequency::Monthly,
                "2024-12-31",
                "2024-02-01",
                "2024-02-01",
                "2024-02-29",
                "2024-02",
            ),
            (
                Frequency::Quarterly,
                "2025-05-14",
                "2025-03-31",
                "2025-01-01",
                "2025-03-31",
                "2025-Q1",
            ),
            (
                Frequency::Quarterly,
                "2025-12-31",
                "2025-10-31",
                "2025-10-01",
                "2025-12-31",
                "2025-Q4",
            ),
            (
                Frequency::Yearly,
                "2025-12-31",
                "2027-01-01",
                "2027-01-01",
                "2027-12-31",
                "2027",
            ),
            (
                Frequency::Yearly,
                "2026-06-30",
                "2025-08-31",
                "2025-07-01",
                "2026-06-30",
                "2025-07 to 2026-06",
            ),
        ] {
            let period =
                Cycle::new(frequency, treaty_end.parse().unwrap()).period_of(date.parse().unwrap());
            assert_eq!(
                [
                    period.from.to_string(),
                    period.to.to_string(),
                    period.to_string()
                ],
                [from, to, name]
            );
        }
    }

    #[test]
    fn a_period_is_read_as_it_is_written() {
        for name in ["2024-02", "2025-Q4", "2025"] {
            assert_eq!(name.parse::<Period>().unwrap().to_string(), name);
        }
        for wrong in ["", "25", "2025-Q0", "2025-Q5", "2025-13", "2025-03-31"] {
            assert!(wrong.parse::<Period>().is_err(), "{wrong}");
        }
    }
}
