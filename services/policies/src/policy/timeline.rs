//! When each change to a policy's term was booked.

use cedent_contract::ClaimId;
use cedent_money::Amount;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::ending::{Cancellation, FinalClaim};
use super::import::ImportPolicy;

const MOST_WITHDRAWN_DEATHS: usize = 100;

/// The dates of a term that its endorsements, cancellation, deaths and bonuses do not carry
/// themselves. Whatever has no date counts from the start.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct PolicyTimeline {
    /// The accounting date of the binding, or of the import in its latest version.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) since: Option<NaiveDate>,
    /// The earlier versions of the import, oldest first and one to a day.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) earlier: Vec<ImportVersion>,
    /// The latest date of a listing or movement, also of one that changed nothing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) last_booked: Option<NaiveDate>,
    /// What movements have added since the term was last imported.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) moved: Option<PremiumChange>,
    /// The cancellation that held until the term was voided.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) cancelled_before: Option<Cancellation>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) withdrawn_deaths: Vec<WithdrawnDeath>,
    /// The cancellations that reinstatements undid, oldest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) lapses: Vec<Lapse>,
}

/// An import as it was from an accounting date on.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct ImportVersion {
    pub(super) since: Option<NaiveDate>,
    pub(super) import: ImportPolicy,
}

/// A cancellation that held until the policy was reinstated.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Lapse {
    pub(super) cancellation: Cancellation,
    /// The accounting date of the reinstatement.
    pub(super) reinstated_on: NaiveDate,
}

/// A death or total loss that ended cover until its claim was declined.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct WithdrawnDeath {
    pub(super) death: FinalClaim,
    pub(super) withdrawn_on: NaiveDate,
}

/// A signed change in an imported term's premium and commission.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct PremiumChange {
    pub premium: Amount,
    pub commission: Amount,
}

impl PolicyTimeline {
    /// That of a term which is first booked on a date, or on none.
    pub(crate) fn starting(booked: Option<NaiveDate>) -> Self {
        Self {
            since: booked,
            last_booked: booked,
            ..Self::default()
        }
    }

    /// Whether nothing has a date.
    pub(crate) fn is_empty(&self) -> bool {
        self.last_booked.is_none()
            && self.cancelled_before.is_none()
            && self.withdrawn_deaths.is_empty()
            && self.lapses.is_empty()
    }

    /// The accounting date of the binding, or of the import in its latest version.
    pub(crate) fn since(&self) -> Option<NaiveDate> {
        self.since
    }

    /// The latest date that a listing or movement has given the term.
    pub(crate) fn last_booked(&self) -> Option<NaiveDate> {
        self.last_booked
    }

    /// Records that the term was booked as at a date, whether or not it changed.
    pub(crate) fn mark_booked(&mut self, date: NaiveDate) {
        self.last_booked = self.last_booked.max(Some(date));
    }

    /// What movements have added since the term was last imported.
    pub(crate) fn moved(&self) -> Option<PremiumChange> {
        self.moved
    }

    /// Records that a listing has stated the totals, movements and all.
    pub(crate) fn forget_moved(&mut self) {
        self.moved = None;
    }

    /// Keeps a cancellation that another replaces.
    pub(crate) fn keep_cancellation(&mut self, cancellation: Option<Cancellation>) {
        self.cancelled_before = cancellation;
    }

    /// Keeps a cancellation that no longer holds from a date on.
    pub(crate) fn keep_lapse(&mut self, cancellation: Cancellation, reinstated_on: NaiveDate) {
        self.lapses.push(Lapse {
            cancellation,
            reinstated_on,
        });
    }

    /// How often the term was reinstated.
    pub(crate) fn reinstatements(&self) -> usize {
        self.lapses.len()
    }

    /// The accounting date of the last reinstatement.
    pub(crate) fn last_reinstated(&self) -> Option<NaiveDate> {
        self.lapses.last().map(|lapse| lapse.reinstated_on)
    }

    /// Whether this claim once ended the policy, and then ceased to.
    pub(crate) fn has_withdrawn(&self, claim: &ClaimId) -> bool {
        self.withdrawn_deaths
            .iter()
            .any(|withdrawn| withdrawn.death.claim == *claim)
    }

    /// Keeps a death that no longer ends the policy from a date on.
    pub(crate) fn keep_death(&mut self, death: FinalClaim, withdrawn_on: NaiveDate) {
        if self.withdrawn_deaths.len() == MOST_WITHDRAWN_DEATHS {
            self.withdrawn_deaths.remove(0);
        }
        self.withdrawn_deaths.push(WithdrawnDeath {
            death,
            withdrawn_on,
        });
    }
}
