//! Rebooking after a treaty has changed.

use cedent_contract::{ClaimId, PolicyId};
use cedent_service::Result;
use chrono::{Days, NaiveDate};

use super::booker::Booker;
use crate::tables::claim::CLAIMS_BY_DATE;
use crate::tables::policy::{LONGEST_YEAR, POLICY_YEARS};
use crate::tables::task::{Period, Reach, Sweep, Task};
use crate::terms::definition::Basis;
use crate::treaty_version::Treaty;

/// The days of a policy year, unless the book has had a longer one.
pub(super) const USUAL_YEAR: u64 = 366;

/// The business that a version of a treaty can touch, by its scope and basis.
fn reach(treaty: &Treaty) -> Vec<Reach> {
    let period = (treaty.from, treaty.to);
    match (treaty.named_policies(), treaty.basis) {
        (Some(named), _) => vec![Reach::Named(
            named
                .into_iter()
                .filter_map(|policy| policy.parse().ok())
                .collect(),
        )],
        (None, Basis::RisksAttaching) => vec![Reach::Attaching {
            period,
            after: None,
        }],
        (None, Basis::LossesOccurring) => {
            vec![
                Reach::InForce {
                    period,
                    after: None,
                },
                Reach::Losses {
                    period,
                    after: None,
                },
            ]
        }
        // An occurrence that begins in the period may have losses at any time after it.
        (None, Basis::OccurrencesBeginning) => {
            let from_then_on = (treaty.from, NaiveDate::MAX);
            vec![
                Reach::InForce {
                    period,
                    after: None,
                },
                Reach::Losses {
                    period: from_then_on,
                    after: None,
                },
            ]
        }
    }
}

impl Booker<'_, '_> {
    /// Marks all that the treaty in force or its `earlier` version can touch.
    pub fn rebook(&mut self, treaty: &Treaty, earlier: Option<&Treaty>) -> Result<()> {
        let mut marked = Vec::new();
        for version in [Some(treaty), earlier].into_iter().flatten() {
            for reach in reach(version) {
                if marked.contains(&reach) {
                    continue;
                }
                marked.push(reach.clone());
                self.mark(Task::Sweep(Sweep {
                    version: version.version,
                    reach,
                    handed_over_by: None,
                }))?;
            }
        }
        self.mark_common_accounts()?;
        self.mark_classes_under(&treaty.treaty)?;
        self.rebook_taken_over_by(treaty)?;
        self.mark(Task::Erode(treaty.treaty.clone()))
    }

    /// Marks all that a treaty's clean cut hands over.
    pub fn rebook_handed_over_by(&mut self, treaty: &Treaty) -> Result<()> {
        for reach in reach(treaty) {
            self.mark(Task::Sweep(Sweep {
                version: treaty.version,
                reach,
                handed_over_by: Some(treaty.treaty.clone()),
            }))?;
        }
        self.mark_common_accounts()?;
        self.mark_classes_under(&treaty.treaty)?;
        self.rebook_taken_over_by(treaty)
    }

    /// Marks the business of earlier treaties that clean cuts have brought to this one.
    fn rebook_taken_over_by(&mut self, treaty: &Treaty) -> Result<()> {
        let earlier = self.programme.that_cut_into(&treaty.treaty);
        for earlier in earlier.filter(|earlier| earlier.handed_over) {
            self.rebook_handed_over_by(earlier)?;
        }
        Ok(())
    }

    fn mark_common_accounts(&mut self) -> Result<()> {
        for other in self.programme.all().filter(|other| other.common_account) {
            self.mark(Task::TreatyTotals(other.treaty.clone()))?;
        }
        Ok(())
    }

    /// Works out again as much of that business as this step may.
    pub(super) fn sweep(&mut self, sweep: Sweep) -> Result<()> {
        let rest = match sweep.reach {
            Reach::Named(mut policies) => {
                for policy in policies.drain(..policies.len().min(self.rows_left().max(1))) {
                    self.cede_again(&policy)?;
                    self.recover_claims_of(&policy, None)?;
                }
                if policies.is_empty() {
                    None
                } else {
                    Some(Reach::Named(policies))
                }
            }
            Reach::Attaching { period, after } => {
                self.sweep_policies(period, after, true)?
                    .map(|last| Reach::Attaching {
                        period,
                        after: Some(last),
                    })
            }
            Reach::InForce { period, after } => {
                self.sweep_policies(period, after, false)?
                    .map(|last| Reach::InForce {
                        period,
                        after: Some(last),
                    })
            }
            Reach::Losses { period, after } => {
                self.sweep_losses(period, after)?.map(|last| Reach::Losses {
                    period,
                    after: Some(last),
                })
            }
        };
        match rest {
            Some(reach) => self.mark_remainder(Task::Sweep(Sweep { reach, ..sweep })),
            None => Ok(()),
        }
    }

    /// Gives the last policy year visited, if there are more.
    fn sweep_policies(
        &mut self,
        (from, to): Period,
        mut after: Option<(NaiveDate, PolicyId)>,
        attaching: bool,
    ) -> Result<Option<(NaiveDate, PolicyId)>> {
        let longest = if attaching {
            0
        } else {
            self.step.get(&LONGEST_YEAR, &())?.unwrap_or(USUAL_YEAR)
        };
        let earliest = from
            .checked_sub_days(Days::new(longest))
            .unwrap_or(NaiveDate::MIN);
        let years: Box<dyn Iterator<Item = _>> = match &after {
            Some(after) => Box::new(self.step.scan(&POLICY_YEARS, &(), Some(after))),
            None => Box::new(self.step.scan_from(&POLICY_YEARS, &earliest)),
        };
        let (years, is_complete) = self
            .batch(years.take_while(|year| !matches!(year, Ok(((start, _), _)) if *start > to)))?;
        for (key, end) in years {
            if self.rows_left() == 0 && after.is_some() {
                return Ok(after);
            }
            let (_, policy) = &key;
            if end >= from || attaching {
                self.cede_again(policy)?;
            } else {
                self.rows += 1;
            }
            if attaching {
                self.recover_claims_of(policy, None)?;
            }
            after = Some(key);
        }
        Ok(if is_complete { None } else { after })
    }

    /// Gives the last claim visited, if there are more.
    fn sweep_losses(
        &mut self,
        (from, to): Period,
        mut after: Option<(NaiveDate, ClaimId)>,
    ) -> Result<Option<(NaiveDate, ClaimId)>> {
        let losses: Box<dyn Iterator<Item = _>> = match &after {
            Some(after) => Box::new(self.step.scan(&CLAIMS_BY_DATE, &(), Some(after))),
            None => Box::new(self.step.scan_from(&CLAIMS_BY_DATE, &from)),
        };
        let (losses, is_complete) = self
            .batch(losses.take_while(|loss| !matches!(loss, Ok(((date, _), ())) if *date > to)))?;
        for (key, ()) in losses {
            let (_, claim) = &key;
            self.recover(claim)?;
            after = Some(key);
        }
        Ok(if is_complete { None } else { after })
    }
}
