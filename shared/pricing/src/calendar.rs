//! Ages, anniversaries and terms. Both ends of a period are inclusive.

use chrono::{Datelike, NaiveDate};

/// The same day of the month, or the month's last day if it is shorter. Always count from the first
/// date, so that 29 February comes back.
///
/// ```
/// # use cedent_pricing::calendar::add_months;
/// let leap_day = "2020-02-29".parse().unwrap();
/// assert_eq!(add_months(leap_day, 12).to_string(), "2021-02-28");
/// assert_eq!(add_months(leap_day, 48).to_string(), "2024-02-29");
/// ```
pub fn add_months(date: NaiveDate, months: u32) -> NaiveDate {
    date.checked_add_months(chrono::Months::new(months))
        .unwrap_or(NaiveDate::MAX)
}

/// The last day of a term of so many months.
///
/// ```
/// let from = "2021-08-27".parse().unwrap();
/// assert_eq!(cedent_pricing::calendar::last_day(from, 12).to_string(), "2022-08-26");
/// ```
pub fn last_day(from: NaiveDate, months: u32) -> NaiveDate {
    add_months(from, months).pred_opt().unwrap_or(from)
}

/// The months completed by `date`; 0 before `from`.
pub fn months_completed(from: NaiveDate, date: NaiveDate) -> u32 {
    let months = (date.year() - from.year()) * 12 + date.month() as i32 - from.month() as i32;
    let months = u32::try_from(months).unwrap_or(0);
    months.saturating_sub(u32::from(add_months(from, months) > date))
}

/// Age in completed years.
///
/// ```
/// let born = "2005-03-01".parse().unwrap();
/// let on = "2024-02-29".parse().unwrap();
/// assert_eq!(cedent_pricing::calendar::age(born, on), 18);
/// ```
pub fn age(born: NaiveDate, on: NaiveDate) -> u32 {
    months_completed(born, on) / 12
}

/// The months that a period has begun. One that starts on a day which its last month lacks, such as
/// 29 February, may run to that month's end without beginning another.
pub fn months_begun(from: NaiveDate, to: NaiveDate) -> u32 {
    let completed = months_completed(from, to);
    let ends_a_short_month = to.day() < from.day() && add_months(from, completed) == to;
    completed + u32::from(!ends_a_short_month)
}

/// The days of a period, counting both ends; 0 if it ends before it starts.
pub fn days(from: NaiveDate, to: NaiveDate) -> u32 {
    u32::try_from(to.num_days_from_ce() - from.num_days_from_ce() + 1).unwrap_or(0)
}

/// A period as policy years.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Term {
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub months: u32,
    /// The years begun.
    pub years: u32,
    pub ends_in_part_year: bool,
}

impl Term {
    pub fn new(from: NaiveDate, to: NaiveDate) -> Self {
        let months = months_begun(from, to);
        let years = months.div_ceil(12);
        Self {
            from,
            to,
            months,
            years,
            ends_in_part_year: to < last_day(from, 12 * years),
        }
    }

    /// The months begun of the last policy year, from 1 to 12.
    pub fn last_months(&self) -> u32 {
        self.months - 12 * self.years.saturating_sub(1)
    }

    /// The first and last day of a policy year, counted from 0.
    pub fn year(&self, year: u32) -> (NaiveDate, NaiveDate) {
        let to = if year + 1 == self.years {
            self.to
        } else {
            last_day(self.from, 12 * year + 12)
        };
        (add_months(self.from, 12 * year), to)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_count_months_begun_and_whole_years() {
        for (from, to, months, years, part) in [
            ("2021-08-27", "2022-08-26", 12, 1, false),
            ("2021-08-27", "2022-08-27", 13, 2, true),
            ("2021-08-27", "2022-08-25", 12, 1, true),
            ("2023-06-01", "2024-05-31", 12, 1, false),
            ("2024-01-01", "2024-12-31", 12, 1, false),
            ("2020-02-29", "2021-02-27", 12, 1, false),
            ("2020-02-29", "2021-02-28", 12, 1, false),
            ("2020-02-29", "2024-02-28", 48, 4, false),
            ("2020-02-29", "2024-02-29", 49, 5, true),
            ("2021-01-31", "2021-02-28", 1, 1, true),
            ("2021-01-01", "2021-01-01", 1, 1, true),
            ("2021-01-01", "2021-02-01", 2, 1, true),
        ] {
            let term = Term::new(from.parse().unwrap(), to.parse().unwrap());
            assert_eq!(
                (term.months, term.years, term.ends_in_part_year),
                (months, years, part),
                "{from} to {to}"
            );
        }
    }
}
