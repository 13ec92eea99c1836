//! Gross against net, a pair of columns for each year.

use askama::Template;
use cedent_money::Amount;

use super::axis::{Axis, HEIGHT};
use super::text::brief;

#[derive(Template)]
#[template(path = "columns.html")]
pub struct Columns {
    title: &'static str,
    /// Each with its gross and its net.
    years: Vec<(i32, [Amount; 2])>,
    axis: Axis,
}

impl Columns {
    pub fn new(title: &'static str, years: Vec<(i32, [Amount; 2])>) -> Self {
        Self {
            title,
            axis: Axis::reaching(years.iter().flat_map(|(_, pair)| *pair)),
            years,
        }
    }

    /// The middle of a year's pair, as a percentage of the width. The labels of the grid take the
    /// first tenth.
    fn middle(&self, index: usize) -> usize {
        10 + 90 * (2 * index + 1) / (2 * self.years.len())
    }
}
