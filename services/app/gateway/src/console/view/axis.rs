//! The upright axis of a chart of amounts, with its grid.

use askama::Template;
use cedent_money::{Amount, Decimal};

use super::text::{brief, extent};

/// The length of the axis, in the chart's units.
pub(super) const HEIGHT: i64 = 160;
const STEPS: i64 = 4;

#[derive(Template)]
#[template(path = "axis.html")]
pub(super) struct Axis {
    /// The amount between two lines of the grid.
    step: Decimal,
}

impl Axis {
    /// From zero to a round number that none of the amounts is above.
    pub fn reaching(amounts: impl Iterator<Item = Amount>) -> Self {
        let most = amounts.max().map_or(Decimal::ZERO, |most| most.value());
        let round_numbers = (0..27).flat_map(|power| {
            [10, 15, 20, 25, 30, 40, 50, 75].map(|tenths| tenths * 10_i128.pow(power))
        });
        let mut steps = round_numbers.map(|tenths| Decimal::from_i128_with_scale(tenths, 1));
        Self {
            step: steps
                .find(|step| *step >= most / Decimal::from(STEPS))
                .unwrap_or(Decimal::ONE),
        }
    }

    pub fn height(&self, amount: &Amount) -> Decimal {
        extent(amount.value(), self.step * Decimal::from(STEPS)) * Decimal::from(HEIGHT)
            / Decimal::ONE_HUNDRED
    }

    /// Each line's height above the foot, and its label.
    fn grid(&self) -> impl Iterator<Item = (i64, String)> {
        (0..=STEPS).map(|line| {
            (
                line * HEIGHT / STEPS,
                brief(Amount::new(self.step * Decimal::from(line))),
            )
        })
    }
}
