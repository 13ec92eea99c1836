//! How losses develop, a curve for each accident year.

use askama::Template;
use cedent_money::{Amount, Decimal};

use super::axis::{Axis, HEIGHT};

/// The style sheet has so many colours.
const MOST_CURVES: usize = 6;

#[derive(Template)]
#[template(path = "curves.html")]
pub struct Curves {
    title: String,
    curves: Vec<Curve>,
    axis: Axis,
    /// The points of the longest curve.
    years: usize,
}

pub struct Curve {
    pub name: String,
    /// One for each development year.
    pub amounts: Vec<Amount>,
}

/// A point, and the line to it from the one before. `x` is a percentage of the width.
struct Point {
    amount: Amount,
    x: usize,
    height: Decimal,
    x_before: usize,
    height_before: Decimal,
}

impl Curves {
    /// Draws the first few of `curves`.
    pub fn new(title: String, curves: impl Iterator<Item = Curve>) -> Self {
        let curves: Vec<Curve> = curves.take(MOST_CURVES).collect();
        let amounts = curves
            .iter()
            .flat_map(|curve| curve.amounts.iter().copied());
        let lengths = curves.iter().map(|curve| curve.amounts.len());
        Self {
            title,
            axis: Axis::reaching(amounts),
            years: lengths.fold(1, usize::max),
            curves,
        }
    }

    /// The labels of the grid take the first tenth of the width.
    fn x(&self, index: usize) -> usize {
        10 + 90 * (2 * index + 1) / (2 * self.years)
    }

    /// The place and the name of each development year that has room for its name.
    fn labels(&self) -> Vec<(usize, String)> {
        let named = (0..self.years).step_by(self.years.div_ceil(MOST_CURVES));
        named
            .map(|index| (self.x(index), format!("Year {}", index + 1)))
            .collect()
    }

    fn points(&self, curve: &Curve) -> Vec<Point> {
        let point = |(index, amount): (usize, &Amount)| {
            let before = index.saturating_sub(1);
            Point {
                amount: *amount,
                x: self.x(index),
                height: self.axis.height(amount),
                x_before: self.x(before),
                height_before: self.axis.height(&curve.amounts[before]),
            }
        };
        curve.amounts.iter().enumerate().map(point).collect()
    }
}
