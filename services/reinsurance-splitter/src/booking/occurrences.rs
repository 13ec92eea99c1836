//! The register of named occurrences: their spelling, their claims and their first loss.

use cedent_contract::{ClaimId, Month, Monthly, TreatyId, fold_name};
use cedent_service::{Error, Result};

use super::booker::Booker;
use crate::facts::{Claim, Moment, loss_month, time_of};
use crate::tables::claim::{CLAIMS, PERILS};
use crate::tables::occurrence::{FirstLoss, NamedOccurrence, OCCURRENCE_CLAIMS, OCCURRENCES};
use crate::tables::task::Task;
use crate::terms::definition::{Basis, Hours};

/// What one treaty makes of an occurrence's first loss.
#[derive(PartialEq)]
struct Consequence<'a> {
    treaty: &'a TreatyId,
    is_in_period: bool,
    hours: Option<&'a Hours>,
}

impl<'a> Booker<'a, '_> {
    /// Gives the claim the first spellings of its peril and occurrence, and files it under the
    /// occurrence in place of its `earlier` self.
    pub(super) fn register(
        &mut self,
        id: &ClaimId,
        earlier: Option<&Claim>,
        claim: &mut Claim,
    ) -> Result<()> {
        claim.peril = claim
            .peril
            .as_deref()
            .map(|peril| PERILS.enter(self.step, peril))
            .transpose()?;
        claim.occurrence = claim
            .occurrence
            .take()
            .filter(|name| !fold_name(name).is_empty());
        if let Some(name) = &mut claim.occurrence
            && let Some(occurrence) = self.step.get(&OCCURRENCES, &fold_name(name))?
        {
            name.clone_from(&occurrence.name);
            self.rework_old_claims(occurrence)?;
        }
        if earlier.is_some_and(|earlier| {
            earlier.is_same_loss(claim) && first_month(earlier) == first_month(claim)
        }) {
            return Ok(());
        }
        if let Some(earlier) = earlier {
            self.remove_from_occurrence(id, earlier)?;
        }
        self.add_to_occurrence(id, claim, false)
    }

    /// Files a claim that stays as edition 1 left it.
    pub(crate) fn index_old_claim(&mut self, id: &ClaimId, claim: &Claim) -> Result<()> {
        self.add_to_occurrence(id, claim, true)
    }

    /// A command that touches one claim of an occurrence touches all of them.
    fn rework_old_claims(&mut self, occurrence: NamedOccurrence) -> Result<()> {
        if !occurrence.has_old_claims {
            return Ok(());
        }
        let key = fold_name(&occurrence.name);
        self.step.put(
            &OCCURRENCES,
            &key,
            NamedOccurrence {
                has_old_claims: false,
                ..occurrence
            },
        );
        self.mark(Task::ClaimsIn {
            occurrence: key,
            after: None,
        })
    }

    fn add_to_occurrence(&mut self, id: &ClaimId, claim: &Claim, is_old: bool) -> Result<()> {
        let Some(name) = &claim.occurrence else {
            return Ok(());
        };
        let key = fold_name(name);
        let mut occurrence =
            self.step
                .get(&OCCURRENCES, &key)?
                .unwrap_or_else(|| NamedOccurrence {
                    name: name.clone(),
                    claims: 0,
                    first_loss: Monthly::default(),
                    has_old_claims: false,
                });
        occurrence.claims += 1;
        occurrence.has_old_claims |= is_old;
        self.step.put(
            &OCCURRENCE_CLAIMS,
            &(key.clone(), claim.moment(), id.clone()),
            first_month(claim),
        );
        let own = FirstLoss {
            moment: claim.moment(),
            claim: id.clone(),
            peril: claim.peril.clone(),
        };
        let mut first_loss = occurrence.first_loss.clone();
        first_loss.edit_from(first_month(claim), |first| {
            if first
                .as_ref()
                .is_none_or(|first| (own.moment, &own.claim) < (first.moment, &first.claim))
            {
                *first = Some(own.clone());
            }
        });
        self.store_occurrence(key, occurrence, first_loss)
    }

    fn remove_from_occurrence(&mut self, id: &ClaimId, claim: &Claim) -> Result<()> {
        let Some(key) = claim.occurrence.as_deref().map(fold_name) else {
            return Ok(());
        };
        let lost = || Error::broken(format_args!("the occurrence of claim `{id}` is lost"));
        let mut occurrence = self.step.get(&OCCURRENCES, &key)?.ok_or_else(lost)?;
        self.step.remove(
            &OCCURRENCE_CLAIMS,
            &(key.clone(), claim.moment(), id.clone()),
        );
        occurrence.claims -= 1;
        if occurrence.claims == 0 {
            self.step.remove(&OCCURRENCES, &key);
            return Ok(());
        }
        if std::mem::take(&mut occurrence.has_old_claims) {
            self.mark(Task::ClaimsIn {
                occurrence: key.clone(),
                after: None,
            })?;
        }
        let was_first = occurrence
            .first_loss
            .values()
            .flatten()
            .any(|first| first.claim == *id);
        let first_loss = if was_first {
            self.find_first_loss(&key)?
        } else {
            occurrence.first_loss.clone()
        };
        self.store_occurrence(key, occurrence, first_loss)
    }

    fn find_first_loss(&self, key: &String) -> Result<Monthly<Option<FirstLoss>>> {
        let mut first_loss = Monthly::<Option<FirstLoss>>::default();
        for row in self.step.scan(&OCCURRENCE_CLAIMS, key, None) {
            let ((_, moment, claim), since) = row?;
            // No later loss counts before its own month.
            if first_loss.at(loss_month(moment)).is_some() {
                break;
            }
            if first_loss.at(since).is_none() {
                let peril = self
                    .step
                    .get(&CLAIMS, &claim)?
                    .and_then(|row| row.claim.peril);
                let own = FirstLoss {
                    moment,
                    claim,
                    peril,
                };
                first_loss.edit_from(since, |first| {
                    *first = first.take().or_else(|| Some(own.clone()))
                });
            }
        }
        Ok(first_loss)
    }

    /// Stores the occurrence with a new first loss, and has its claims worked out again if a treaty
    /// sees a difference.
    fn store_occurrence(
        &mut self,
        key: String,
        occurrence: NamedOccurrence,
        first_loss: Monthly<Option<FirstLoss>>,
    ) -> Result<()> {
        let matters = |before: &Option<FirstLoss>, now: &Option<FirstLoss>| match (before, now) {
            (Some(before), Some(now)) => {
                before != now && !self.consequences(before).eq(self.consequences(now))
            }
            _ => false,
        };
        if !occurrence.has_old_claims
            && occurrence
                .first_loss
                .zip(&first_loss, matters)
                .values()
                .any(|differs| *differs)
        {
            self.mark(Task::ClaimsIn {
                occurrence: key.clone(),
                after: None,
            })?;
        }
        self.step.put(
            &OCCURRENCES,
            &key,
            NamedOccurrence {
                first_loss,
                ..occurrence
            },
        );
        Ok(())
    }

    fn consequences(&self, first: &FirstLoss) -> impl Iterator<Item = Consequence<'a>> {
        let edition = self.step.edition();
        self.programme
            .that_look_at_first_losses()
            .map(move |treaty| Consequence {
                treaty: &treaty.terms.treaty,
                is_in_period: treaty.basis == Basis::OccurrencesBeginning
                    && treaty.in_period(time_of(first.moment).date()),
                hours: treaty.hours_for(first.peril.as_deref(), edition),
            })
    }

    pub(super) fn recover_claims_in(
        &mut self,
        occurrence: String,
        after: Option<(Moment, ClaimId)>,
    ) -> Result<()> {
        let after = after.map(|(moment, claim)| (occurrence.clone(), moment, claim));
        let (claims, is_complete) = self.batch(self.step.scan(
            &OCCURRENCE_CLAIMS,
            &occurrence,
            after.as_ref(),
        ))?;
        let mut after = None;
        for ((_, moment, claim), _) in claims {
            self.recover(&claim)?;
            after = Some((moment, claim));
        }
        if is_complete {
            return Ok(());
        }
        self.mark_remainder(Task::ClaimsIn { occurrence, after })
    }
}

/// The first month in which a claim counts in its occurrence.
fn first_month(claim: &Claim) -> Month {
    let booked = claim
        .figures
        .first_present()
        .map_or(Month::END, |(month, _)| month);
    booked.max(Month::of(claim.loss_date))
}
