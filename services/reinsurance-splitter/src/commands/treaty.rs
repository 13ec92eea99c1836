//! Publishing a treaty, or amending it.

use cedent_contract::{AccountTerms, Faults};
use cedent_service::{Result, Step};
use chrono::Datelike;

use super::spelling::use_first_spellings;
use crate::closing::past_billing;
use crate::events::TreatyPublished;
use crate::life::old_policies::warning_of_old_policies;
use crate::parties;
use crate::service::Splitter;
use crate::tables::treaty::{SIGNINGS, Signing, TREATIES, stored_totals};
use crate::terms::definition::TreatyTerms;
use crate::terms::overlap::warnings;
use crate::treaty_version::Treaty;

impl Splitter {
    pub(crate) fn publish(&mut self, step: &mut Step, mut terms: TreatyTerms) -> Result<()> {
        if !step.edition().is_first() {
            use_first_spellings(step, &mut terms)?;
        }
        let earlier = self.programme.find(&terms.treaty).ok().cloned();
        let mut faults = Faults::default();
        if let Some(earlier) = &earlier {
            if earlier.terms == terms && earlier.withdrawn.is_none() {
                return Ok(());
            }
            self.uncommuted(&terms.treaty)?;
            earlier.check_commuted_lines_stay(&terms, &mut faults);
        }
        terms.check_clean_cuts_with(&self.programme, &mut faults);
        faults.into_result()?;
        let version = earlier.as_ref().map_or(1, |earlier| earlier.version + 1);
        let mut warnings = warnings(&terms, &self.programme, step.edition());
        warnings.extend(warning_of_old_policies(step, &terms)?);
        if !step.edition().is_first() {
            let mut doubts = terms.doubtful_terms(self.programme.all().map(|other| &other.terms));
            if let Some(earlier) = &earlier {
                let billing = past_billing(step, earlier, step.today())?;
                doubts.extend(terms.signs_of_renewal(earlier, billing));
                if !stored_totals(step, &terms.treaty)?.held.is_empty() {
                    doubts.extend(terms.change_of_frequency(earlier));
                }
            }
            warnings.extend(doubts.into_iter().map(|doubt| doubt.message));
        }
        warnings.extend(parties::panel_warnings(step, &terms)?);
        let published = TreatyPublished {
            version,
            warnings,
            terms,
        };
        step.emit(&published.terms.treaty, &published)?;
        let mut treaty = Treaty {
            terms: published.terms,
            version,
            command: step.command(),
            commuted: None,
            commuted_reinsurers: Vec::new(),
            handed_over: false,
            withdrawn: None,
        };
        if let Some(earlier) = &earlier {
            treaty.commuted_reinsurers = earlier.commuted_reinsurers.clone();
            treaty.handed_over = earlier.handed_over && is_cut_alike(earlier, &treaty);
        }
        let signing = Signing {
            underwriting_year: treaty.from.year(),
            panel: treaty.panel.clone(),
        };
        step.put(&SIGNINGS, &(treaty.treaty.clone(), version), signing);
        step.pass(&treaty.for_settlement(step.edition()))?;
        self.put_in_force(step, &treaty);
        let handed_over = self.make_clean_cuts(step)?;
        let today = step.today();
        let mut booker = self.booker(step);
        booker.end_estimate_if_due(&treaty, today)?;
        let is_booked = |it: &Treaty| it.withdrawn.is_none() && cedes_alike(it, &treaty);
        if !earlier.as_ref().is_some_and(is_booked) {
            booker.rebook(&treaty, earlier.as_ref())?;
        }
        booker.pass_reinstated(&treaty)?;
        for treaty in &handed_over {
            booker.rebook_handed_over_by(treaty)?;
        }
        booker.end_step()
    }

    pub(super) fn put_in_force(&mut self, step: &mut Step, treaty: &Treaty) {
        step.put(&TREATIES, &treaty.treaty, treaty.clone());
        self.programme.insert(treaty.clone());
    }
}

/// Whether two versions differ only in terms that `settlement` applies.
fn cedes_alike(earlier: &TreatyTerms, later: &TreatyTerms) -> bool {
    let accounts = AccountTerms {
        clean_cut: earlier.accounts.clean_cut.clone(),
        ..later.accounts.clone()
    };
    TreatyTerms {
        accounts,
        ..earlier.clone()
    } == *later
        && earlier.estimate_ends() == later.estimate_ends()
}

/// Whether two versions hand over to the same treaty on the same day.
fn is_cut_alike(earlier: &TreatyTerms, later: &TreatyTerms) -> bool {
    match (&earlier.accounts.clean_cut, &later.accounts.clean_cut) {
        (Some(one), Some(other)) => one.into == other.into && earlier.to == later.to,
        _ => false,
    }
}
