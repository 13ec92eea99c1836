//! The benefits that edition 1 assessed otherwise.

use cedent_money::Amount;
use cedent_service::Result;

use super::assess::{Assessor, missing};
use super::personal::DAYS_IN_A_MONTH;

impl Assessor<'_> {
    /// Edition 1 took no debt for a claim on one life.
    pub(crate) fn edition_1_takes_amount(&self) -> bool {
        self.contract
            .conditions_on(self.date)
            .attributes()
            .contains_key("group_size")
            || !self.contract.insures_life(self.cover)
    }

    /// Edition 1 paid for the days stated, whatever other claims had.
    pub(crate) fn edition_1_daily_benefit(&mut self) -> Result<Amount> {
        self.loss
            .refuse_facts_other_than(&["days"], "a daily benefit")?;
        let days_off = self
            .loss
            .days
            .ok_or_else(|| missing("days", "give the days off work"))?;
        let monthly = self
            .currency
            .share_of(self.first_year_sum(), self.terms.monthly_payment);
        self.add_step("monthly loan payment", monthly);
        let paid_days = days_off.saturating_sub(self.terms.unpaid_days);
        let due = self
            .currency
            .pro_rata(monthly, paid_days.into(), DAYS_IN_A_MONTH.into());
        self.add_step(
            format!("× {paid_days} paid days of {days_off} / {DAYS_IN_A_MONTH}"),
            due,
        );
        Ok(self.cap("up to the sum insured", due, self.sum_insured))
    }
}
