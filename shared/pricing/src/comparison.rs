//! Comparing decimals where every quote does so many times.

use cedent_money::Decimal;

/// One for each scale that a decimal can have.
const POWERS_OF_TEN: [i128; Decimal::MAX_SCALE as usize + 1] = {
    let mut powers = [1; Decimal::MAX_SCALE as usize + 1];
    let mut digits = 1;
    while digits < powers.len() {
        powers[digits] = 10 * powers[digits - 1];
        digits += 1;
    }
    powers
};

/// `value <= limit`, in whole numbers where they fit. That takes a fraction of the time.
#[inline]
pub(crate) fn is_at_most(value: Decimal, limit: Decimal) -> bool {
    if value.scale() == limit.scale() {
        return value.mantissa() <= limit.mantissa();
    }
    let extra_digits = value.scale().checked_sub(limit.scale());
    let scaled = |digits: u32| limit.mantissa().checked_mul(POWERS_OF_TEN[digits as usize]);
    match extra_digits.and_then(scaled) {
        Some(limit) => value.mantissa() <= limit,
        None => value <= limit,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_order_of_decimals() {
        let texts = "-2 -0.5 0 0.00 0.0000000000000000000000000001 1 1.000 1.001 1000000 \
                     1000000.0000000000000000000001 79228162514264337593543950335";
        let numbers = texts
            .split(' ')
            .map(|text| text.parse::<Decimal>().unwrap());
        for value in numbers.clone() {
            for limit in numbers.clone() {
                assert_eq!(is_at_most(value, limit), value <= limit, "{value} {limit}");
            }
        }
    }
}
