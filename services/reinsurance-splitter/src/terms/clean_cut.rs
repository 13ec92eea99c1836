//! When `accounts.clean_cut` is refused.

use cedent_contract::{Code, Faults, day_after};
use chrono::Datelike;

use super::definition::{Form, TreatyTerms};
use crate::programme::Programme;

const FIELD: &str = "accounts.clean_cut";

impl TreatyTerms {
    /// What is wrong with the clause, whatever treaty it names.
    pub(super) fn check_clean_cut(&self, faults: &mut Faults) {
        let Some(cut) = &self.accounts.clean_cut else {
            return;
        };
        if !self.kind.is_proportional() {
            let message = format_args!(
                "`clean_cut` is not a term of {}; it is for quota_share, surplus",
                self.kind
            );
            return faults.add(Code::Invalid, FIELD, message);
        }
        // The price of the outstanding losses may include a loading for those not yet reported.
        faults.range(
            format_args!("{FIELD}.losses"),
            cut.losses,
            0.into(),
            2.into(),
        );
        cut.premium
            .inspect(|rate| faults.share(format_args!("{FIELD}.premium"), *rate));
        let clashes = [
            (cut.into == self.treaty, "cannot hand over to itself"),
            (self.form != Form::Obligatory, "is for the form obligatory"),
            (
                self.life.is_some(),
                "cannot stand beside `life`: a life policy stays with its reinsurers",
            ),
            (
                !self.accounts.ibnr.is_empty(),
                "cannot stand beside `ibnr`: the next panel bears the losses not yet reported",
            ),
            (
                day_after(self.to).day() != 1,
                "needs a `to` that is the last day of a month",
            ),
            (
                cut.premium.is_some() && self.on_earned_premium(),
                "cannot have a `premium` beside `premium_basis = \"earned\"`, which leaves none \
                 unearned",
            ),
        ];
        for (_, why) in clashes.into_iter().filter(|(clash, _)| *clash) {
            faults.add(Code::Invalid, FIELD, format_args!("`clean_cut` {why}"));
        }
    }

    /// Why `later` cannot take this treaty's clean cut, if it cannot.
    pub fn fault_in_handing_over_to(&self, later: &Self) -> Option<String> {
        let why = why_it_cannot_take_over(self, later)?;
        Some(format!(
            "`{}` cannot take the clean cut of `{}`: it {why}",
            later.treaty, self.treaty
        ))
    }

    /// What is wrong with a clean cut between this treaty and another of the book, either way.
    pub(crate) fn check_clean_cuts_with(&self, programme: &Programme, faults: &mut Faults) {
        let mut refuse = |field: &str, earlier: &Self, later: &Self| {
            if let Some(message) = earlier.fault_in_handing_over_to(later) {
                faults.add(Code::Conflict, field, message);
            }
        };
        if let Some(cut) = &self.accounts.clean_cut
            && let Ok(later) = programme.find(&cut.into)
        {
            refuse("accounts.clean_cut.into", self, later);
        }
        for earlier in programme.that_cut_into(&self.treaty) {
            refuse("treaty", earlier, self);
        }
    }

    /// Says that the treaty to hand over to is missing, which may be a misspelling, or that the
    /// two panels do not hold the same part.
    pub(crate) fn warnings_of_clean_cuts(&self, programme: &Programme) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(cut) = &self.accounts.clean_cut {
            match programme.find(&cut.into) {
                Ok(later) => warnings.extend(warning_of_parts_placed(self, later)),
                Err(_) => warnings.push(format!(
                    "the clean cut waits for `{}`, which is not in the book yet",
                    cut.into
                )),
            }
        }
        for earlier in programme.that_cut_into(&self.treaty) {
            warnings.extend(warning_of_parts_placed(earlier, self));
        }
        warnings
    }
}

/// Under another basis, the later losses of running policies would be covered twice or not at all.
fn why_it_cannot_take_over(earlier: &TreatyTerms, later: &TreatyTerms) -> Option<String> {
    let first_day = day_after(earlier.to);
    let why = if !later.kind.is_proportional() || later.form != Form::Obligatory {
        "must be an obligatory quota_share or surplus"
    } else if !later.in_period(first_day) {
        return Some(format!("must be in force on {first_day}"));
    } else if later.basis != earlier.basis || later.premium_basis != earlier.premium_basis {
        "must have the same `basis` and `premium_basis`"
    } else if later.has_dated_lines() {
        "must have no line of the panel with its own `from` or `to`"
    } else {
        return None;
    };
    Some(why.to_owned())
}

fn warning_of_parts_placed(earlier: &TreatyTerms, later: &TreatyTerms) -> Option<String> {
    if earlier.placed() == later.placed() {
        return None;
    }
    Some(format!(
        "`{}` is {} placed and `{}` {}, so the difference in their clean cut is ours; treaties of \
         later priority do not allow for it",
        earlier.treaty,
        earlier.placed().percent(),
        later.treaty,
        later.placed().percent()
    ))
}
