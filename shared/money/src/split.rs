//! Splitting an amount so that the parts add up.

use std::cmp::Reverse;

use rust_decimal::Decimal;
use smallvec::SmallVec;

use crate::{Amount, Currency};

impl Currency {
    /// Splits `amount` in proportion to the weights, by largest remainder. Ties go to the larger
    /// weight, then to the lesser name. The parts come in the order given, and those of `-amount`
    /// are their exact negatives.
    ///
    /// Weights are taken without their sign. If all are zero, so are the parts.
    ///
    /// ```
    /// # use cedent_money::Currency;
    /// let usd: Currency = "USD".parse().unwrap();
    /// let weights = [("a", 0.into()), ("b", 7.into()), ("c", 3.into())];
    /// let parts = usd.split("0.05".parse().unwrap(), &weights);
    /// assert_eq!(format!("{parts:?}"), "[0.00, 0.04, 0.01]");
    /// ```
    pub fn split<N: Ord>(self, amount: Amount, weights: &[(N, Decimal)]) -> Vec<Amount> {
        Weights::new(weights).split(self, amount).collect()
    }
}

/// A few items, held without allocation.
type Few<T> = SmallVec<[T; 6]>;

/// Weights made ready to [split](Currency::split) several amounts.
pub struct Weights<'a, N> {
    named: &'a [(N, Decimal)],
    whole: Few<u128>,
    total: u128,
}

impl<'a, N: Ord> Weights<'a, N> {
    /// Takes each weight with the name that breaks its ties.
    pub fn new(named: &'a [(N, Decimal)]) -> Self {
        let whole = whole_numbers(named.iter().map(|(_, weight)| *weight));
        Self {
            named,
            total: whole.iter().sum(),
            whole,
        }
    }

    /// The parts of `amount`, as [`Currency::split`] gives them.
    pub fn split(
        &self,
        currency: Currency,
        amount: Amount,
    ) -> impl Iterator<Item = Amount> + use<N> {
        let units = if self.total == 0 {
            0
        } else {
            currency.minor_units(amount)
        };
        let part_of =
            |weight: &u128| multiply_divide(units.unsigned_abs(), *weight, self.total.max(1));
        let mut parts: Few<Division> = self.whole.iter().map(part_of).collect();
        let left_over = units.unsigned_abs() - parts.iter().map(|part| part.quotient).sum::<u128>();
        if left_over > 0 {
            let mut order: Few<usize> = (0..parts.len()).collect();
            order.sort_by_key(|&i| {
                (
                    Reverse(parts[i].remainder),
                    Reverse(self.whole[i]),
                    &self.named[i].0,
                )
            });
            for &i in &order[..left_over as usize] {
                parts[i].quotient += 1;
            }
        }
        parts
            .into_iter()
            .map(move |part| currency.of_minor_units(units.signum() * part.quotient as i128))
    }
}

/// The weights at one scale, dropping decimals only where the largest would pass 10^30.
fn whole_numbers(weights: impl Iterator<Item = Decimal> + Clone) -> Few<u128> {
    let largest_scale = |weight: Decimal| {
        weight
            .mantissa()
            .unsigned_abs()
            .checked_ilog10()
            .map_or(u32::MAX, |digits| weight.scale() + 29 - digits)
    };
    let finest = weights
        .clone()
        .map(|weight| weight.scale())
        .max()
        .unwrap_or(0);
    let scale = weights.clone().map(largest_scale).fold(finest, u32::min);
    weights
        .map(|weight| {
            let mantissa = weight.mantissa().unsigned_abs();
            let power = 10_u128.pow(scale.abs_diff(weight.scale()));
            if scale >= weight.scale() {
                mantissa * power
            } else {
                mantissa / power
            }
        })
        .collect()
}

struct Division {
    quotient: u128,
    remainder: u128,
}

/// The quotient and remainder of `units` × `weight` / `total`, where `weight` ≤ `total` < 2^127.
fn multiply_divide(units: u128, weight: u128, total: u128) -> Division {
    if let Some(product) = units.checked_mul(weight) {
        return Division {
            quotient: product / total,
            remainder: product % total,
        };
    }
    let mut quotient = 0;
    let mut remainder = 0;
    for bit in (0..u128::BITS).rev() {
        (quotient, remainder) = (2 * quotient + 2 * remainder / total, 2 * remainder % total);
        remainder += (units >> bit & 1) * weight;
        (quotient, remainder) = (quotient + remainder / total, remainder % total);
    }
    Division {
        quotient,
        remainder,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn split(code: &str, amount: &str, weights: &[&str]) -> String {
        let weights: Vec<_> = weights
            .iter()
            .map(|weight| weight.parse().unwrap())
            .enumerate()
            .collect();
        format!(
            "{:?}",
            code.parse::<Currency>()
                .unwrap()
                .split(amount.parse().unwrap(), &weights)
        )
    }

    #[test]
    fn parts_go_by_largest_remainder() {
        assert_eq!(
            split("USD", "-0.99", &["1"; 10]),
            format!("[{}-0.09]", "-0.10, ".repeat(9))
        );
        assert_eq!(split("JPY", "100", &["1", "1", "1"]), "[34, 33, 33]");
        assert_eq!(split("KWD", "0.010", &["0.25", "0.75"]), "[0.002, 0.008]");
        assert_eq!(split("USD", "5", &["0", "0"]), "[0.00, 0.00]");
        assert_eq!(
            split(
                "USD",
                "900000000000000",
                &[
                    "0.3333333333333333333333333333",
                    "0.6666666666666666666666666666"
                ]
            ),
            "[300000000000000.00, 600000000000000.00]"
        );
    }

    proptest! {
        #[test]
        fn parts_add_up_and_reverse(units: i64, raw in prop::collection::vec((1..u64::MAX, 0..28_u32), 1..9)) {
            let usd: Currency = "USD".parse().unwrap();
            let amount = usd.of_minor_units(units.into());
            let weights: Vec<_> =
                raw.iter().map(|&(digits, scale)| Decimal::from_i128_with_scale(digits.into(), scale)).enumerate().collect();
            let parts = usd.split(amount, &weights);
            prop_assert_eq!(parts.iter().copied().sum::<Amount>(), amount);
            prop_assert_eq!(usd.split(-amount, &weights), parts.into_iter().map(|part| -part).collect::<Vec<_>>());
        }
    }
}
