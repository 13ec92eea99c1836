//! The six covers of classic life insurance.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Frequency, Interest, LifeTable};
use crate::fault::{Check, Checked, FaultCode, refuse};
use crate::{Load, Worksheet};

/// An endowment pays on death or survival, term and whole-life cover on death, and a pure endowment
/// on survival, with its net premiums refunded on death. An annuity's payouts start at once or
/// after the term.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum LifeKind {
    Endowment,
    Term,
    WholeLife,
    PureEndowmentRefund,
    ImmediateAnnuity,
    DeferredAnnuity,
}

impl LifeKind {
    /// Whether it pays a series of payouts, so that its rate is on one payout.
    pub fn is_annuity(self) -> bool {
        matches!(self, Self::ImmediateAnnuity | Self::DeferredAnnuity)
    }

    /// Whether the tariff has no rate for regular payments.
    pub fn takes_single_premium_only(self) -> bool {
        matches!(self, Self::WholeLife | Self::ImmediateAnnuity)
    }

    /// Whether the cover saves up a benefit that no factor changes. Only term cover does not.
    pub(crate) fn saves(self) -> bool {
        self != Self::Term
    }

    /// Whether the sum insured is due to those alive at the end of the term.
    pub fn pays_on_survival(self) -> bool {
        matches!(self, Self::Endowment | Self::PureEndowmentRefund)
    }
}

/// A life contract for a sum insured of 1, or for an annuity with payouts of 1.
#[derive(Debug, Clone, Copy)]
pub struct LifeContract<'a> {
    /// Which benefits it pays.
    pub kind: LifeKind,
    /// The insured's mortality.
    pub table: &'a LifeTable,
    /// i, the yearly interest at which payments are discounted.
    pub interest: &'a Interest,
    /// By policy year; the last repeats. Only an endowment takes more than one.
    pub loads: &'a [Load],
    /// x, the age at the start of cover.
    pub age: u32,
    /// n: for a deferred annuity the years before payouts start, and for whole life those to the
    /// table's end.
    pub term_years: u32,
    /// m, the premium payments a year.
    pub payments: Frequency,
    /// g, for an annuity.
    pub payouts: Frequency,
    /// N, for a deferred annuity.
    pub payout_years: u32,
}

/// Present values at age x over n years, with m payments a year.
struct PresentValues {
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

/// The two sides of the equivalence principle: gross rate × `premiums` = `benefits`.
struct Equivalence {
    formula: &'static str,
    /// The present value of the benefits.
    benefits: f64,
    /// The present value of what is kept of a gross payment of 1, after the load and any refund.
    premiums: f64,
}

impl LifeContract<'_> {
    /// The gross rate of one payment, at which the premiums are worth as much as the benefits.
    ///
    /// | kind | gross rate |
    /// |---|---|
    /// | endowment | (A + E) / (a·(1 − f)) |
    /// | term, whole life | A / (a·(1 − f)) |
    /// | pure endowment with refund | E / ((a − R)·(1 − f)) |
    /// | immediate annuity | P(x,n,n) / (1 − f) |
    /// | deferred annuity | E·P(x + n,N,h) / (a·(1 − f) − R) |
    ///
    /// E is the present value of 1 on survival, A of 1 on death, a of 1 at each payment, and R of
    /// the payments made before a death. P(x,N,h) is that of N years' payouts from age x, of which
    /// h years' are guaranteed.
    pub fn gross_rate(&self, sheet: &mut Worksheet) -> Checked<f64> {
        self.check()?;
        let x = self.age;
        let n = self.term_years;
        let PresentValues {
            survival: e,
            death,
            annuity: a,
            net_annuity,
            refund: r,
        } = self.present_values(x, n, self.payments);
        sheet.step("survival_value", "E(x,n)", e);
        sheet.step("death_value", "A(x,n)", death);
        sheet.step("premium_annuity", "a(x,n,m)", a);
        let net_share = self.load(0).net_share();
        let Equivalence {
            formula,
            benefits,
            premiums,
        } = match self.kind {
            LifeKind::Endowment => Equivalence {
                formula: "(A + E) / (a·(1 − f))",
                benefits: death + e,
                premiums: net_annuity,
            },
            LifeKind::Term | LifeKind::WholeLife => Equivalence {
                formula: "A / (a·(1 − f))",
                benefits: death,
                premiums: net_annuity,
            },
            LifeKind::PureEndowmentRefund => {
                sheet.step("refund_value", "R(x,n,m)", r);
                Equivalence {
                    formula: "E / ((a − R)·(1 − f))",
                    benefits: e,
                    premiums: (a - r) * net_share,
                }
            }
            LifeKind::ImmediateAnnuity => {
                let payouts = sheet.step(
                    "payout_value",
                    "a(x,n,g) + n·g·A(x,n) − R(x,n,g)",
                    self.payout_value(x, n, n),
                );
                Equivalence {
                    formula: "payout value / (1 − f)",
                    benefits: payouts,
                    premiums: net_share,
                }
            }
            LifeKind::DeferredAnnuity => {
                let payouts = self.payout_value(x + n, self.payout_years, self.guaranteed_years());
                sheet.step("payout_value", "a(y,N,g) + h·g·A(y,h) − R(y,h,g)", payouts);
                sheet.step("refund_value", "R(x,n,m)", r);
                let premiums = a * net_share - r;
                Equivalence {
                    formula: "E · payout value / (a·(1 − f) − R)",
                    benefits: e * payouts,
                    premiums,
                }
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
        let net = sheet.rate("net_rate", "gross · (1 − f)", gross * net_share)?;
        sheet.rate("gross_rate", formula, net / net_share)
    }

    /// f in a policy year, counted from 0. A contract with no loads is priced net.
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
            .keep(
                self.table
                    .check_age_and_term(self.age, self.term_years, "term_years"),
            )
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
            check.keep(
                self.table
                    .check_age_and_term(self.age, years, "payout_years"),
            );
        }
        if self.loads.len() > 1 && self.kind != LifeKind::Endowment {
            check.invalid(
                "loads",
                "only an endowment takes loads by policy year; give one load",
            );
        }
        check.done()
    }

    /// a(x,N,g) + h·g·A(x,h) − R(x,h,g): payouts for N `years` while alive, of which those of the
    /// first h `guaranteed` years are due at once on death.
    fn payout_value(&self, age: u32, years: u32, guaranteed: u32) -> f64 {
        let certain = self.present_values(age, guaranteed, self.payouts);
        let count = f64::from(guaranteed * self.payouts.per_year());
        self.present_values(age, years, self.payouts).annuity + count * certain.death
            - certain.refund
    }

    /// With k = 0…n−1, j = 0…m−1 and r = 0…u−1 for the u steps of a year:
    ///
    /// - E = vⁿ·lₓ₊ₙ / lₓ
    /// - a = Σₖ Σⱼ (lₓ₊ₖ − j·dₓ₊ₖ/m)·v^(k + j/m) / lₓ
    /// - A = Σₖ Σᵣ dₓ₊ₖ/u·v^(k + r/u) / lₓ
    /// - R is A with each term times k·m + ⌊r·m/u⌋ + 1, the payments made by then
    ///
    /// The sums over j and r are the same in every year, so [`Interest`] holds them. A single
    /// premium has a = 1, R = A.
    fn present_values(&self, x: u32, n: u32, frequency: Frequency) -> PresentValues {
        let table = self.table;
        let interest = self.interest;
        let within = interest.within(frequency);
        let m = f64::from(frequency.per_year());
        let lx = table.alive(x);
        let mut sums = PresentValues {
            survival: 0.0,
            death: 0.0,
            annuity: 0.0,
            net_annuity: 0.0,
            refund: 0.0,
        };
        for (k, discount) in interest.yearly_discounts(n) {
            // The survivors and the deaths of year k, discounted and for one life at age x.
            let l = table.alive(x + k) * discount / lx;
            let d = table.dying(x + k) * discount / lx;
            let payments = l * within.payments - d * within.lost_to_death;
            sums.survival = (l - d) * interest.v;
            sums.death += d * interest.death_discount;
            sums.annuity += payments;
            sums.net_annuity += payments * self.load(k).net_share();
            sums.refund +=
                d * (f64::from(k) * m * interest.death_discount + within.paid_before_death);
        }
        if frequency.is_single() {
            return PresentValues {
                annuity: 1.0,
                net_annuity: self.load(0).net_share(),
                refund: sums.death,
                ..sums
            };
        }
        sums
    }
}
