//! Cover against losing one's fitness for an occupation, with premiums refunded on death or at retirement.

use super::{Frequency, Interest, LifeTable, STEPS};
use crate::fault::{Check, Checked, FaultCode, refuse};
use crate::{Load, Real, Worksheet};

/// Cover until retirement for a sum insured of 1, paid on disability.
#[derive(Debug, Clone, Copy)]
pub struct OccupationalLife<'a> {
    pub table: &'a LifeTable,
    pub disability_table: &'a LifeTable,
    pub interest: &'a Interest,
    pub load: Load,
    pub age: u32,
    pub retirement_age: u32,
    pub payments: Frequency,
    /// The share of the premiums paid that comes back at retirement.
    pub survival_refund: Real,
    /// The share that comes back on death.
    pub death_refund: Real,
}

/// Gross rates of one payment.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OccupationalRates {
    pub disability: f64,
    pub death_refund: f64,
    pub survival: f64,
    pub combined: f64,
}

/// Present values for someone active at an age, until retirement.
struct Values {
    /// D.
    disability: f64,
    /// E.
    survival: f64,
    /// I, the value of the years of premiums paid by the time of death.
    refund: f64,
    /// The value of 1 on death.
    death: f64,
    /// ä.
    annuity: f64,
}

impl OccupationalLife<'_> {
    pub fn rates(&self, sheet: &mut Worksheet) -> Checked<OccupationalRates> {
        self.check()?;
        let m = f64::from(self.payments.per_year());
        let n = f64::from(self.retirement_age - self.age);
        let values = self.values(self.age);
        let d = sheet.step(
            "disability_value",
            "D = i/δ·Σ p(k)·q_disability·v^(k+1)",
            values.disability,
        );
        let e = sheet.step("survival_value", "E = p(n)·v^n", values.survival);
        let i = sheet.step(
            "refund_value",
            "I, the years of premiums paid by a death",
            values.refund,
        );
        sheet.step(
            "premium_annuity",
            "ä = Σ p(k)·v^k − (m − 1)/(2m)·(1 − E)",
            values.annuity,
        );
        let g = sheet.step(
            "net_annuity",
            "G = ä·(1 − f)",
            values.annuity * self.load.rest(),
        );
        let after_refunds = g - self.survival_refund.0 * n * e - self.death_refund.0 * i;
        if after_refunds <= 1e-12 {
            let survival = self.survival_refund.0;
            let death = self.death_refund.0;
            let message = format_args!(
                "refunds of {survival} at retirement and {death} on death are worth all the net premiums; lower them \
                 or the load"
            );
            return refuse(FaultCode::OutOfRange, "survival_refund", message);
        }
        Ok(OccupationalRates {
            disability: sheet.rate("disability_rate", "D/(m·G)", d / (m * g))?,
            death_refund: sheet.rate("death_refund_rate", "I/G", i / g)?,
            survival: sheet.rate("survival_rate", "E/(m·G)", e / (m * g))?,
            combined: sheet.rate(
                "combined_rate",
                "D/(m·(G − survival refund·n·E − death refund·I))",
                d / (m * after_refunds),
            )?,
        })
    }

    /// The prospective reserve `years` after the start, on a straight line between anniversaries.
    pub fn reserve(&self, years: f64) -> Checked<f64> {
        let yearly =
            self.rates(&mut Worksheet::default())?.combined * f64::from(self.payments.per_year());
        let n = self.retirement_age - self.age;
        let at = |t: u32| {
            let values = self.values(self.age + t);
            let refunds = self.survival_refund.0 * f64::from(n) * values.survival
                + self.death_refund.0 * (values.refund + f64::from(t) * values.death);
            values.disability + yearly * (refunds - values.annuity * self.load.rest())
        };
        let years = years.clamp(0.0, n.into());
        let whole = (years as u32).min(n - 1);
        Ok(at(whole) + (years - f64::from(whole)) * (at(whole + 1) - at(whole)))
    }

    /// The net premium that is paid for the time after `step`, which the straight line of
    /// [`reserve`](Self::reserve) leaves out. Monthly premiums count as a steady flow, so they leave none.
    pub(crate) fn unexpired_premium(&self, step: u32) -> Checked<f64> {
        if self.payments.per_year() == 12 {
            return Ok(0.0);
        }
        let net = self.rates(&mut Worksheet::default())?.combined * self.load.rest();
        let period = STEPS / self.payments.per_year();
        Ok(net * f64::from(period - step % period) / f64::from(period))
    }

    fn check(&self) -> Checked<()> {
        let mut check = Check::default();
        let age = self.age;
        let retirement = self.retirement_age;
        check.range(
            age < retirement,
            "age",
            age,
            format_args!("below the retirement age, {retirement}"),
        );
        check.range(
            !self.payments.is_single(),
            "payments_per_year",
            0,
            "1, 2, 4 or 12",
        );
        check.not_negative("survival_refund", self.survival_refund);
        check.not_negative("death_refund", self.death_refund);
        check.keep(
            self.table
                .holds(age, retirement.saturating_sub(age), "retirement_age"),
        );
        // Past its last rate a table reads as if everyone left, which is true of death but not of disability.
        let first = self.disability_table.first_age();
        let end = self.disability_table.last_age();
        check.range(
            age >= first,
            "age",
            age,
            format_args!("at least {first}, where the disability table starts"),
        );
        let allowed = format_args!("at most {end}, where the disability table ends");
        check.range(retirement <= end, "retirement_age", retirement, allowed);
        check.done()
    }

    fn values(&self, age: u32) -> Values {
        let interest = self.interest;
        let m = f64::from(self.payments.per_year());
        let within = interest.within(self.payments);
        // A death counts at the end of its period and is then brought half a period forward.
        let deaths = libm::sqrt(within.discount) * within.payments / m;
        let timed = libm::sqrt(within.discount) * (within.stopped + within.payments / m) / m;
        let mut sums = Values {
            disability: 0.0,
            survival: 1.0,
            refund: 0.0,
            death: 0.0,
            annuity: 0.0,
        };
        for (k, age) in (0..).map(f64::from).zip(age..self.retirement_age) {
            let [q_death, q_disability] =
                [self.table, self.disability_table].map(|t| t.dying(age) / t.alive(age));
            let active = sums.survival;
            sums.disability += interest.at_once * active * q_disability * interest.v;
            sums.death += active * q_death * deaths;
            sums.refund += active * q_death * (k * deaths + timed);
            sums.annuity += active;
            sums.survival *= (1.0 - q_death) * (1.0 - q_disability) * interest.v;
        }
        sums.annuity -= (m - 1.0) / (2.0 * m) * (1.0 - sums.survival);
        sums
    }
}
