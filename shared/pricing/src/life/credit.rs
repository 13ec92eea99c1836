//! Life cover for borrowers, whose sum insured follows a loan.

use super::{Frequency, Interest, LifeTable};
use crate::fault::{Check, Checked};
use crate::{Load, Real, Worksheet, loan};

/// Cover of the balance of a yearly annuity loan. A table of the active prices death and disability
/// together.
#[derive(Debug, Clone, Copy)]
pub struct CreditLife<'a> {
    /// The insured's mortality.
    pub table: &'a LifeTable,
    /// i, the yearly interest at which payments are discounted.
    pub interest: &'a Interest,
    /// f, the share of the gross premium for costs, commission and profit.
    pub load: Load,
    /// x, the age at the start of cover.
    pub age: u32,
    /// n, the years of cover.
    pub term_years: u32,
    /// c, the loan's yearly interest.
    pub loan_rate: Real,
    /// m, the premium payments a year.
    pub payments: Frequency,
}

impl CreditLife<'_> {
    /// The gross rate of one payment, on the sum insured of the year in which it is made. With Sₖ
    /// the [balance](loan::balances) of year k, the cost is i/δ·Σₖ dₓ₊ₖ·v^(k+1)·Sₖ. It is divided
    /// by 1 − f, and by lₓ for a single premium or else by Σₖ Sₖ·Σⱼ (lₓ₊ₖ − j·dₓ₊ₖ/m)·v^(k + j/m).
    pub fn gross_rate(&self, sheet: &mut Worksheet) -> Checked<f64> {
        self.gross_rate_ending_after(12, sheet)
    }

    /// As [`gross_rate`](Self::gross_rate), where only 1 to 12 months of the last year are covered.
    /// That part φ of a year costs dₓ₊ₖ·Sₖ·vᵏ·(1 − v^φ)/δ, and only the payments within it count.
    pub(crate) fn gross_rate_ending_after(
        &self,
        last_months: u32,
        sheet: &mut Worksheet,
    ) -> Checked<f64> {
        let Self {
            table,
            interest,
            age: x,
            term_years: n,
            loan_rate: Real(c),
            ..
        } = *self;
        let mut check = Check::default();
        check.range(n > 0, "term_years", 0, "1 or more");
        check.keep(table.check_age_and_term(x, n, "term_years"));
        check.range((0.0..=10.0).contains(&c), "loan_rate", c, "from 0 to 10");
        check.done()?;

        let within = interest.within(self.payments);
        let balances = loan::balances_over_months(c, 12 * (n - 1) + last_months);
        let mut deaths = 0.0;
        let mut payments = 0.0;
        for ((k, discount), balance) in interest.yearly_discounts(n).zip(balances) {
            let l = table.alive(x + k);
            let d = table.dying(x + k);
            if k + 1 < n || last_months == 12 {
                deaths += d * discount * interest.v * balance;
                payments += balance * discount * (l * within.payments - d * within.lost_to_death);
                continue;
            }
            let part_of_year = f64::from(last_months) / 12.0;
            deaths += d * discount * interest.v * balance * interest.share_of_year(part_of_year);
            let per_year = f64::from(self.payments.per_year().max(1));
            let times = (0..self.payments.due_in(last_months)).map(|j| f64::from(j) / per_year);
            let payments_within: f64 = times
                .map(|time| (l - d * time) * interest.growth(-time))
                .sum();
            payments += balance * discount * payments_within;
        }
        let lx = table.alive(x);
        let cost = sheet.step(
            "cost",
            "i/δ·Σ d(x+k)·v^(k+1)·S(k) / l(x)",
            interest.i_over_delta * deaths / lx,
        );
        let annuity = if self.payments.is_single() {
            1.0
        } else {
            payments / lx
        };
        sheet.step(
            "premium_annuity",
            "the value of each payment's S(k); 1 for a single premium",
            annuity,
        );
        let net = sheet.rate("net_rate", "cost / premium annuity", cost / annuity)?;
        sheet.rate(
            "gross_rate",
            "net / (1 − load)",
            net / self.load.net_share(),
        )
    }
}
