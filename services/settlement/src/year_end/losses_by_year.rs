//! Running totals of losses, by accident year and accounting month.

use std::ops::AddAssign;

use cedent_contract::{Amounts, Holding, Movement, Packed};
use cedent_money::Currency;
use cedent_service::{Result, State, Table};
use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};

use crate::periods::period::month_end;

/// What each month, named by its last day, has added to the losses of each accident year.
pub(crate) const LOSSES: Table<(Currency, i32, NaiveDate), Losses> = Table::new(105);

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Losses {
    pub gross: Packed,
    pub coinsured: Packed,
    pub ceded: Packed,
}

impl Losses {
    pub fn is_zero(&self) -> bool {
        self.gross.0.is_zero() && self.coinsured.0.is_zero() && self.ceded.0.is_zero()
    }
}

impl AddAssign for Losses {
    fn add_assign(&mut self, other: Self) {
        self.gross.0 += other.gross.0;
        self.coinsured.0 += other.coinsured.0;
        self.ceded.0 += other.ceded.0;
    }
}

/// Adds a movement's losses, which count on `day`.
pub(crate) fn add(state: &mut State, movement: &Movement, day: NaiveDate) -> Result<()> {
    let mut losses = Losses::default();
    match &movement.holding {
        Holding::Direct {
            gross, coinsurers, ..
        } => {
            add_losses(&mut losses.gross, gross);
            for part in coinsurers {
                add_losses(&mut losses.coinsured, &part.amounts);
            }
        }
        Holding::Ceded { reinsurers, .. } => {
            for part in reinsurers {
                add_losses(&mut losses.ceded, &part.amounts);
            }
        }
    }
    if losses.is_zero() {
        return Ok(());
    }
    // What a treaty pays as a whole, such as a stop loss or a commutation, has no loss date.
    let accident_year = if movement.claim.is_some() || movement.occurrence.is_some() {
        movement.from.year()
    } else {
        movement.underwriting_year
    };
    let key = (movement.currency, accident_year, month_end(day));
    state.update(&LOSSES, &key, Losses::default, |total| *total += losses)
}

fn add_losses(Packed(total): &mut Packed, amounts: &Amounts) {
    total.paid += amounts.paid;
    total.outstanding += amounts.outstanding;
}
