//! The losses that we keep under a loss corridor and a loss ratio cap.

use cedent_contract::{AccountTerms, CorridorBand};
use cedent_money::{Amount, Currency};

use crate::results::experience::{Due, show};

/// What we keep of some ceded losses.
pub(crate) struct Retained {
    pub corridor: Due,
    pub cap: Due,
}

impl Retained {
    /// The cap limits what the reinsurer pays, so it comes after the corridor.
    ///
    /// ```text
    /// corridor = Σ share × layer(losses, from × premium, (to − from) × premium)
    /// cap      = max(0, losses − corridor − loss_ratio_cap × premium)
    /// ```
    pub fn of(terms: &AccountTerms, currency: Currency, losses: Amount, premium: Amount) -> Self {
        let premium = premium.max(Amount::ZERO);
        let corridor = corridor(&terms.loss_corridor, currency, losses, premium);
        let Some(ratio) = terms.loss_ratio_cap else {
            let cap = Due::nothing();
            return Self { corridor, cap };
        };
        let most = currency.share_of(premium, ratio);
        let left = losses - corridor.amount;
        let after = if terms.loss_corridor.is_empty() {
            ""
        } else {
            " after the corridor"
        };
        let working = format!(
            "losses of {}{after}, against a cap of {}, which is {} of {} premium",
            show(currency, left),
            show(currency, most),
            ratio.percent(),
            show(currency, premium)
        );
        let amount = (left - most).max(Amount::ZERO);
        let cap = Due { amount, working };
        Self { corridor, cap }
    }

    pub fn total(&self) -> Amount {
        self.corridor.amount + self.cap.amount
    }
}

fn corridor(bands: &[CorridorBand], currency: Currency, losses: Amount, premium: Amount) -> Due {
    if bands.is_empty() {
        return Due::nothing();
    }
    let mut kept = Amount::ZERO;
    let mut parts = Vec::new();
    for band in bands {
        let start = currency.share_of(premium, band.from);
        let end = currency.share_of(premium, band.to);
        let in_band = losses.min(end).max(start) - start;
        kept += Amount::new(in_band.value() * band.share.value());
        parts.push(format!(
            "{} of the {} between {} and {}",
            band.share.percent(),
            show(currency, in_band),
            band.from.percent(),
            band.to.percent()
        ));
    }
    Due {
        amount: currency.exact(kept),
        working: format!(
            "of losses of {} on {} premium, we keep {}",
            show(currency, losses),
            show(currency, premium),
            parts.join(" and ")
        ),
    }
}
