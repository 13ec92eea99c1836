//! Edition 1's sliding scale and profit commission, which took each currency apart and brought a
//! deficit forward only in the treaty's own.

use cedent_contract::{Party, ProfitCommission, ScalePoint};
use cedent_money::{Amount, Currency, Rate};
use cedent_service::{Result, State};

use crate::counterparties::account::CounterpartyAccount;
use crate::results::scale::rate_at;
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
    /// The treaty whose deficit this one takes over. It starts earlier, so a chain of them ends.
    pub(crate) fn predecessor(&self, treaty: &Treaty) -> Option<&Treaty> {
        let earlier = self.treaties.get(treaty.terms.accounts.deficit_from()?)?;
        (earlier.terms.from < treaty.terms.from && earlier.terms.currency == treaty.terms.currency)
            .then_some(earlier)
    }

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
