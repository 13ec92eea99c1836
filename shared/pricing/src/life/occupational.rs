//! Cover against losing one's fitness for an occupation, with premiums refunded on death or at
//! retirement.

use super::{Frequency, Interest, LifeTable, STEPS};
use crate::fault::{Check, Checked, FaultCode, refuse};
use crate::{Load, Real, Worksheet};

/// Cover until retirement for a sum insured of 1, paid on disability.
#[derive(Debug, Clone, Copy)]
pub struct OccupationalLife<'a> {
    /// The insured's mortality.
    pub table: &'a LifeTable,
    /// Its qₓ is the yearly rate of disability.
    pub disability_table: &'a LifeTable,
    /// i, the yearly interest at which payments are discounted.
    pub interest: &'a Interest,
    /// f, the share of the gross premium for costs, commission and profit.
    pub load: Load,
    /// x, the age at the start of cover.
    pub age: u32,
    /// The age at which cover ends.
    pub retirement_age: u32,
    /// m, the premium payments a year.
    pub payments: Frequency,
    /// The share of the premiums paid that comes back at retirement.
    pub survival_refund: Real,
    /// The share that comes back on death.
    pub death_refund: Real,
}

/// Gross rates of one payment.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OccupationalRates {
    /// D/(m·G), for the disability benefit alone.
    pub disability: f64,
    /// I/G, the share of each payment that buys the refund of all premiums on death.
    pub death_refund: f64,
    /// E/(m·G), for a payment of 1 at retirement.
    pub survival: f64,
    /// D/(m·(G − survival refund·n·E − death refund·I)), for the disability benefit with both
    /// refunds.
    pub combined: f64,
}

/// Present values for someone active at an age, until retirement.
struct PresentValues {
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
    /// The rates from the present values D, E and I and the net annuity G = ä·(1 − f), which the
    /// sheet shows.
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
            values.annuity * self.load.net_share(),
        );
        let Real(survival) = self.survival_refund;
        let Real(death) = self.death_refund;
        let after_refunds = g - survival * n * e - death * i;
        if after_refunds <= 1e-12 {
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
    /// At anniversary t it is D + P·(survival refund·n·E + death refund·(I + t·A) − ä·(1 − f)),
    /// where P is the yearly gross premium, A is the value of 1 on death, and the present values
    /// are those of the age then reached.
    pub fn reserve(&self, years: f64) -> Checked<f64> {
        let yearly_premium =
            self.rates(&mut Worksheet::default())?.combined * f64::from(self.payments.per_year());
        let n = self.retirement_age - self.age;
        let at_anniversary = |t: u32| {
            let values = self.values(self.age + t);
            let refunds = self.survival_refund.0 * f64::from(n) * values.survival
                + self.death_refund.0 * (values.refund + f64::from(t) * values.death);
            values.disability + yearly_premium * (refunds - values.annuity * self.load.net_share())
        };
        let years = years.clamp(0.0, n.into());
        let whole = (years as u32).min(n - 1);
        Ok(at_anniversary(whole)
            + (years - f64::from(whole)) * (at_anniversary(whole + 1) - at_anniversary(whole)))
    }

    /// The net premium that is paid for the time after `step`, which the straight line of
    /// [`reserve`](Self::reserve) leaves out. Monthly premiums count as a steady flow, so they
    /// leave none.
    pub(crate) fn unexpired_premium(&self, step: u32) -> Checked<f64> {
        if self.payments.per_year() == 12 {
            return Ok(0.0);
        }
        let net = self.rates(&mut Worksheet::default())?.combined * self.load.net_share();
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
        check.keep(self.table.check_age_and_term(
            age,
            retirement.saturating_sub(age),
            "retirement_age",
        ));
        // Past its last rate a table reads as if everyone left, which is true of death but not of
        // disability.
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

    /// With pₖ the share still active after k years, and j = 1…m:
    ///
    /// - D = i/δ·Σₖ pₖ·q_disability·v^(k+1)
    /// - E = pₙ·vⁿ
    /// - I = (1 + i)^(0.5/m)·Σₖ Σⱼ pₖ·q_death/m·v^(k + j/m)·(k + j/m)
    /// - ä = Σₖ pₖ·vᵏ − (m − 1)/(2m)·(1 − E)
    fn values(&self, age: u32) -> PresentValues {
        let interest = self.interest;
        let m = f64::from(self.payments.per_year());
        let within = interest.within(self.payments);
        // A death counts at the end of its period and is then brought half a period forward.
        let death_discount = libm::sqrt(within.discount) * within.payments / m;
        let death_time =
            libm::sqrt(within.discount) * (within.lost_to_death + within.payments / m) / m;
        let mut sums = PresentValues {
            disability: 0.0,
            survival: 1.0,
            refund: 0.0,
            death: 0.0,
            annuity: 0.0,
        };
        for (k, age) in (0..).map(f64::from).zip(age..self.retirement_age) {
            let q_death = self.table.dying(age) / self.table.alive(age);
            let q_disability = self.disability_table.dying(age) / self.disability_table.alive(age);
            // pₖ·vᵏ
            let active = sums.survival;
            sums.disability += interest.i_over_delta * active * q_disability * interest.v;
            sums.death += active * q_death * death_discount;
            sums.refund += active * q_death * (k * death_discount + death_time);
            sums.annuity += active;
            sums.survival *= (1.0 - q_death) * (1.0 - q_disability) * interest.v;
        }
        sums.annuity -= (m - 1.0) / (2.0 * m) * (1.0 - sums.survival);
        sums
    }
}
