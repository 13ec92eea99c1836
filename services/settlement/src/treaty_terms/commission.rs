//! Commission that depends on how a treaty turns out. Each calculation gives what is due to date,
//! and its working.

use cedent_contract::{Party, ProfitCommission, ScalePoint};
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_service::{Result, State};

use crate::counterparties::account::CounterpartyAccount;
use crate::service::Settlement;
use crate::statements::item::Item;
use crate::tables::COUNTERPARTY_ACCOUNTS;
use crate::treaty_terms::treaty::Treaty;

const NOT_IN_FORCE: &str = "no longer applies";

/// The commission on top of the provisional one; negative when some goes back.
///
/// ```text
/// due = scale(incurred / premium) × premium − provisional commission
/// ```
pub(crate) fn sliding(
    currency: Currency,
    scale: &[ScalePoint],
    account: &CounterpartyAccount,
) -> (Amount, String) {
    let premium = account.to_date.0.premium;
    let provisional = account.to_date.0.commission;
    if !premium.is_positive() {
        return (Amount::ZERO, NOT_IN_FORCE.to_owned());
    }
    let ratio = account.incurred().value().checked_div(premium.value());
    let Some((ratio, rate)) = ratio.and_then(|ratio| Some((ratio, rate_at(scale, ratio)?))) else {
        return (Amount::ZERO, NOT_IN_FORCE.to_owned());
    };
    let working = format!(
        "{} of {} at a loss ratio of {}, less {} provisional",
        rate.percent(),
        currency.exact(premium).grouped(),
        Rate::new(ratio).percent(),
        currency.exact(provisional).grouped()
    );
    (currency.share_of(premium, rate) - provisional, working)
}

/// The commission at a loss ratio: in a straight line between points, and flat beyond the ends.
fn rate_at(scale: &[ScalePoint], loss_ratio: Decimal) -> Option<Rate> {
    let below = scale
        .iter()
        .rfind(|point| point.loss_ratio.value() <= loss_ratio);
    let above = scale
        .iter()
        .find(|point| point.loss_ratio.value() > loss_ratio);
    let (Some(below), Some(above)) = (below, above) else {
        return below.or(above).map(|point| point.commission);
    };
    let along = (loss_ratio - below.loss_ratio.value())
        .checked_div((above.loss_ratio - below.loss_ratio).value())?;
    Some(below.commission + (above.commission - below.commission) * Rate::new(along))
}

/// The cedent's part of the reinsurer's profit. A loss is not shared, but may be carried forward.
///
/// ```text
/// due = rate × max(0, premium − commission − losses − expenses − deficit)
/// ```
pub(crate) fn profit(
    currency: Currency,
    terms: Option<&ProfitCommission>,
    account: &CounterpartyAccount,
    deficit: Amount,
) -> (Amount, String) {
    let Some(terms) = terms else {
        return (Amount::ZERO, NOT_IN_FORCE.to_owned());
    };
    let [premium, commission, losses, expenses] = year(currency, account, terms.expenses);
    let result = premium - commission - losses - expenses - deficit;
    let [shown, premium, commission, losses, expenses, deficit] =
        [result, premium, commission, losses, expenses, deficit]
            .map(|amount| currency.exact(amount).grouped());
    let working = format!(
        "{} of any profit; the result is {shown}: premium {premium}, less commission \
         {commission}, losses {losses}, expenses {expenses} and {deficit} brought forward",
        terms.rate.percent()
    );
    (
        currency.share_of(result.max(Amount::ZERO), terms.rate),
        working,
    )
}

/// The reinsurer's premium, and the commission, losses and expense allowance against it.
fn year(currency: Currency, account: &CounterpartyAccount, expenses: Rate) -> [Amount; 4] {
    let premium = account.to_date.0.premium + account.to_date.0.reinstatement_premium;
    let commission = account.to_date.0.commission - account.billed(Item::SlidingCommission);
    [
        premium,
        commission,
        account.incurred(),
        currency.share_of(premium, expenses),
    ]
}

impl Settlement {
    /// The deficit that a reinsurer brings into a treaty from the years before it.
    pub(crate) fn deficit(
        &self,
        state: &State,
        treaty: &Treaty,
        reinsurer: &Party,
    ) -> Result<Amount> {
        let currency = treaty.terms.currency;
        let terms = |treaty: &Treaty| treaty.terms.accounts.profit_commission.clone();
        let stated = |treaty: &Treaty| {
            let deficit = terms(treaty).map_or(Amount::ZERO, |terms| terms.deficit_brought_forward);
            currency.share_of(deficit, treaty.share_of(reinsurer))
        };
        let years: Vec<_> =
            std::iter::successors(self.predecessor(treaty), |year| self.predecessor(year))
                .collect();
        let mut deficit = Amount::ZERO;
        for earlier in years.into_iter().rev() {
            let account = state
                .get(
                    &COUNTERPARTY_ACCOUNTS,
                    &(earlier.section(), reinsurer.clone()),
                )?
                .unwrap_or_default();
            let allowance = terms(earlier).map_or(Rate::ZERO, |terms| terms.expenses);
            let [premium, commission, losses, expenses] = year(currency, &account, allowance);
            deficit = (deficit + stated(earlier) + commission + losses + expenses - premium)
                .max(Amount::ZERO);
        }
        Ok(deficit + stated(treaty))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commission_slides_between_the_points_and_stops_at_the_ends() {
        let scale: Vec<ScalePoint> = serde_json::from_str(
            r#"[{"loss_ratio": "50%", "commission": "35%"},
                {"loss_ratio": "70%", "commission": "25%"},
                {"loss_ratio": "90%", "commission": "20%"}]"#,
        )
        .unwrap();
        for (ratio, rate) in [
            ("0", "35%"),
            ("0.5", "35%"),
            ("0.6", "30%"),
            ("0.7", "25%"),
            ("0.74", "24%"),
            ("3", "20%"),
        ] {
            assert_eq!(
                rate_at(&scale, ratio.parse().unwrap()).unwrap().percent(),
                rate
            );
        }
    }
}
