//! Changing a term as at an accounting date, and reading it as it was on one.

use cedent_contract::{Code, Fault};
use cedent_money::Amount;
use cedent_service::Result;
use chrono::NaiveDate;

use super::import::ImportPolicy;
use super::stored::{Origin, Policy};
use super::timeline::{ImportVersion, PremiumChange};
use crate::totals::check_total;

const MOST_VERSIONS: usize = 1000;

impl Policy {
    /// The version of the import at the end of a day; none before the term was booked.
    pub(crate) fn import_on(&self, date: NaiveDate) -> Option<&ImportPolicy> {
        self.imports_from(date).next()
    }

    /// Restates the import from a date that is not before the last. Without one, it corrects the
    /// latest version.
    pub(crate) fn restate_import(
        &mut self,
        import: ImportPolicy,
        booked: Option<NaiveDate>,
    ) -> Result<(), Fault> {
        let mut versions = self.take_versions();
        let since = booked.or(self.timeline.since);
        versions.retain(|version| version.since < since);
        versions.push(ImportVersion { since, import });
        self.timeline.moved = None;
        self.store_versions(versions)
    }

    /// Adds a movement to the import of its day, and to every later one.
    pub(crate) fn move_premium(
        &mut self,
        change: PremiumChange,
        booked: NaiveDate,
    ) -> Result<(), Fault> {
        let mut versions = self.take_versions();
        let since = Some(booked);
        let index = versions.partition_point(|version| version.since < since);
        if versions
            .get(index)
            .is_none_or(|version| version.since != since)
        {
            let Some(first) = versions.first() else {
                return Ok(());
            };
            let import = match versions[..index].last() {
                Some(before) => before.import.clone(),
                // Before the term's first listing, only the movement itself was booked.
                None => ImportPolicy {
                    premium: Amount::ZERO,
                    commission: Amount::ZERO,
                    ..first.import.clone()
                },
            };
            versions.insert(index, ImportVersion { since, import });
        }
        for ImportVersion { import, .. } in &mut versions[index..] {
            import.premium += change.premium;
            import.commission += change.commission;
            check_total("premium", import.premium)?;
            check_total("commission", import.commission)?;
        }
        let moved = self.timeline.moved.get_or_insert_default();
        moved.premium += change.premium;
        moved.commission += change.commission;
        self.store_versions(versions)
    }

    /// Each earlier version of the import.
    pub(crate) fn earlier_imports(&self) -> impl Iterator<Item = &ImportPolicy> {
        self.timeline.earlier.iter().map(|version| &version.import)
    }

    /// The earliest first day that this term ever had. No premium is dated before it, so neither is
    /// any change.
    pub(crate) fn earliest_start(&self) -> NaiveDate {
        let imported = self.earlier_imports().map(|import| import.from);
        let endorsed = self.endorsements.iter().filter_map(|change| change.from);
        imported
            .chain(endorsed)
            .fold(self.term_key(), NaiveDate::min)
    }

    /// The accounting dates on which this term changed, once its cover had begun.
    pub(crate) fn change_dates(&self) -> Vec<NaiveDate> {
        let timeline = &self.timeline;
        let withdrawn = timeline
            .withdrawn_deaths
            .iter()
            .flat_map(|withdrawn| [withdrawn.death.booked, Some(withdrawn.withdrawn_on)]);
        let cancellations = self.cancellation.iter().chain(&timeline.cancelled_before);
        let lapses = timeline
            .lapses
            .iter()
            .flat_map(|lapse| [lapse.cancellation.booked, Some(lapse.reinstated_on)]);
        let start = self.earliest_start();
        (timeline.earlier.iter().map(|version| version.since))
            .chain([timeline.since])
            .chain(self.endorsements.iter().map(|change| change.booked))
            .chain(cancellations.map(|cancellation| cancellation.booked))
            .chain(self.final_claims.iter().map(|claim| claim.booked))
            .chain(withdrawn)
            .chain(lapses)
            .chain(self.bonuses.iter().map(|bonus| bonus.booked))
            .flatten()
            .filter(|date| *date > start)
            .collect()
    }

    /// This term alone, with only what was booked by the end of a day; none before the term itself
    /// was.
    pub(crate) fn as_at(&self, date: NaiveDate) -> Option<Self> {
        let is_booked = |booked: Option<NaiveDate>| booked <= Some(date);
        let origin = match &self.origin {
            Origin::Bound(_) if !is_booked(self.timeline.since) => return None,
            Origin::Bound(_) => self.origin.clone(),
            // A change of currency corrects a mistake, so it reaches back over the versions in the
            // wrong one.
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
            .filter(|withdrawn| date < withdrawn.withdrawn_on);
        let final_claims = self
            .final_claims
            .iter()
            .chain(not_yet_withdrawn.map(|withdrawn| &withdrawn.death));
        let not_yet_reinstated = self
            .timeline
            .lapses
            .iter()
            .filter(|lapse| date < lapse.reinstated_on);
        let mut cancellations = self
            .cancellation
            .into_iter()
            .chain(self.timeline.cancelled_before)
            .chain(not_yet_reinstated.map(|lapse| lapse.cancellation));
        Some(Self {
            endorsements: self
                .endorsements
                .iter()
                .filter(|change| is_booked(change.booked))
                .cloned()
                .collect(),
            rescheduled: self.rescheduled.clone(),
            cancellation: cancellations.find(|cancellation| is_booked(cancellation.booked)),
            final_claims: final_claims
                .filter(|claim| is_booked(claim.booked))
                .cloned()
                .collect(),
            bonuses: self
                .bonuses
                .iter()
                .filter(|bonus| is_booked(bonus.booked))
                .cloned()
                .collect(),
            prices: self.prices.clone(),
            taken_in: self.taken_in.clone(),
            edition: self.edition,
            ..Self::new(origin)
        })
    }

    /// The version of the import at the end of a day, and each later one; none at all before the
    /// term was booked.
    fn imports_from(&self, date: NaiveDate) -> impl Iterator<Item = &ImportPolicy> {
        let earlier = &self.timeline.earlier;
        let dates = earlier
            .iter()
            .map(|version| version.since)
            .chain([self.timeline.since]);
        let booked_by_then = dates.take_while(|since| *since <= Some(date)).count();
        let to_skip = match booked_by_then {
            0 => earlier.len() + 1,
            count => count - 1,
        };
        self.earlier_imports().chain(self.import()).skip(to_skip)
    }

    /// Takes out every version of the import, the present one last.
    fn take_versions(&mut self) -> Vec<ImportVersion> {
        let mut versions = std::mem::take(&mut self.timeline.earlier);
        versions.extend(self.import().map(|import| ImportVersion {
            since: self.timeline.since,
            import: import.clone(),
        }));
        versions
    }

    /// Puts back what [`Self::take_versions`] took out.
    fn store_versions(&mut self, mut versions: Vec<ImportVersion>) -> Result<(), Fault> {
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
