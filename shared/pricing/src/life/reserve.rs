//! The prospective reserve of a life contract, from its cash flows step by step.

use super::{LifeContract, LifeKind, STEPS};
use crate::Worksheet;
use crate::fault::{Check, Checked};

/// What is due on a death.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct DeathBenefit {
    /// Sums insured, or payouts of an annuity.
    pub units: u32,
    /// Premiums that come back.
    pub premiums: u32,
    /// Whether they come back without their load.
    pub net: bool,
}

impl LifeContract<'_> {
    /// V: the value of benefits to come less that of net premiums to come, `step` steps after the
    /// start and just before what falls due then. It can be negative.
    pub fn reserve(&self, step: u32) -> Checked<f64> {
        self.value_from(step, true)
    }

    /// V just after the premium and the payout that fall due at `step`.
    pub fn reserve_once_paid(&self, step: u32) -> Checked<f64> {
        self.value_from(step, false)
    }

    /// The years from the start to the last benefit.
    pub fn years(&self) -> u32 {
        if self.kind == LifeKind::DeferredAnnuity {
            self.term_years + self.payout_years
        } else {
            self.term_years
        }
    }

    /// The step at which an annuity's payouts start.
    pub fn first_payout_step(&self) -> Option<u32> {
        match self.kind {
            LifeKind::ImmediateAnnuity => Some(0),
            LifeKind::DeferredAnnuity => Some(self.term_years * STEPS),
            _ => None,
        }
    }

    /// Discounts each step's payouts less net premiums, and its death benefits, for one life alive
    /// at `now`.
    fn value_from(&self, now: u32, before_payments: bool) -> Checked<f64> {
        let gross = self.gross_rate(&mut Worksheet::default())?;
        let end = self.years() * STEPS;
        let mut check = Check::default();
        let years = f64::from(now) / f64::from(STEPS);
        check.range(
            now <= end,
            "duration_years",
            years,
            format_args!("at most {}", self.years()),
        );
        check.done()?;
        let at_maturity = f64::from(self.kind.pays_on_survival());
        if now == end {
            return Ok(if before_payments { at_maturity } else { 0.0 });
        }

        let step_discount = self.interest.growth(-1.0 / f64::from(STEPS));
        let mut value = 0.0;
        let mut discount = 1.0;
        for step in now..end {
            let net = gross * self.load(step / STEPS).net_share();
            if before_payments || step > now {
                let due =
                    f64::from(self.pays_out_at(step)) - net * f64::from(self.premium_due_at(step));
                value += discount * self.alive_at(step) * due;
            }
            let benefit = self.death_benefit(step);
            let refund = f64::from(benefit.premiums) * if benefit.net { net } else { gross };
            let dying = self.table.dying(self.age + step / STEPS) / f64::from(STEPS);
            value += discount * dying * (f64::from(benefit.units) + refund);
            discount *= step_discount;
        }
        Ok((value + discount * self.alive_at(end) * at_maturity) / self.alive_at(now))
    }

    /// l at a step, with the deaths of each year spread evenly.
    fn alive_at(&self, step: u32) -> f64 {
        let age = self.age + step / STEPS;
        self.table.alive(age) - self.table.dying(age) * f64::from(step % STEPS) / f64::from(STEPS)
    }

    fn premium_due_at(&self, step: u32) -> bool {
        match self.payments.per_year() {
            0 => step == 0,
            m => step < self.term_years * STEPS && step.is_multiple_of(STEPS / m),
        }
    }

    fn pays_out_at(&self, step: u32) -> bool {
        let started = self.first_payout_step().is_some_and(|first| step >= first);
        started && step.is_multiple_of(STEPS / self.payouts.per_year())
    }

    /// What a death in this step pays. An annuity refunds gross premiums before its payouts start,
    /// and then pays what is left of its guaranteed payouts.
    pub(crate) fn death_benefit(&self, step: u32) -> DeathBenefit {
        let premiums = step * self.payments.per_year() / STEPS + 1;
        match (self.kind, self.first_payout_step()) {
            (LifeKind::PureEndowmentRefund, _) => DeathBenefit {
                units: 0,
                premiums,
                net: true,
            },
            (_, Some(first)) if step < first => DeathBenefit {
                units: 0,
                premiums,
                net: false,
            },
            (_, Some(first)) => {
                let g = self.payouts.per_year();
                let guaranteed = self.guaranteed_years() * g;
                let paid = (step - first) * g / STEPS + 1;
                let units = guaranteed.saturating_sub(paid);
                DeathBenefit {
                    units,
                    ..DeathBenefit::default()
                }
            }
            (_, None) => DeathBenefit {
                units: 1,
                ..DeathBenefit::default()
            },
        }
    }
}
