//! Credit default: the lender's risk that a loan is not repaid.

use cedent_money::{Amount, Currency, Decimal, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::fault::{Check, Checked};
use crate::{Figure, Worksheet};

/// The premium for the risk that a one-year loan, repaid in equal parts, is not repaid.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CreditDefault {
    /// The sum lent.
    pub principal: Amount,
    /// The year's interest on it.
    pub loan_rate: Rate,
    /// The number of equal repayments.
    pub repayments: u32,
    /// The share of the debt that the insurer answers for.
    pub liability_share: Rate,
    /// The rate for one period between repayments.
    pub rate: Rate,
}

impl CreditDefault {
    /// The instalment due at the start of each period: the debt then open × liability share × rate.
    /// The debt is the principal and a year's interest.
    pub fn instalments(&self, currency: Currency, sheet: &mut Worksheet) -> Checked<Vec<Amount>> {
        let mut check = Check::default();
        check.positive_amount("principal", self.principal);
        let usable = !self.loan_rate.is_negative() && self.loan_rate <= Rate::from(10);
        check.range(usable, "loan_rate", self.loan_rate, "from 0 to 10");
        check.count("repayments", self.repayments, 366);
        check.share("liability_share", self.liability_share);
        check.share("rate", self.rate);
        check.done()?;

        let debt = self.principal.value() * (Decimal::ONE + self.loan_rate.value());
        sheet.show(
            "debt",
            "principal · (1 + loan rate)",
            Figure::Amount(currency.round(debt)),
        );
        let first = Amount::new(debt * (self.liability_share * self.rate).value());
        let open_parts = (1..=self.repayments).rev();
        let instalments: Vec<Amount> = open_parts
            .map(|open| currency.pro_rata(first, open.into(), self.repayments.into()))
            .collect();
        sheet.show(
            "instalments",
            "debt then open · liability share · rate",
            Figure::Amounts(instalments.clone()),
        );
        sheet.show(
            "premium",
            "their sum",
            Figure::Amount(instalments.iter().copied().sum()),
        );
        Ok(instalments)
    }
}
