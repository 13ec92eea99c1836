//! The gross figures beside a counterparty's share on a bordereau.
//!
//! Each change is kept with its command and its accounting month, so a bordereau shows the same
//! whatever is booked after it was sent.

use cedent_contract::{Amounts, ClaimId, Holding, Month, Movement, Packed, PolicyId, TreatyId};
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_service::{Result, State, Step, Table};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::counterparties::section::{Capacity, Section};
use crate::ledger::postings::our_share;

const POLICIES: Table<PolicyId, GrossPolicy> = Table::new(102);
const CLAIMS: Table<ClaimId, Vec<GrossChange>> = Table::new(103);

/// The most decimals of a share that is shown.
const SHARE_DECIMALS: u32 = 10;
/// What cutting a premium by days may leave over.
const ROUNDING_MINOR_UNITS: i128 = 2;

#[derive(Clone, Default, Serialize, Deserialize)]
struct GrossPolicy {
    changes: Vec<GrossChange>,
    /// Each command that has changed what a treaty takes of it.
    cessions: Vec<Cession>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Cession {
    treaty: TreatyId,
    command: u64,
}

#[derive(Clone, Serialize, Deserialize)]
struct GrossChange {
    command: u64,
    date: NaiveDate,
    from: NaiveDate,
    to: NaiveDate,
    currency: Currency,
    gross: Packed,
    /// None if there are no co-insurers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ours: Option<Packed>,
}

/// Why a policy is on a premium bordereau. A `renewal` is also a later year of a long policy. A
/// `share_change` leaves the policy as it was, and comes from the treaty or from other business.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "a doc comment on a variant changes the schema")]
pub enum MovementKind {
    New,
    Renewal,
    Endorsement,
    Cancellation,
    ShareChange,
}

impl MovementKind {
    /// Its wording on a bordereau.
    pub fn label(self) -> &'static str {
        match self {
            Self::New => "New",
            Self::Renewal => "Renewal",
            Self::Endorsement => "Endorsement",
            Self::Cancellation => "Cancellation",
            Self::ShareChange => "Change of share",
        }
    }
}

/// The business behind a row of a premium bordereau, for 100% of the risk.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct GrossPremium {
    /// Why the policy is listed.
    pub movement: MovementKind,
    /// The change in the sum insured; for a change of share, the sum itself.
    pub sum_insured: Amount,
    /// The change in the premium for the row's days; for a change of share, the premium itself.
    pub premium: Amount,
    /// How the row's premium follows from it.
    #[serde(flatten)]
    pub shares: Shares,
}

/// A claim at the end of a bordereau's period, for 100% of the risk.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct GrossClaim {
    /// All that was paid, less salvage.
    pub paid: Amount,
    /// What is still expected to be paid.
    pub reserve: Amount,
    /// How the row's incurred loss follows from the two together.
    #[serde(flatten)]
    pub shares: Shares,
}

/// The row's amount is the gross one × `our_share` × `ceded_share`, but for rounding.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "BordereauShares")]
pub struct Shares {
    /// On a reinsurer's bordereau, what co-insurers leave to us.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub our_share: Option<Rate>,
    /// The counterparty's share. There is none of a gross amount of zero.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ceded_share: Option<Rate>,
}

/// A stored row of a premium bordereau, at the counterparty's share.
pub(crate) struct PremiumRow<'a> {
    pub section: &'a Section,
    pub policy: &'a PolicyId,
    pub command: u64,
    pub booked: NaiveDate,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub amounts: Amounts,
}

/// Keeps what a movement says about its policy or claim.
pub(crate) fn add(step: &mut Step, movement: &Movement, date: NaiveDate) -> Result<()> {
    let Some(policy) = &movement.policy else {
        return Ok(());
    };
    let command = step.command();
    let (gross, coinsurers) = match &movement.holding {
        Holding::Direct {
            gross, coinsurers, ..
        } => (*gross, coinsurers),
        Holding::Ceded { .. } if movement.claim.is_some() => return Ok(()),
        Holding::Ceded { treaty, .. } => {
            let cession = Cession {
                treaty: treaty.clone(),
                command,
            };
            return step.update(&POLICIES, policy, GrossPolicy::default, |policy| {
                if !policy.cessions.contains(&cession) {
                    policy.cessions.push(cession);
                }
            });
        }
    };
    let change = GrossChange {
        command,
        date,
        from: movement.from,
        to: movement.to,
        currency: movement.currency,
        gross: Packed(gross),
        ours: (!coinsurers.is_empty()).then(|| Packed(our_share(gross, coinsurers))),
    };
    match &movement.claim {
        Some(claim) => step.update(&CLAIMS, claim, Vec::new, |changes| changes.push(change)),
        None => step.update(&POLICIES, policy, GrossPolicy::default, |policy| {
            policy.changes.push(change);
        }),
    }
}

/// What counts: all that is dated up to `date`, and was known by `command`.
#[derive(Clone, Copy)]
pub(crate) struct Cutoff {
    pub date: NaiveDate,
    pub command: u64,
}

/// The whole of a claim, of which the counterparty has `incurred`.
pub(crate) fn claim(
    state: &State,
    section: &Section,
    claim: &ClaimId,
    incurred: Amount,
    cutoff: Cutoff,
) -> Result<Option<GrossClaim>> {
    let currency = section.currency;
    let mut changes = state.get(&CLAIMS, claim)?.unwrap_or_default();
    // A treaty may settle in another currency than the claim's.
    changes.retain(|it| {
        it.command <= cutoff.command && it.date <= cutoff.date && it.currency == currency
    });
    if changes.is_empty() {
        return Ok(None);
    }
    let gross: Amounts = changes.iter().map(|change| change.gross.0).sum();
    let ours: Amounts = changes.iter().map(GrossChange::ours).sum();
    Ok(Some(GrossClaim {
        paid: currency.exact(gross.paid),
        reserve: currency.exact(gross.outstanding),
        shares: Shares::of(
            section,
            gross.paid + gross.outstanding,
            ours.paid + ours.outstanding,
            incurred,
        ),
    }))
}

/// The gross movement that a row is a share of.
pub(crate) fn premium(state: &State, row: &PremiumRow) -> Result<Option<GrossPremium>> {
    let Some(policy) = state.get(&POLICIES, row.policy)? else {
        return Ok(None);
    };
    let currency = row.section.currency;
    let month = Month::of(row.booked);
    let mut known = policy.changes.clone();
    known.retain(|it| {
        it.command <= row.command && Month::of(it.date) <= month && it.currency == currency
    });
    // A treaty that takes a policy for the first time takes all its movements so far.
    let is_first_cession = policy.is_first_cession(row);
    let (moved, before): (Vec<_>, Vec<_>) = known.iter().partition(|it| {
        Month::of(it.date) == month && (it.command == row.command || is_first_cession)
    });
    let all: Vec<&GrossChange> = known.iter().collect();
    let mut movement = kind(row, &before, &moved, &all);
    let mut base = row.part_of(&moved);
    if base.gross.premium.is_zero() && base.gross.sum_insured.is_zero() {
        base = row.part_of(&all);
        movement = if is_first_cession {
            MovementKind::New
        } else {
            MovementKind::ShareChange
        };
    }
    let shares = if base.gross.premium.is_zero() {
        let ceded = row.amounts.sum_insured;
        Shares::of(
            row.section,
            base.gross.sum_insured,
            base.ours.sum_insured,
            ceded,
        )
    } else {
        Shares::of(
            row.section,
            base.gross.premium,
            base.ours.premium,
            row.amounts.premium,
        )
    };
    Ok(Some(GrossPremium {
        movement,
        sum_insured: currency.exact(base.gross.sum_insured),
        premium: currency.exact(base.gross.premium),
        shares,
    }))
}

fn kind(
    row: &PremiumRow,
    before: &[&GrossChange],
    moved: &[&GrossChange],
    all: &[&GrossChange],
) -> MovementKind {
    let Some(covered_to) = before.iter().map(|change| change.to).max() else {
        return MovementKind::New;
    };
    if moved.iter().all(|change| change.from > covered_to) {
        return MovementKind::Renewal;
    }
    let left = row
        .section
        .currency
        .minor_units(row.part_of(all).gross.premium);
    let is_all_returned = row.amounts.premium.is_negative() && left.abs() <= ROUNDING_MINOR_UNITS;
    if is_all_returned || last_insured_day(all) < last_insured_day(before) {
        MovementKind::Cancellation
    } else {
        MovementKind::Endorsement
    }
}

/// A sum insured is booked with the last days of its cover, and moves when they do.
fn last_insured_day(changes: &[&GrossChange]) -> Option<NaiveDate> {
    let holds_a_sum = |day: &NaiveDate| {
        let ending = changes.iter().filter(|change| change.to == *day);
        let sum: Amount = ending.map(|change| change.gross.0.sum_insured).sum();
        !sum.is_zero()
    };
    changes
        .iter()
        .map(|change| change.to)
        .filter(holds_a_sum)
        .max()
}

#[derive(Default)]
struct GrossAndOurs {
    gross: Amounts,
    ours: Amounts,
}

impl PremiumRow<'_> {
    /// What these changes come to for the row's days.
    fn part_of(&self, changes: &[&GrossChange]) -> GrossAndOurs {
        let mut total = GrossAndOurs::default();
        for change in changes {
            let shared_days = (change.to.min(self.to) - change.from.max(self.from)).num_days() + 1;
            if shared_days <= 0 {
                continue;
            }
            let days = (change.to - change.from).num_days() + 1;
            let has_the_sum = change.to <= self.to || !self.amounts.sum_insured.is_zero();
            let part = |whole: Amounts| Amounts {
                premium: change
                    .currency
                    .pro_rata(whole.premium, shared_days.into(), days.into()),
                sum_insured: if has_the_sum {
                    whole.sum_insured
                } else {
                    Amount::ZERO
                },
                ..Amounts::default()
            };
            total.gross += part(change.gross.0);
            total.ours += part(change.ours());
        }
        total
    }
}

impl GrossPolicy {
    /// It is also true of a row that was only moved to another period, which no cession explains.
    fn is_first_cession(&self, row: &PremiumRow) -> bool {
        let Some(treaty) = &row.section.treaty else {
            return false;
        };
        let mut under_treaty = self.cessions.iter().filter(|it| it.treaty == *treaty);
        under_treaty
            .position(|it| it.command == row.command)
            .is_none_or(|earlier| earlier == 0)
    }
}

impl GrossChange {
    fn ours(&self) -> Amounts {
        self.ours.unwrap_or(self.gross).0
    }
}

impl Shares {
    fn of(section: &Section, gross: Amount, ours: Amount, part: Amount) -> Self {
        let currency = section.currency;
        if section.role != Capacity::Reinsurer {
            return Self {
                our_share: None,
                ceded_share: shortest_share(currency, part, gross),
            };
        }
        Self {
            our_share: shortest_share(currency, ours, gross),
            ceded_share: shortest_share(currency, part, ours),
        }
    }
}

/// `part` / `whole` with the fewest decimals that give `part` back, so that rounding to minor
/// units does not turn 24% into 23.9998%. A split may round either way.
fn shortest_share(currency: Currency, part: Amount, whole: Amount) -> Option<Rate> {
    let exact = part.value().checked_div(whole.value())?;
    let minor_unit = currency.of_minor_units(1).value();
    let gives_part = |share: &Decimal| (whole.value() * share - part.value()).abs() < minor_unit;
    let shortest = (2..SHARE_DECIMALS)
        .map(|decimals| exact.round_dp(decimals))
        .find(gives_part);
    Some(Rate::new(
        shortest
            .unwrap_or(exact.round_dp(SHARE_DECIMALS))
            .normalize(),
    ))
}
