//! Terms and amendments that are allowed, but seldom what was meant.

use cedent_contract::{PanelShare, fold_name};
use cedent_money::Rate;

use super::definition::{Basis, TreatyTerms};

/// A doubt about a treaty that is accepted.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TreatyWarning {
    /// The term that it is about.
    pub field: &'static str,
    /// What will happen, and what to write if that is not meant.
    pub message: String,
}

/// What a treaty's reinsurers have been sent so far.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PastBilling {
    /// No statement and no cash call.
    Nothing,
    /// It has paid recoveries under a cash call limit. Only `settlement` knows if any reached it.
    PossibleCashCall,
    /// A statement or a cash call.
    Statement,
}

impl TreatyTerms {
    /// The terms that move money in a way that their author probably does not expect.
    /// `programme` is all the treaties of the book.
    pub fn doubtful_terms<'a>(
        &self,
        mut programme: impl Iterator<Item = &'a Self>,
    ) -> Vec<TreatyWarning> {
        let mut warnings = Vec::from_iter(self.share_before_layer());
        // A clean cut brings the premium of the policies in force.
        let cuts_into_this = |other: &Self| {
            let cut = other.accounts.clean_cut.as_ref();
            cut.is_some_and(|cut| cut.into == self.treaty)
        };
        if let Some(warning) = self.losses_for_no_premium()
            && !programme.any(cuts_into_this)
        {
            warnings.push(warning);
        }
        warnings
    }

    /// The treaties that these terms bring a result forward from, but that `programme` lacks. This
    /// is for a folder of files: in a book, `settlement` warns of them.
    pub fn unknown_predecessors(&self, programme: &[Self]) -> Vec<TreatyWarning> {
        let accounts = &self.accounts;
        let named = [
            (
                "accounts.profit_commission.deficit_from",
                accounts.deficit_from(),
            ),
            (
                "accounts.scale_carried_from",
                accounts.scale_carried_from.as_ref(),
            ),
        ];
        let mut warnings = Vec::new();
        for (field, id) in named {
            let Some(id) = id else { continue };
            let is_it = |other: &Self| other.treaty == *id && other.from < self.from;
            if !programme.iter().any(is_it) {
                let message = format!(
                    "`{id}` is no earlier treaty of these files; without it, nothing comes \
                     forward into `{}`",
                    self.treaty
                );
                warnings.push(TreatyWarning { field, message });
            }
        }
        warnings
    }

    /// The signs that these terms are a renewal, which would rewrite the `earlier` version's year.
    pub fn signs_of_renewal(&self, earlier: &Self, billing: PastBilling) -> Vec<TreatyWarning> {
        let treaty = &self.treaty;
        let advice = "If this is the renewal, give it an id of its own: `cedent treaty renew` \
                      writes its file";
        let mut warnings = Vec::new();
        if self.leaves_period_of(earlier) {
            warnings.push(TreatyWarning {
                field: "from",
                message: format!(
                    "the period {} to {} replaces {} to {}, so all that `{treaty}` holds for the \
                     old period is taken back. {advice}",
                    self.from, self.to, earlier.from, earlier.to
                ),
            });
        }
        let billed = match billing {
            PastBilling::Nothing => return warnings,
            PastBilling::PossibleCashCall => "may have had a cash call",
            PastBilling::Statement => "has had a statement",
        };
        if shares(&self.panel) != shares(&earlier.panel) {
            warnings.push(TreatyWarning {
                field: "panel",
                message: format!(
                    "the panel changes after `{treaty}` {billed}, so what was billed is shared \
                     out again. {advice}"
                ),
            });
        }
        warnings
    }

    /// Says what becomes of the open periods of a treaty that holds business, if their length
    /// changes.
    pub(crate) fn change_of_frequency(&self, earlier: &Self) -> Option<TreatyWarning> {
        let frequency = |terms: &Self| terms.accounts.period.unwrap_or_default();
        if frequency(self) == frequency(earlier) {
            return None;
        }
        Some(TreatyWarning {
            field: "accounts.period",
            message: format!(
                "the periods of `{}` change their length. What is booked already stays in its \
                 old periods, and is billed when those end; only later items go into the new ones",
                self.treaty
            ),
        })
    }

    /// A renewal that is worded "from 1 January to 1 January" shares one day with the year before.
    fn leaves_period_of(&self, earlier: &Self) -> bool {
        let is_later = self.from >= earlier.to && self.from > earlier.from;
        let is_earlier = self.to <= earlier.from && self.to < earlier.to;
        is_later || is_earlier
    }

    fn share_before_layer(&self) -> Option<TreatyWarning> {
        if self.kind.is_proportional() {
            return None;
        }
        let own = self.share.map(|share| ("share", share));
        // A share that cannot be read is refused when the treaty is published.
        let in_scope = self.scope.iter().filter_map(|rule| rule.share()?.ok());
        let (field, share) = own
            .into_iter()
            .chain(in_scope.map(|share| ("scope", share)))
            .find(|(_, share)| *share < Rate::ONE)?;
        let share = share.percent();
        Some(TreatyWarning {
            field,
            message: format!(
                "`share` cuts each loss to {share} before it meets the attachment and the limit. \
                 If {share} of the layer is placed, leave `share` out, and make the shares of \
                 the `panel` add up to {share}"
            ),
        })
    }

    fn losses_for_no_premium(&self) -> Option<TreatyWarning> {
        // A life policy stays with the treaties that it started under.
        if !self.kind.is_proportional()
            || self.basis == Basis::RisksAttaching
            || self.on_earned_premium()
            || self.life.is_some()
        {
            return None;
        }
        Some(TreatyWarning {
            field: "basis",
            message: format!(
                "the treaty pays for losses of the policies in force on {}, but gets no premium \
                 for them. Add `premium_basis = \"earned\"`, or use `basis = \"risks_attaching\"`",
                self.from
            ),
        })
    }
}

/// Who has what share, in any order and spelling.
fn shares(panel: &[PanelShare]) -> Vec<(String, Rate)> {
    let mut shares: Vec<_> = panel
        .iter()
        .map(|member| (fold_name(member.reinsurer.as_str()), member.share))
        .collect();
    shares.sort();
    shares
}
