//! The six covers of classic life insurance.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Frequency, Interest, LifeTable};
use crate::fault::{Check, Checked, FaultCode, refuse};
use crate::{Load, Worksheet};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum LifeKind {
    Endowment,
    Term,
    WholeLife,
    PureEndowmentRefund,
    ImmediateAnnuity,
    DeferredAnnuity,
}

impl LifeKind {
    pub fn is_annuity(self) -> bool {
        matches!(self, Self::ImmediateAnnuity | Self::DeferredAnnuity)
    }

    pub fn takes_single_premium_only(self) -> bool {
        matches!(self, Self::WholeLife | Self::ImmediateAnnuity)
    }

    /// Whether the cover saves up a benefit that no factor changes. Only term cover does not.
    pub(crate) fn saves(self) -> bool {
        self != Self::Term
    }

    pub fn pays_on_survival(self) -> bool {
        matches!(self, Self::Endowment | Self::PureEndowmentRefund)
    }
}

/// A life contract for a sum insured of 1, or for an annuity with payouts of 1.
#[derive(Debug, Clone, Copy)]
pub struct LifeContract<'a> {
    pub kind: LifeKind,
    pub table: &'a LifeTable,
    pub interest: &'a Interest,
    /// By policy year; the last repeats. Only an endowment takes more than one.
    pub loads: &'a [Load],
    pub age: u32,
    /// n: for a deferred annuity the years before payouts start, and for whole life those to the table's end.
    pub term_years: u32,
    pub payments: Frequency,
    /// g, for an annuity.
    pub payouts: Frequency,
    /// N, for a deferred annuity.
    pub payout_years: u32,
}

/// Present values at age x over n years, with m payments a year.
struct Values {
    /// E(x,n).
    survival: f64,
    /// A(x,n).
    death: f64,
    /// a(x,n,m).
    annuity: f64,
    /// a(x,n,m) with each year's part times its own 1 − f.
    net_annuity: f64,
    /// R(x,n,m).
    refund: f64,
}

impl LifeContract<'_> {
    /// The gross rate of one payment.
    pub fn gross_rate(&self, sheet: &mut Worksheet) -> Checked<f64> {
        self.check()?;
        let x = self.age;
        let n = self.term_years;
        let Values {
            survival: e,
            death,
            annuity: a,
            net_annuity,
            refund: r,
        } = self.values(x, n, self.payments);
        sheet.step("survival_value", "E(x,n)", e);
        sheet.step("death_value", "A(x,n)", death);
        sheet.step("premium_annuity", "a(x,n,m)", a);
        let rest = self.load(0).rest();
        let (formula, benefits, premiums) = match self.kind {
            LifeKind::Endowment => ("(A + E) / (a·(1 − f))", death + e, net_annuity),
            LifeKind::Term | LifeKind::WholeLife => ("A / (a·(1 − f))", death, net_annuity),
            LifeKind::PureEndowmentRefund => (
                "E / ((a − R)·(1 − f))",
                e,
                (a - sheet.step("refund_value", "R(x,n,m)", r)) * rest,
            ),
            LifeKind::ImmediateAnnuity => {
                let payouts = sheet.step(
                    "payout_value",
                    "a(x,n,g) + n·g·A(x,n) − R(x,n,g)",
                    self.annuity(x, n, n),
                );
                ("payout value / (1 − f)", payouts, rest)
            }
            LifeKind::DeferredAnnuity => {
                let payouts = self.annuity(x + n, self.payout_years, self.guaranteed_years());
                sheet.step("payout_value", "a(y,N,g) + h·g·A(y,h) − R(y,h,g)", payouts);
                let premiums = a * rest - sheet.step("refund_value", "R(x,n,m)", r);
                ("E · payout value / (a·(1 − f) − R)", e * payouts, premiums)
            }
        };
        if premiums <= 1e-12 {
            let message = "the premiums refunded on death are worth all that is paid in; lower the load or the term";
            return refuse(FaultCode::OutOfRange, "term_years", message);
        }
        let gross = benefits / premiums;
        if self.loads.len() > 1 {
            return sheet.rate("gross_rate", formula, gross);
        }
        let net = sheet.rate("net_rate", "gross · (1 − f)", gross * rest)?;
        sheet.rate("gross_rate", formula, net / rest)
    }

    pub(super) fn load(&self, year: u32) -> Load {
        self.loads
            .get(year as usize)
            .or(self.loads.last())
            .copied()
            .unwrap_or_default()
    }

    /// h, the years of payouts that are due even on death.
    pub(super) fn guaranteed_years(&self) -> u32 {
        if self.kind == LifeKind::DeferredAnnuity {
            self.term_years.min(self.payout_years)
        } else {
            self.term_years
        }
    }

    fn check(&self) -> Checked<()> {
        let mut check = Check::default();
        check.range(self.term_years > 0, "term_years", 0, "1 or more");
        let fits = check
            .keep(self.table.holds(self.age, self.term_years, "term_years"))
            .is_some();
        if self.kind.takes_single_premium_only() {
            let m = self.payments.per_year();
            check.range(
                m == 0,
                "payments_per_year",
                m,
                "0, as this cover is bought with a single premium",
            );
        }
        if self.kind.is_annuity() {
            check.range(
                !self.payouts.is_single(),
                "payouts_per_year",
                0,
                "1, 2, 4 or 12",
            );
        }
        if self.kind == LifeKind::DeferredAnnuity && fits {
            check.range(self.payout_years > 0, "payout_years", 0, "1 or more");
            let years = self.term_years.saturating_add(self.payout_years);
            check.keep(self.table.holds(self.age, years, "payout_years"));
        }
        if self.loads.len() > 1 && self.kind != LifeKind::Endowment {
            check.invalid(
                "loads",
                "only an endowment takes loads by policy year; give one load",
            );
        }
        check.done()
    }

    /// Payouts for `years` while alive, of which the first `guaranteed` years' are due at once on death.
    fn annuity(&self, age: u32, years: u32, guaranteed: u32) -> f64 {
        let certain = self.values(age, guaranteed, self.payouts);
        let count = f64::from(guaranteed * self.payouts.per_year());
        self.values(age, years, self.payouts).annuity + count * certain.death - certain.refund
    }

    fn values(&self, x: u32, n: u32, frequency: Frequency) -> Values {
        let table = self.table;
        let interest = self.interest;
        let within = interest.within(frequency);
        let m = f64::from(frequency.per_year());
        let lx = table.alive(x);
        let mut sums = Values {
            survival: 0.0,
            death: 0.0,
            annuity: 0.0,
            net_annuity: 0.0,
            refund: 0.0,
        };
        for (k, discount) in interest.years(n) {
            let l = table.alive(x + k) * discount / lx;
            let d = table.dying(x + k) * discount / lx;
            let payments = l * within.payments - d * within.stopped;
            sums.survival = (l - d) * interest.v;
            sums.death += d * interest.deaths;
            sums.annuity += payments;
            sums.net_annuity += payments * self.load(k).rest();
            sums.refund += d * (f64::from(k) * m * interest.deaths + within.made);
        }
        if frequency.is_single() {
            return Values {
                annuity: 1.0,
                net_annuity: self.load(0).rest(),
                refund: sums.death,
                ..sums
            };
        }
        sums
    }
}
