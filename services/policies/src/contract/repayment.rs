//! Early repayment of a part of an insured loan.

use cedent_contract::{Code, Fault};
use cedent_money::{Amount, Decimal};
use cedent_pricing::current::CoverDefinition;
use cedent_pricing::product::ClaimBasis;
use cedent_service::Result;
use chrono::NaiveDate;

use super::conditions::Quoted;

impl Quoted<'_> {
    /// The terms once a part of the loan is repaid on a date. Every sum and premium falls as the
    /// debt does, at the rates that were sold: `new = old × (debt - repaid) / debt`.
    pub(super) fn repaid(&self, repaid: Amount, date: NaiveDate) -> Result<Self, Fault> {
        let debt = self.debt_on(date)?;
        if repaid >= debt {
            let message = format_args!(
                "{repaid} is not less than the {debt} insured on {date}; for the whole loan, \
                 cancel the policy with the reason `loan_repaid`"
            );
            return Err(Fault::new(Code::OutOfRange, "repaid", message));
        }
        let currency = self.price.currency;
        let lower = |amount: &mut Amount| {
            *amount = currency.pro_rata(*amount, (debt - repaid).value(), debt.value())
        };
        let mut after = self.clone();
        for cover in &mut after.terms.covers {
            lower(&mut cover.sum_insured);
            cover.later_sums.iter_mut().for_each(lower);
        }
        let price = &mut after.price;
        for year in &mut price.years {
            lower(&mut year.sum_insured);
            for cover in &mut year.covers {
                lower(&mut cover.sum_insured);
                lower(&mut cover.premium);
            }
            year.premium = year.covers.iter().map(|cover| cover.premium).sum();
        }
        for (index, cover) in price.covers.iter_mut().enumerate() {
            lower(&mut cover.sum_insured);
            cover.premium = price
                .years
                .iter()
                .map(|year| year.covers[index].premium)
                .sum();
        }
        lower(&mut price.sum_insured);
        price.total_premium = price.years.iter().map(|year| year.premium).sum();
        let weights: Vec<_> = price
            .schedule
            .iter()
            .map(|payment| (payment.due, payment.amount.value()))
            .collect();
        for (payment, amount) in price
            .schedule
            .iter_mut()
            .zip(currency.split(price.total_premium, &weights))
        {
            payment.amount = amount;
        }
        price.premium = match price.schedule.first() {
            Some(first) if self.product.is_life() => first.amount,
            _ => price.total_premium,
        };
        Ok(after)
    }

    /// The principal that is insured on a date: the greatest of the covers' sums that fall with the
    /// loan.
    fn debt_on(&self, date: NaiveDate) -> Result<Amount, Fault> {
        let years = &self.price.years;
        let year = years
            .iter()
            .rfind(|year| year.from <= date)
            .unwrap_or(&years[0]);
        let mut falling = None;
        let mut level = Amount::ZERO;
        for cover in &year.covers {
            let filed = self
                .product
                .current_definition()
                .covers
                .iter()
                .find(|filed| filed.cover == cover.cover);
            match (self.open_principal(&cover.cover, date), filed) {
                (Some(principal), _) => falling = falling.max(Some(principal)),
                (None, Some(filed)) if filed.claims.basis == ClaimBasis::DailyBenefit => {
                    level = level.max(cover.sum_insured);
                }
                (None, Some(filed)) if self.follows_loan(filed) => {
                    falling = falling.max(Some(cover.sum_insured))
                }
                _ => {
                    let message = format_args!(
                        "`{}` does not insure a loan; give new sums as `covers`",
                        cover.cover
                    );
                    return Err(Fault::new(Code::Invalid, "repaid", message));
                }
            }
        }
        Ok(falling.unwrap_or(level))
    }

    /// For a credit-default cover, the principal that its regular repayments have left by a date.
    fn open_principal(&self, cover: &str, date: NaiveDate) -> Option<Amount> {
        let periods = self.product.instalments(&self.terms, &self.price, cover);
        let open = periods
            .iter()
            .filter(|period| period.to >= date)
            .count()
            .max(1);
        let lent = self
            .terms
            .covers
            .iter()
            .find(|asked| asked.cover == cover)?
            .sum_insured;
        if periods.is_empty() {
            return None;
        }
        Some(
            self.price
                .currency
                .pro_rata(lent, Decimal::from(open), Decimal::from(periods.len())),
        )
    }

    /// Whether a cover's sum falls as the loan is repaid.
    fn follows_loan(&self, filed: &CoverDefinition) -> bool {
        if filed.tariff.is_life() {
            return self
                .product
                .life_cover(&self.terms, &self.price, &filed.cover)
                .is_none();
        }
        let asked = self
            .terms
            .covers
            .iter()
            .find(|asked| *asked.cover == *filed.cover);
        let states_balances = asked.is_some_and(|asked| !asked.later_sums.is_empty());
        let has_loan = self.product.is_life() || self.terms.attributes.contains_key("loan_rate");
        states_balances || (filed.follows_loan && has_loan)
    }
}
