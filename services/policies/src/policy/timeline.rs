//! When each change to a policy's term was booked, and how the term stood on an accounting date.

use cedent_contract::{ClaimId, Code, Fault};
use cedent_money::Amount;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::{Cancellation, FinalClaim, Origin, Policy};
use crate::commands::ImportPolicy;

const MOST_VERSIONS: usize = 1000;
const MOST_WITHDRAWN_DEATHS: usize = 100;

/// The dates of a term that its endorsements, cancellation, deaths and bonuses do not carry themselves. Whatever has
/// no date has always stood.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Timeline {
    /// The accounting date of the binding, or of the import as it now stands.
    #[serde(skip_serializing_if = "Option::is_none")]
    since: Option<NaiveDate>,
    /// The import as it stood before that, oldest first and one to a day.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    earlier: Vec<Version>,
    /// The latest date of a listing or movement, also of one that changed nothing.
    #[serde(skip_serializing_if = "Option::is_none")]
    last_booked: Option<NaiveDate>,
    /// What movements have added since the term was last imported.
    #[serde(skip_serializing_if = "Option::is_none")]
    moved: Option<PremiumChange>,
    /// The cancellation that stood until the term was voided.
    #[serde(skip_serializing_if = "Option::is_none")]
    cancelled_before: Option<Cancellation>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    withdrawn_deaths: Vec<WithdrawnDeath>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Version {
    since: Option<NaiveDate>,
    import: ImportPolicy,
}

/// A death that ended the policy until its claim was declined.
#[derive(Clone, Serialize, Deserialize)]
struct WithdrawnDeath {
    death: FinalClaim,
    withdrawn_on: NaiveDate,
}

/// A signed change in an imported term's premium and commission.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct PremiumChange {
    pub premium: Amount,
    pub commission: Amount,
}

impl Timeline {
    /// That of a term which is first booked on a date, or on none.
    pub fn starting(booked: Option<NaiveDate>) -> Self {
        Self {
            since: booked,
            last_booked: booked,
            ..Self::default()
        }
    }

    /// Whether nothing has a date.
    pub fn is_empty(&self) -> bool {
        self.last_booked.is_none()
            && self.cancelled_before.is_none()
            && self.withdrawn_deaths.is_empty()
    }

    /// The accounting date of the binding, or of the import as it now stands.
    pub fn since(&self) -> Option<NaiveDate> {
        self.since
    }

    /// The latest date that a listing or movement has given the term.
    pub fn last_booked(&self) -> Option<NaiveDate> {
        self.last_booked
    }

    /// Records that the term was booked as at a date, whether or not it changed.
    pub fn mark_booked(&mut self, date: NaiveDate) {
        self.last_booked = self.last_booked.max(Some(date));
    }

    /// What movements have added since the term was last imported.
    pub fn moved(&self) -> Option<PremiumChange> {
        self.moved
    }

    /// Records that a listing has stated the totals, movements and all.
    pub fn forget_moved(&mut self) {
        self.moved = None;
    }

    /// Keeps a cancellation that another replaces.
    pub fn keep_cancellation(&mut self, cancellation: Option<Cancellation>) {
        self.cancelled_before = cancellation;
    }

    /// Whether this claim once ended the policy, and then ceased to.
    pub fn has_withdrawn(&self, claim: &ClaimId) -> bool {
        self.withdrawn_deaths
            .iter()
            .any(|withdrawn| withdrawn.death.claim == *claim)
    }

    /// Keeps a death that no longer ends the policy from a date on.
    pub fn keep_death(&mut self, death: FinalClaim, withdrawn_on: NaiveDate) {
        if self.withdrawn_deaths.len() == MOST_WITHDRAWN_DEATHS {
            self.withdrawn_deaths.remove(0);
        }
        self.withdrawn_deaths.push(WithdrawnDeath {
            death,
            withdrawn_on,
        });
    }
}

impl Policy {
    /// The import that stood at the end of a day; none before the term was booked.
    pub fn import_on(&self, date: NaiveDate) -> Option<&ImportPolicy> {
        self.imports_from(date).next()
    }

    /// Restates the import from a date that is not before the last. Without one, it corrects the latest version.
    pub fn restate_import(
        &mut self,
        import: ImportPolicy,
        booked: Option<NaiveDate>,
    ) -> Result<(), Fault> {
        let mut versions = self.versions();
        let since = booked.or(self.timeline.since);
        versions.retain(|version| version.since < since);
        versions.push(Version { since, import });
        self.timeline.moved = None;
        self.keep_versions(versions)
    }

    /// Adds a movement to the import of its day, and to every later one.
    pub fn move_premium(&mut self, change: PremiumChange, booked: NaiveDate) -> Result<(), Fault> {
        let mut versions = self.versions();
        let since = Some(booked);
        let index = versions.partition_point(|version| version.since < since);
        if versions
            .get(index)
            .is_none_or(|version| version.since != since)
        {
            let import = match (versions[..index].last(), versions.first()) {
                (Some(before), _) => before.import.clone(),
                // Before the term's first listing, only the movement itself stood.
                (None, Some(first)) => ImportPolicy {
                    premium: Amount::ZERO,
                    commission: Amount::ZERO,
                    ..first.import.clone()
                },
                (None, None) => return Ok(()),
            };
            versions.insert(index, Version { since, import });
        }
        for Version { import, .. } in &mut versions[index..] {
            import.premium += change.premium;
            import.commission += change.commission;
            for (field, total) in [
                ("premium", import.premium),
                ("commission", import.commission),
            ] {
                if total.abs() > Amount::LIMIT {
                    let message = format_args!(
                        "would come to {total}; at most {} is allowed",
                        Amount::LIMIT
                    );
                    return Err(Fault::new(Code::OutOfRange, field, message));
                }
            }
        }
        let moved = self.timeline.moved.get_or_insert_default();
        moved.premium += change.premium;
        moved.commission += change.commission;
        self.keep_versions(versions)
    }

    /// Each earlier version of the import.
    pub(super) fn earlier_imports(&self) -> impl Iterator<Item = &ImportPolicy> {
        self.timeline.earlier.iter().map(|version| &version.import)
    }

    /// The earliest first day that this term ever had. No premium is dated before it, so neither is any change.
    pub(super) fn earliest_start(&self) -> NaiveDate {
        let imported = self.earlier_imports().map(|import| import.from);
        let endorsed = self.endorsements.iter().filter_map(|change| change.from);
        imported
            .chain(endorsed)
            .fold(self.term_key(), NaiveDate::min)
    }

    /// The accounting dates on which this term changed, once its cover had begun.
    pub(super) fn change_dates(&self) -> Vec<NaiveDate> {
        let timeline = &self.timeline;
        let withdrawn = timeline
            .withdrawn_deaths
            .iter()
            .flat_map(|it| [it.death.booked, Some(it.withdrawn_on)]);
        let cancellations = self.cancellation.iter().chain(&timeline.cancelled_before);
        let start = self.earliest_start();
        (timeline.earlier.iter().map(|version| version.since))
            .chain([timeline.since])
            .chain(self.endorsements.iter().map(|change| change.booked))
            .chain(cancellations.map(|cancellation| cancellation.booked))
            .chain(self.final_claims.iter().map(|claim| claim.booked))
            .chain(withdrawn)
            .chain(self.bonuses.iter().map(|bonus| bonus.booked))
            .flatten()
            .filter(|date| *date > start)
            .collect()
    }

    /// This term alone, with only what was booked by the end of a day; none before the term itself was.
    pub(super) fn as_at(&self, date: NaiveDate) -> Option<Self> {
        let stands = |booked: Option<NaiveDate>| booked <= Some(date);
        let origin = match &self.origin {
            Origin::Bound(_) if !stands(self.timeline.since) => return None,
            Origin::Bound(_) => self.origin.clone(),
            // A change of currency corrects a mistake, so it reaches back over the versions in the wrong one.
            Origin::Imported(present) => Origin::Imported(
                self.imports_from(date)
                    .find(|import| import.currency == present.currency)?
                    .clone(),
            ),
        };
        let not_yet_withdrawn = self
            .timeline
            .withdrawn_deaths
            .iter()
            .filter(|it| date < it.withdrawn_on);
        let final_claims = self
            .final_claims
            .iter()
            .chain(not_yet_withdrawn.map(|it| &it.death));
        let mut cancellations = self
            .cancellation
            .into_iter()
            .chain(self.timeline.cancelled_before);
        Some(Self {
            endorsements: self
                .endorsements
                .iter()
                .filter(|change| stands(change.booked))
                .cloned()
                .collect(),
            rescheduled: self.rescheduled.clone(),
            cancellation: cancellations.find(|cancellation| stands(cancellation.booked)),
            final_claims: final_claims
                .filter(|claim| stands(claim.booked))
                .cloned()
                .collect(),
            bonuses: self
                .bonuses
                .iter()
                .filter(|bonus| stands(bonus.booked))
                .cloned()
                .collect(),
            prices: self.prices.clone(),
            taken_in: self.taken_in.clone(),
            edition: self.edition,
            ..Self::new(origin)
        })
    }

    /// The import that stood at the end of a day, and each later one; none at all before the term was booked.
    fn imports_from(&self, date: NaiveDate) -> impl Iterator<Item = &ImportPolicy> {
        let earlier = &self.timeline.earlier;
        let dates = earlier
            .iter()
            .map(|version| version.since)
            .chain([self.timeline.since]);
        let booked_by_then = dates.take_while(|since| *since <= Some(date)).count();
        let replaced = booked_by_then.checked_sub(1).unwrap_or(earlier.len() + 1);
        earlier
            .iter()
            .map(|version| &version.import)
            .chain(self.import())
            .skip(replaced)
    }

    /// Takes out every version of the import, the present one last.
    fn versions(&mut self) -> Vec<Version> {
        let mut versions = std::mem::take(&mut self.timeline.earlier);
        versions.extend(self.import().map(|import| Version {
            since: self.timeline.since,
            import: import.clone(),
        }));
        versions
    }

    fn keep_versions(&mut self, mut versions: Vec<Version>) -> Result<(), Fault> {
        if versions.len() > MOST_VERSIONS {
            let message = format_args!(
                "has changed on {MOST_VERSIONS} days, the most for a term; use one of those"
            );
            return Err(Fault::new(Code::TooLarge, "policy", message));
        }
        if let Some(present) = versions.pop() {
            self.origin = Origin::Imported(present.import);
            self.timeline.since = present.since;
            self.timeline.last_booked = self.timeline.last_booked.max(present.since);
        }
        self.timeline.earlier = versions;
        Ok(())
    }
}
