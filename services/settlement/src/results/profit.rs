//! Profit commission, the deficit that it carries forward, and the no-claims bonus.

use cedent_contract::ProfitCommission;
use cedent_money::{Amount, Currency, Rate};

use crate::results::experience::{Due, Experience, show};

/// What is left of one year's loss.
#[derive(Clone, Copy)]
pub(crate) struct Deficit {
    /// The underwriting year that made it.
    pub year: i32,
    /// For how many later years that year's treaty carries it.
    pub years: Option<u16>,
    pub amount: Amount,
}

impl Deficit {
    /// Whether a time limit, its own or that of the treaty which would take it, ends it by `year`.
    pub fn has_lapsed_by(&self, year: i32, limit: Option<u16>) -> bool {
        let mut limits = self.years.into_iter().chain(limit);
        limits.any(|years| year - self.year > i32::from(years))
    }
}

/// What the reinsurer has made in the treaty's own year.
pub(crate) struct Profit {
    /// With reinstatement premium, and less any no-claims bonus.
    pub premium: Amount,
    /// With the scale's adjustment.
    pub commission: Amount,
    pub losses: Amount,
    /// The allowance for the reinsurer's own expenses.
    pub expenses: Amount,
}

impl Profit {
    pub fn amount(&self) -> Amount {
        self.premium - self.commission - self.losses - self.expenses
    }

    /// Our part of the profit. A loss is not shared, but may be carried forward.
    ///
    /// ```text
    /// due = rate × max(0, premium − commission − losses − expenses − deficit)
    /// ```
    pub fn commission(&self, terms: &ProfitCommission, currency: Currency, deficit: Amount) -> Due {
        let result = self.amount() - deficit;
        Due {
            amount: currency.share_of(result.max(Amount::ZERO), terms.rate),
            working: format!(
                "{} of any profit; the result is {}: premium {}, less commission {}, losses {}, \
                 expenses {} and {} brought forward",
                terms.rate.percent(),
                show(currency, result),
                show(currency, self.premium),
                show(currency, self.commission),
                show(currency, self.losses),
                show(currency, self.expenses),
                show(currency, deficit)
            ),
        }
    }
}

/// The deficits that are left after a year with this result, oldest first. A profit makes good the
/// oldest first, as those are the nearest to lapsing.
pub(crate) fn carried_forward(mut deficits: Vec<Deficit>, own: Deficit) -> Vec<Deficit> {
    let mut profit = (-own.amount).max(Amount::ZERO);
    for deficit in &mut deficits {
        let made_good = deficit.amount.min(profit);
        deficit.amount -= made_good;
        profit -= made_good;
    }
    deficits.push(own);
    deficits.retain(|deficit| deficit.amount.is_positive());
    deficits
}

/// Premium that comes back while the layer has no loss. A reserve is a loss.
pub(crate) fn no_claims_bonus(rate: Rate, currency: Currency, experience: &Experience) -> Due {
    let losses = experience.incurred + experience.commutation;
    if losses.is_positive() {
        return Due {
            amount: Amount::ZERO,
            working: format!(
                "none, as the reinsurer has losses of {}",
                show(currency, losses)
            ),
        };
    }
    Due {
        amount: currency.share_of(experience.premium, rate),
        working: format!(
            "{} of {} premium, as the reinsurer has no losses",
            rate.percent(),
            show(currency, experience.premium)
        ),
    }
}
