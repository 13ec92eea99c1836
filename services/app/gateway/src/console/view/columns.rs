//! Gross against net, a pair of columns for each year.

use askama::Template;
use cedent_money::{Amount, Decimal};

use super::text::{brief, extent};

/// The length of the axis, in the chart's units.
const HEIGHT: i64 = 160;
const STEPS: i64 = 4;

#[derive(Template)]
#[template(path = "columns.html")]
pub struct Columns {
    title: &'static str,
    /// Each with its gross and its net.
    years: Vec<(i32, [Amount; 2])>,
    /// The amount between two lines of the grid.
    step: Decimal,
}

impl Columns {
    pub fn new(title: &'static str, years: Vec<(i32, [Amount; 2])>) -> Self {
        let most = years
            .iter()
            .flat_map(|(_, pair)| pair)
            .max()
            .map_or(Decimal::ZERO, |most| most.value());
        let round_numbers = (0..27).flat_map(|power| {
            [10, 15, 20, 25, 30, 40, 50, 75].map(|tenths| tenths * 10_i128.pow(power))
        });
        let mut steps = round_numbers.map(|tenths| Decimal::from_i128_with_scale(tenths, 1));
        Self {
            title,
            years,
            step: steps
                .find(|step| *step >= most / Decimal::from(STEPS))
                .unwrap_or(Decimal::ONE),
        }
    }

    /// Each line's height above the axis, and its label.
    fn grid(&self) -> impl Iterator<Item = (i64, String)> {
        (0..=STEPS).map(|line| {
            (
                line * HEIGHT / STEPS,
                brief(Amount::new(self.step * Decimal::from(line))),
            )
        })
    }

    fn height(&self, amount: &Amount) -> Decimal {
        extent(amount.value(), self.step * Decimal::from(STEPS)) * Decimal::from(HEIGHT)
            / Decimal::ONE_HUNDRED
    }

    /// The middle of a year's pair, as a percentage of the width. The labels of the grid take the
    /// first tenth.
    fn middle(&self, index: usize) -> usize {
        10 + 90 * (2 * index + 1) / (2 * self.years.len())
    }
}
