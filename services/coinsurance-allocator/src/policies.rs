//! Sharing out policies.

use cedent_contract::{
    Amounts, Dating, Month, Movement, OurPolicy, PolicyFacts, PolicyId, PreviewCessions,
    PreviewShares, Segment,
};
use cedent_service::{Error, Result, Step, Table, View};
use chrono::NaiveDate;

use crate::difference::Holdings;
use crate::reshare::Reshare;
use crate::service::Allocator;
use crate::sharing::{Shares, Sharing};
use crate::{difference, failure, parties};

/// Each policy as last booked, less what only treaties read.
pub(crate) const POLICIES: Table<PolicyId, PolicyFacts> = Table::new(1);

/// Shares out a policy that is new or has changed, and its claims again if the shares have.
pub(crate) fn restate(_: &mut Allocator, step: &mut Step, mut policy: PolicyFacts) -> Result<()> {
    parties::use_first_spellings(step, &mut policy)?;
    let before = step.get(&POLICIES, &policy.policy)?;
    let own_days: Vec<NaiveDate> = policy.states().filter_map(|state| state.since).collect();
    let dating = Dating {
        edition: step.edition(),
        today: step.today(),
        cause: policy.booked,
        own_days: &own_days,
    };
    let already_booked = before.as_ref().map(holdings).unwrap_or_default();
    difference::book(step, &already_booked, &holdings(&policy), dating)?;
    step.pass(&OurPolicy(at_our_share(&policy)))?;

    failure::index_joint_policy(step, &policy);
    if before.is_some_and(|before| !sharings(&before).eq(sharings(&policy))) {
        step.defer(&Reshare {
            policy: policy.policy.clone(),
            after: None,
            booked: policy.booked,
        })?;
    }
    drop_what_only_treaties_read(&mut policy);
    step.put(&POLICIES, &policy.policy.clone(), policy);
    Ok(())
}

/// How a quote would be shared if it were bound. Nothing is booked.
pub(crate) fn preview(
    _: &Allocator,
    _: &View,
    PreviewShares(policy): PreviewShares,
) -> Result<PreviewCessions> {
    let segment = policy
        .segments
        .first()
        .ok_or_else(|| Error::broken("a preview has no cover"))?;
    let Shares {
        gross, coinsurers, ..
    } = Sharing::of(&policy, segment).split(amounts_of(segment));
    Ok(PreviewCessions {
        policy: at_our_share(&policy),
        gross,
        coinsurers,
    })
}

fn amounts_of(
    &Segment {
        sum_insured,
        premium,
        commission,
        ..
    }: &Segment,
) -> Amounts {
    Amounts {
        sum_insured,
        premium,
        commission,
        ..Amounts::default()
    }
}

fn drop_what_only_treaties_read(policy: &mut PolicyFacts) {
    policy.attributes.clear();
    policy.risk = None;
    policy.product = None;
    policy.booked = None;
    policy
        .described_before
        .iter_mut()
        .for_each(|description| description.attributes.clear());
    policy
        .earlier
        .iter_mut()
        .for_each(drop_what_only_treaties_read);
}

/// All that decides how the claims of one segment are shared, in one state of the policy.
#[derive(PartialEq)]
struct SegmentSharing {
    month: Month,
    from: NaiveDate,
    /// The last day before a gap in the cover, which decides the term that a loss in the gap falls
    /// to.
    gap_after: Option<NaiveDate>,
    sharing: Sharing,
}

fn sharings(policy: &PolicyFacts) -> impl Iterator<Item = SegmentSharing> {
    policy.states().flat_map(|state| {
        state
            .segments
            .iter()
            .enumerate()
            .map(move |(index, segment)| {
                let has_gap = state
                    .segments
                    .get(index + 1)
                    .is_some_and(|next| (next.from - segment.to).num_days() > 1);
                SegmentSharing {
                    month: Month::since(state.since),
                    from: segment.from,
                    gap_after: if has_gap { Some(segment.to) } else { None },
                    sharing: Sharing::of(state, segment),
                }
            })
    })
}

/// Who holds what of a policy at each month's end.
fn holdings(policy: &PolicyFacts) -> Holdings {
    let mut holdings = Holdings::default();
    for state in policy.states() {
        holdings.set_from(Month::since(state.since), allocate(state));
    }
    holdings
}

/// The policy with our share of its amounts, which is what treaties protect.
fn at_our_share(policy: &PolicyFacts) -> PolicyFacts {
    let mut ours = policy.clone();
    for segment in &mut ours.segments {
        let sharing = Sharing::of(policy, segment);
        let share = sharing.split(amounts_of(segment)).ours;
        if let Some(life) = &mut segment.life {
            let whole = Amounts {
                sum_insured: life.sum_insured,
                ..Amounts::default()
            };
            life.sum_insured = sharing.split(whole).ours.sum_insured;
        }
        segment.sum_insured = share.sum_insured;
        segment.premium = share.premium;
        segment.commission = share.commission;
        segment.coinsurance = None;
    }
    ours.earlier = policy.earlier.iter().map(at_our_share).collect();
    ours
}

/// Who holds what of each segment of one state of a policy.
pub(crate) fn allocate(policy: &PolicyFacts) -> Vec<Movement> {
    let mut movements = Vec::new();
    for year in policy.years() {
        for (index, segment) in year.iter().enumerate() {
            let ends_year = index + 1 == year.len();
            movements.push(allocate_segment(policy, segment, ends_year));
        }
    }
    movements
}

fn allocate_segment(policy: &PolicyFacts, segment: &Segment, ends_year: bool) -> Movement {
    let sharing = Sharing::of(policy, segment);
    let mut gross = amounts_of(segment);
    // A policy year adds one sum insured to the position, however often it was endorsed. A life
    // policy adds that of its first year only.
    gross.sum_insured = match segment.life {
        None if ends_year => segment.sum_insured,
        Some(life) if ends_year && segment.year_start <= life.issued => life.sum_insured,
        _ => Default::default(),
    };
    Movement {
        policy: Some(policy.policy.clone()),
        claim: None,
        currency: policy.currency,
        underwriting_year: sharing.underwriting_year,
        from: segment.from,
        to: segment.to,
        holding: sharing.holding(sharing.split(gross)),
        booked: None,
        occurrence: None,
        earning: segment.earning.clone(),
        portfolio: None,
    }
}
