//! What the reinsurers pay of a claim's figures, once a treaty's terms have been applied to its
//! loss.

use cedent_money::{Amount, Currency};

use super::subject_loss::Participation;
use super::through_terms::AfterRisk;
use crate::loss::{ClaimFigures, Loss};
use crate::terms::amounts::convert_back;
use crate::terms::definition::Expenses;

impl Participation<'_> {
    /// What the reinsurers pay of the figures `seen`, when the terms leave `recovered` of the
    /// `loss` that met them.
    pub(super) fn ceded(
        &self,
        seen: ClaimFigures,
        loss: Loss,
        recovered: Loss,
        currency: Currency,
    ) -> ClaimFigures {
        let treaty = self.treaty;
        let flat = |amount| self.share.times(self.placed).of(amount, currency);
        let mut ceded = if treaty.is_plain() {
            seen.map(flat)
        } else if self.valuation.is_some() {
            let part = self
                .own_share(seen, currency)
                .pro_rata(currency, recovered, loss);
            let placed = part.map(|amount| currency.share_of(amount, self.placed));
            treaty.with_expenses(placed, seen, currency)
        } else {
            // A loss that is recovered whole comes back as it was, with no rounding from the
            // exchange.
            let back = |own: Amount, part: Amount| {
                let is_whole = !part.is_zero() && part == treaty.convert(own, self.exchange_rate);
                let part = if is_whole {
                    own
                } else {
                    convert_back(part, self.exchange_rate, currency)
                };
                currency.share_of(part, self.placed)
            };
            treaty.with_expenses(
                self.own_share(seen, currency).zip(recovered, back),
                seen,
                currency,
            )
        };
        match treaty.expenses {
            Expenses::Excluded => ceded.expenses = Amount::ZERO,
            // With no indemnity to follow, a proportional treaty still bears its share of the
            // expenses.
            Expenses::ProRata if treaty.kind.is_proportional() && seen.incurred.is_zero() => {
                ceded.expenses = flat(seen.expenses);
            }
            _ => {}
        }
        ceded
    }

    /// Replaces a class's expenses pro rata by those that go with what its large risks recover.
    pub(super) fn with_expenses_of_class(
        &self,
        ceded: ClaimFigures,
        seen: ClaimFigures,
        after_risk: AfterRisk,
        recovered: Loss,
        currency: Currency,
    ) -> ClaimFigures {
        let Some(share_of_expenses) = after_risk.expenses else {
            return ceded;
        };
        let (part, whole) = match self.treaty.expenses {
            Expenses::Included => (recovered.paid, after_risk.loss.paid),
            Expenses::ProRata if !seen.incurred.is_zero() => {
                (recovered.incurred, after_risk.loss.incurred)
            }
            Expenses::ProRata | Expenses::Excluded => return ceded,
        };
        let share = self
            .share
            .times(self.placed)
            .times(share_of_expenses)
            .rate();
        let expenses = currency.pro_rata(
            Amount::new(seen.expenses.value() * share.value()),
            part.value(),
            whole.value(),
        );
        let within = if self.treaty.expenses == Expenses::Included {
            expenses - ceded.expenses
        } else {
            Amount::ZERO
        };
        ClaimFigures {
            paid: ceded.paid - within,
            incurred: ceded.incurred - within,
            expenses,
            ..ceded
        }
    }
}
