//! The splitter's tables and their rows.

mod pool;

use std::collections::BTreeMap;

use cedent_contract::{Amounts, ClaimId, PanelShare, Part, PolicyId, TreatyId};
use cedent_desk::Table;
use cedent_money::{Amount, Currency};
use chrono::NaiveDate;
pub(crate) use pool::{Level, Member, MemberKey, Place, Pool, PoolKey, Seat, Spread};
use serde::{Deserialize, Serialize};

use crate::events::Gap;
use crate::facts::{Claim, Policy};
use crate::ledger::{Task, TaskKey};
use crate::loss::{Claimed, Loss};
use crate::placement::Placement;
use crate::row::row;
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
/// The claims under an hours clause, each with the start of its occurrence once that is known.
pub(crate) const TIMELINES: Table<MemberKey, Option<i64>> = Table::new(12);
/// The sum insured of each risk that shares a retention.
pub(crate) const RISKS: Table<(TreatyId, String), SumsByDate> = Table::new(13);
pub(crate) const RISK_POLICIES: Table<(TreatyId, String, PolicyId), ()> = Table::new(14);
pub(crate) const GAPS: Table<PolicyId, Vec<Gap>> = Table::new(15);
pub(crate) const PLACEMENTS: Table<(TreatyId, PolicyId), Placement> = Table::new(16);
/// The work that one step has left to the next.
pub(crate) const WORK: Table<TaskKey, Task> = Table::new(17);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Signing {
    pub underwriting_year: i32,
    pub panel: Vec<PanelShare>,
}

/// A treaty's running totals, in its currency unless they name another.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Totals {
    pub subject_premium: Amount,
    /// For common account, the part of the subject premium that each later treaty takes.
    pub shared_with: BTreeMap<TreatyId, Amount>,
    /// The losses that a stop loss covers, in order.
    pub losses: Vec<Net>,
    /// What has met the aggregate terms.
    pub eroding: Loss,
    /// The amounts reinstated, times their rates and any fraction of time.
    pub restored: Amount,
    /// What stands for the treaty as a whole.
    pub booked: Vec<Booked>,
    /// All that each reinsurer holds.
    pub held: Vec<(Currency, Part)>,
    /// What the other stop losses last took account of: the losses seen and the recovery.
    pub inuring: (Claimed, Claimed),
    pub notified: bool,
    /// Whether the aggregate is used up by paid losses, and by incurred ones.
    pub exhausted: (bool, bool),
}

row! {
    struct PolicyRow {
        policy: Policy,
        booked: Vec<Booked>,
        subject_premiums: Vec<SubjectPremium>,
        exposures: Vec<Exposure>,
        has_gaps: bool,
        history: History,
    }
}

row! {
    struct ClaimRow {
        claim: Claim,
        booked: Vec<Booked>,
        seats: Vec<Seat>,
        /// What the claim adds to stop losses.
        net: Option<Net>,
        notified: Vec<TreatyId>,
        history: History,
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
}

impl Booked {
    pub fn to_panel(treaty: &Treaty, currency: Currency, (from, to): (NaiveDate, NaiveDate), amounts: Amounts) -> Self {
        Self { treaty: treaty.treaty.clone(), version: treaty.version, currency, from, to, amounts, parts: Vec::new() }
    }

    pub fn in_parts(treaty: &Treaty, currency: Currency, span: (NaiveDate, NaiveDate), parts: Vec<Part>) -> Self {
        let amounts = Part::total(&parts);
        Self { parts, ..Self::to_panel(treaty, currency, span, amounts) }
    }
}

row! {
    /// What a policy adds to a non-proportional treaty's subject premium, or to the part that another treaty takes.
    struct SubjectPremium {
        treaty: TreatyId,
        ceded_to: Option<TreatyId>,
        amount: Amount,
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
    let later = sums.range(from..).filter(|(date, _)| **date > from).take_while(|(date, _)| **date <= to);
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
