//! The splitter's tables and their rows.

mod keys;
mod pool;

use std::collections::BTreeMap;

use cedent_contract::{
    Amounts, ClaimId, Earning, Edition, Month, Monthly, PanelShare, Part, PolicyId, TreatyId,
};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, Spellings, State, Table};
use chrono::NaiveDate;
pub(crate) use keys::{
    ClassId, Family, Group, Level, MemberId, MemberKey, Membership, Occurrence, PoolKey,
    RiskInOccurrence,
};
pub(crate) use pool::{LARGE_POOL, Member, Pool, Spread, Spreads, brought_before};
use serde::{Deserialize, Serialize};

use crate::events::Gap;
use crate::facts::{Claim, Moment, Policy};
use crate::ledger::{Task, TaskKey};
use crate::loss::{Claimed, Loss};
use crate::placement::{Placement, Signed, share_out};
use crate::row::row;
use crate::storm::Portion;
use crate::treaty::Treaty;

pub(crate) const TREATIES: Table<TreatyId, Treaty> = Table::new(1);
/// For every version, what is needed to take back what was booked under it.
pub(crate) const SIGNINGS: Table<(TreatyId, u32), Signing> = Table::new(2);
pub(crate) const TOTALS: Table<TreatyId, Totals> = Table::new(3);
pub(crate) const POLICIES: Table<PolicyId, PolicyRow> = Table::new(4);
/// The last day of each policy year, by its first.
pub(crate) const POLICY_YEARS: Table<(NaiveDate, PolicyId), NaiveDate> = Table::new(5);
/// The days of the longest policy year that the book has had.
pub(crate) const LONGEST_YEAR: Table<(), u64> = Table::new(6);
pub(crate) const CLAIMS: Table<ClaimId, ClaimRow> = Table::new(7);
pub(crate) const CLAIMS_BY_POLICY: Table<(PolicyId, ClaimId), ()> = Table::new(8);
pub(crate) const CLAIMS_BY_DATE: Table<(NaiveDate, ClaimId), ()> = Table::new(9);
pub(crate) const POOLS: Table<PoolKey, Pool> = Table::new(10);
pub(crate) const MEMBERS: Table<MemberKey, Member> = Table::new(11);
/// Edition 1: the claims under an hours clause, each with the start of its occurrence once that is known.
pub(crate) const TIMELINES: Table<MemberKey, Option<Moment>> = Table::new(12);
/// The sum insured of each risk that shares a retention.
pub(crate) const RISKS: Table<(TreatyId, String), Monthly<SumsByDate>> = Table::new(13);
pub(crate) const RISK_POLICIES: Table<(TreatyId, String, PolicyId), ()> = Table::new(14);
pub(crate) const GAPS: Table<PolicyId, Vec<Gap>> = Table::new(15);
pub(crate) const PLACEMENTS: Table<(TreatyId, PolicyId), Placement> = Table::new(16);
/// The work that one step has left to the next.
pub(crate) const WORK: Table<TaskKey, Task> = Table::new(17);
/// The named occurrences, by their folded names.
pub(crate) const OCCURRENCES: Table<String, NamedOccurrence> = Table::new(18);
/// Their claims in the order of the losses, each with the first month in which it counts.
pub(crate) const OCCURRENCE_CLAIMS: Table<(String, Moment, ClaimId), Month> = Table::new(19);
/// The start of each window of an hours clause, by its number.
pub(crate) const WINDOWS: Table<(PoolKey, Option<i64>), Monthly<Option<Moment>>> = Table::new(20);
/// For `minimum_risks`: the claims of each risk in an occurrence, and the risks of each occurrence.
pub(crate) const WARRANTY_COUNTS: Table<PoolKey, Monthly<i64>> = Table::new(21);
/// The names that edition 1 gave risks from their `risk_keys`, by the name that they would have today.
pub(crate) const OLD_RISK_NAMES: Table<String, String> = Table::new(22);
pub(crate) const PERILS: Spellings = Spellings::new(23);
pub(crate) const REINSURERS: Spellings = Spellings::new(24);
// Table 25 is in `ledger/best_window.rs`, and 26 to 29 are in `storm/rows.rs`.

// Table 40 is in `life/old_policies.rs`.

/// What stands under each treaty at each month's end.
pub(crate) type Bookings = Monthly<Vec<Booked>>;

/// The claims that name one occurrence, whatever treaties they fall under.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct NamedOccurrence {
    /// As it was first spelt.
    pub name: String,
    pub claims: u32,
    pub first_loss: Monthly<Option<FirstLoss>>,
    /// Whether some of its claims still stand as edition 1 left them.
    pub has_old_claims: bool,
}

impl Occurrence {
    /// What people call it. A window is named by its start as that stands today.
    pub fn name(&self, state: &State, treaty: &TreatyId) -> Result<String> {
        let Self::Window { family, number } = self else {
            return Ok(self.to_string());
        };
        let group = if number.is_some() {
            Group::Windows(family.clone())
        } else {
            Group::BestWindow(family.clone())
        };
        let starts = state
            .get(&WINDOWS, &(PoolKey::new(treaty, group), *number))?
            .unwrap_or_default();
        Ok(starts
            .values()
            .flatten()
            .last()
            .map_or_else(|| family.cause.clone(), |start| family.window_name(*start)))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct FirstLoss {
    pub moment: Moment,
    pub claim: ClaimId,
    pub peril: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Signing {
    pub underwriting_year: i32,
    pub panel: Vec<PanelShare>,
}

/// A treaty's running totals, in its currency unless they name another.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Totals {
    pub subject_premium: Monthly<Amount>,
    /// For common account, the part of the subject premium that each later treaty takes.
    pub shared_with: BTreeMap<TreatyId, Monthly<Amount>>,
    /// The losses that a stop loss covers, in order.
    pub losses: Monthly<Vec<Net>>,
    /// What has met the aggregate terms.
    pub eroding: Monthly<Loss>,
    /// The amounts reinstated, times their rates and any fraction of time.
    pub restored: Monthly<Amount>,
    /// What stands for the treaty as a whole.
    pub booked: Bookings,
    /// All that each reinsurer holds.
    pub held: Vec<(Currency, Part)>,
    /// What the other stop losses last took account of: the losses seen and the recovery.
    pub inuring: Monthly<(Claimed, Claimed)>,
    pub notified: bool,
    /// Whether the aggregate is used up by paid losses, and by incurred ones.
    pub exhausted: (bool, bool),
}

row! {
    struct PolicyRow {
        policy: Policy,
        booked: Bookings,
        subject_premiums: Monthly<Vec<SubjectPremium>>,
        exposures: Monthly<Vec<Exposure>>,
        has_gaps: bool,
        history: History,
    }
    added {
        /// The states before `policy`, oldest first.
        earlier: Vec<Policy>,
        /// The rules that it was last worked out under.
        rules: Edition,
        /// The rules that it came into the book under. Edition 1 kept no months for what it adds to running totals.
        first_rules: Edition,
    }
}

impl PolicyRow {
    /// Each state of the policy, oldest first.
    pub fn states(&self) -> impl Iterator<Item = &Policy> {
        self.earlier.iter().chain([&self.policy])
    }

    /// The policy's state in each month; none before it was first booked.
    pub fn by_month(&self) -> Monthly<Option<&Policy>> {
        let mut states = Monthly::default();
        self.states()
            .for_each(|state| states.set_from(Month::since(state.since), Some(state)));
        states
    }

    /// The state that claims see in each month. A claim that is booked before its policy sees the first.
    pub fn for_claims(&self) -> Monthly<&Policy> {
        let first = self.earlier.first().unwrap_or(&self.policy);
        self.by_month().map(|state| state.unwrap_or(first))
    }

    /// The month from which business that starts on a date counts in a treaty's running totals.
    pub fn counts_from(&self, date: NaiveDate) -> Month {
        if self.first_rules.is_first() {
            Month::BEGINNING
        } else {
            Month::of(date)
        }
    }
}

row! {
    struct ClaimRow {
        claim: Claim,
        booked: Bookings,
        memberships: Vec<Membership>,
        /// What the claim adds to stop losses.
        net: Monthly<Option<Net>>,
        notified: Vec<TreatyId>,
        history: History,
    }
    added {
        /// The rules that it was last worked out under.
        rules: Edition,
        /// What it adds to the classes of a storm.
        portions: Monthly<Vec<Portion>>,
    }
}

impl ClaimRow {
    /// A claim for which nothing stands yet.
    pub fn new(claim: Claim) -> Self {
        Self {
            claim,
            booked: Bookings::default(),
            memberships: Vec::new(),
            net: Monthly::default(),
            notified: Vec::new(),
            history: History::default(),
            rules: Edition::default(),
            portions: Monthly::default(),
        }
    }
}

/// The commands that changed what is booked: the first, and the latest.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct History(pub Vec<u64>);

impl History {
    const KEPT: usize = 50;

    pub fn add(&mut self, command: u64) {
        if self.0.last() != Some(&command) {
            self.0.push(command);
        }
        if self.0.len() > Self::KEPT {
            self.0.remove(1);
        }
    }
}

row! {
    /// What stands under one treaty for some days of a policy, for a claim, or for the treaty as a whole.
    struct Booked {
        treaty: TreatyId,
        version: u32,
        currency: Currency,
        from: NaiveDate,
        to: NaiveDate,
        amounts: Amounts,
        /// Empty when the amounts are split among that version's panel.
        parts: Vec<Part>,
    }
    added {
        earning: Earning,
    }
}

impl Booked {
    pub fn to_panel(
        treaty: &Treaty,
        currency: Currency,
        (from, to): (NaiveDate, NaiveDate),
        amounts: Amounts,
    ) -> Self {
        Self {
            treaty: treaty.treaty.clone(),
            version: treaty.version,
            currency,
            from,
            to,
            amounts,
            parts: Vec::new(),
            earning: Earning::EVEN,
        }
    }

    /// For the lines that are `signed` on a risk, or else for the panel.
    pub fn to_lines(
        treaty: &Treaty,
        signed: Option<&[Signed]>,
        currency: Currency,
        span: (NaiveDate, NaiveDate),
        amounts: Amounts,
    ) -> Self {
        match signed {
            Some(lines) => {
                Self::in_parts(treaty, currency, span, share_out(lines, currency, amounts))
            }
            None => Self::to_panel(treaty, currency, span, amounts),
        }
    }

    pub fn in_parts(
        treaty: &Treaty,
        currency: Currency,
        span: (NaiveDate, NaiveDate),
        parts: Vec<Part>,
    ) -> Self {
        let amounts = Part::total(&parts);
        Self {
            parts,
            ..Self::to_panel(treaty, currency, span, amounts)
        }
    }
}

row! {
    /// What a policy adds to a non-proportional treaty's subject premium, or to the part that another treaty takes.
    struct SubjectPremium {
        treaty: TreatyId,
        ceded_to: Option<TreatyId>,
        amount: Amount,
    }
    added {
        /// The month in which its cover starts.
        from: Month,
    }
}

row! {
    struct Exposure {
        treaty: TreatyId,
        risk: String,
        from: NaiveDate,
        to: NaiveDate,
        sum_insured: Amount,
    }
}

/// The change in a sum on each day that it changes.
pub(crate) type SumsByDate = BTreeMap<NaiveDate, Amount>;

/// The highest that the sum stands between two days.
pub(crate) fn peak(sums: &SumsByDate, from: NaiveDate, to: NaiveDate) -> Amount {
    let mut sum: Amount = sums.range(..=from).map(|(_, change)| *change).sum();
    let later = sums
        .range(from..)
        .filter(|(date, _)| **date > from)
        .take_while(|(date, _)| **date <= to);
    later.fold(sum, |peak, (_, change)| {
        sum += *change;
        peak.max(sum)
    })
}

row! {
    /// Losses in one currency that the same stop losses cover.
    struct Net {
        stop_losses: Vec<TreatyId>,
        currency: Currency,
        figures: Claimed,
    }
}

impl Net {
    pub fn kind(&self) -> (&[TreatyId], Currency) {
        (&self.stop_losses, self.currency)
    }
}
