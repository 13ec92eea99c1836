//! Moving a treaty's dates and names on to its next period.

use cedent_contract::{day_after, day_before};
use chrono::{Datelike, Months, NaiveDate};

/// From one period to the next, which starts on the day after it and lasts whole years.
#[derive(Clone, Copy)]
pub(super) struct Shift {
    from: NaiveDate,
    to: NaiveDate,
    years: u32,
}

impl Shift {
    /// The next period lasts as long as this one to the nearest year, and at least one.
    pub fn after(from: NaiveDate, to: NaiveDate) -> Self {
        let years = ((to - from).num_days() + 183) / 365;
        let years = u32::try_from(years).map_or(1, |years| years.max(1));
        Self { from, to, years }
    }

    pub fn new_from(self) -> NaiveDate {
        day_after(self.to)
    }

    pub fn new_to(self) -> NaiveDate {
        self.date(self.to)
    }

    /// The same day of the next period. It goes by the day after, so that the end of February stays
    /// the end of February.
    pub fn date(self, date: NaiveDate) -> NaiveDate {
        let later = day_after(date).checked_add_months(Months::new(12 * self.years));
        later.map_or(date, day_before)
    }

    /// The name with its years moved on, as from `XL-2025/26` to `XL-2026/27`. One that has no year
    /// gets that of the new period at its end.
    pub fn name(self, name: &str) -> String {
        let years = self.years as i32;
        let near = self.from.year() - 1..=self.new_to().year();
        let mut renamed = String::new();
        let mut last_year = None;
        let characters: Vec<char> = name.chars().collect();
        for run in characters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
            let text = String::from_iter(run);
            match text.parse::<i32>() {
                Ok(year) if run.len() == 4 && near.contains(&year) => {
                    last_year = Some(year);
                    renamed += &(year + years).to_string();
                }
                Ok(short)
                    if run.len() == 2 && last_year.is_some_and(|it| (it + 1) % 100 == short) =>
                {
                    renamed += &format!("{:02}", (short + years) % 100);
                }
                _ => renamed += &text,
            }
        }
        if last_year.is_none() {
            return format!("{name}-{}", self.new_from().year());
        }
        renamed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shift(from: &str, to: &str) -> Shift {
        Shift::after(from.parse().unwrap(), to.parse().unwrap())
    }

    #[test]
    fn the_next_period_starts_on_the_next_day_and_lasts_whole_years() {
        for (from, to, next) in [
            ("2025-01-01", "2025-12-31", "2026-01-01 2026-12-31"),
            ("2026-03-01", "2027-02-28", "2027-03-01 2028-02-29"),
            ("2025-09-01", "2025-12-31", "2026-01-01 2026-12-31"),
            ("2025-01-01", "2026-01-01", "2026-01-02 2027-01-01"),
            ("2025-01-01", "2027-12-31", "2028-01-01 2030-12-31"),
        ] {
            let shift = shift(from, to);
            assert_eq!(format!("{} {}", shift.new_from(), shift.new_to()), next);
        }
    }

    #[test]
    fn only_the_years_of_a_name_move() {
        for (name, next) in [
            ("XL-2025", "XL-2026"),
            ("XL 2025/26 layer 10", "XL 2026/27 layer 10"),
            ("2025-2026", "2026-2027"),
            ("QS-25", "QS-25-2026"),
            ("2000xs5000", "2000xs5000-2026"),
        ] {
            assert_eq!(shift("2025-07-01", "2026-06-30").name(name), next);
        }
    }
}
