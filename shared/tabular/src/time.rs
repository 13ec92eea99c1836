//! Times of day as spreadsheets print them.

use chrono::NaiveTime;
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

const SECONDS_IN_A_DAY: u32 = 86_400;

/// Reads `14:30`, `2:30 PM`, `2pm`, `14h30`, `14.30` or `1430`, alone or after a date.
pub(crate) fn parse(text: &str) -> Option<NaiveTime> {
    let lower = after_date(text)
        .to_lowercase()
        .replace("a.m.", "am")
        .replace("p.m.", "pm");
    if let Some(clock) = lower.strip_suffix("am") {
        return on_twelve_hour_clock(clock.trim_end(), 0);
    }
    if let Some(clock) = lower.strip_suffix("pm") {
        return on_twelve_hour_clock(clock.trim_end(), 12);
    }
    if lower.len() == 4 && lower.bytes().all(|byte| byte.is_ascii_digit()) {
        return NaiveTime::parse_from_str(&lower, "%H%M").ok();
    }
    // `0.50` may as well be half of a day, and `14.5` half past two.
    if let Some((hour, minute)) = lower.split_once('.')
        && !lower.contains(':')
        && (hour == "0" || minute.len() < 2)
    {
        return None;
    }
    let formats = ["%H:%M", "%H:%M:%S%.f", "%Hh%M", "%H.%M", "%H.%M.%S"];
    formats
        .iter()
        .find_map(|format| NaiveTime::parse_from_str(&lower, format).ok())
}

/// A spreadsheet keeps a time as a fraction of a day, alone or added to a day number.
pub(crate) fn from_number(number: Decimal) -> Option<NaiveTime> {
    let has_day = number
        .trunc()
        .to_u64()
        .is_some_and(|days| crate::date::DAY_NUMBERS.contains(&days));
    if !has_day && !(Decimal::ZERO..Decimal::ONE).contains(&number) {
        return None;
    }
    let seconds = (number.fract() * Decimal::from(SECONDS_IN_A_DAY))
        .round()
        .to_u32()?;
    NaiveTime::from_num_seconds_from_midnight_opt(seconds.min(SECONDS_IN_A_DAY - 1), 0)
}

fn after_date(text: &str) -> &str {
    let date = crate::date::without_time(text);
    text[date.len()..].get(1..).unwrap_or(text)
}

fn on_twelve_hour_clock(clock: &str, hours_before: u32) -> Option<NaiveTime> {
    let parts: Vec<u32> = clock
        .split([':', '.'])
        .map(|part| part.parse().ok())
        .collect::<Option<_>>()?;
    // Minutes and seconds may be left out, as in `2pm`.
    let part = |index: usize| parts.get(index).copied().unwrap_or(0);
    if parts.len() > 3 || !(1..=12).contains(&part(0)) {
        return None;
    }
    NaiveTime::from_hms_opt(part(0) % 12 + hours_before, part(1), part(2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_gives_its_time() {
        for (text, expected) in [
            ("2:30 PM", "14:30:00"),
            ("2:30:15pm", "14:30:15"),
            ("12:05 a.m.", "00:05:00"),
            ("12 PM", "12:00:00"),
            ("9:05", "09:05:00"),
            ("14h30", "14:30:00"),
            ("14.30", "14:30:00"),
            ("0930", "09:30:00"),
            ("2024-06-01T22:30:00", "22:30:00"),
            ("6/1/2024 10:30 PM", "22:30:00"),
            ("14:30 PM", ""),
            ("25:00", ""),
            ("0.50", ""),
            ("14.5", ""),
            ("14:30+02:00", ""),
            ("2024-06-01", ""),
        ] {
            assert_eq!(
                parse(text).map(|time| time.to_string()).unwrap_or_default(),
                expected,
                "{text}"
            );
        }
    }

    proptest::proptest! {
        #[test]
        fn any_text_is_survived(text in "[-0-9./:T apmhé]{0,24}|.{0,12}") {
            let _ = parse(&text);
        }
    }
}
