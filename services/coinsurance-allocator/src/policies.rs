//! Sharing out policies.

use cedent_contract::{Amounts, Movement, OurPolicy, PolicyFacts, PolicyId, PreviewCessions, PreviewShares, Segment};
use cedent_desk::{Error, Result, Step, Table, View};

use crate::claims::Reshare;
use crate::sharing::{Shares, Sharing};
use crate::{Allocator, difference, failure};

/// Each policy as last booked, less what only treaties read.
pub const POLICIES: Table<PolicyId, PolicyFacts> = Table::new(1);

pub fn restate(_: &mut Allocator, step: &mut Step, mut policy: PolicyFacts) -> Result<()> {
    let before = step.get(&POLICIES, &policy.policy)?;
    let (ours, should_stand) = allocate(&policy);
    difference::book(step, before.as_ref().map(|before| allocate(before).1).unwrap_or_default(), should_stand)?;
    let segments = std::mem::replace(&mut policy.segments, ours);
    let ours = OurPolicy(policy);
    step.pass(&ours)?;

    let policy = PolicyFacts { segments, attributes: Default::default(), risk: None, product: None, ..ours.0 };
    failure::index(step, &policy);
    if before.is_some_and(|before| !sharings(&before).eq(sharings(&policy))) {
        step.defer(&Reshare { policy: policy.policy.clone(), after: None })?;
    }
    step.put(&POLICIES, &policy.policy.clone(), policy);
    Ok(())
}

pub fn preview(_: &Allocator, _: &View, PreviewShares(policy): PreviewShares) -> Result<PreviewCessions> {
    let segment = policy.segments.first().ok_or_else(|| Error::broken("a preview has no cover"))?;
    let Shares { gross, coinsurers, .. } = Sharing::of(&policy, segment).split(amounts_of(segment));
    Ok(PreviewCessions { policy: PolicyFacts { segments: allocate(&policy).0, ..policy }, gross, coinsurers })
}

fn amounts_of(&Segment { sum_insured, premium, commission, .. }: &Segment) -> Amounts {
    Amounts { sum_insured, premium, commission, ..Amounts::default() }
}

fn sharings(policy: &PolicyFacts) -> impl Iterator<Item = (chrono::NaiveDate, Sharing)> {
    policy.segments.iter().map(|segment| (segment.from, Sharing::of(policy, segment)))
}

/// The policy's segments at our share, and who holds what of each.
pub fn allocate(policy: &PolicyFacts) -> (Vec<Segment>, Vec<Movement>) {
    let segments = policy.years().flat_map(|year| year.iter().enumerate().map(|(i, it)| (it, i + 1 == year.len())));
    segments.map(|(segment, ends_year)| allocate_segment(policy, segment, ends_year)).unzip()
}

fn allocate_segment(policy: &PolicyFacts, segment: &Segment, ends_year: bool) -> (Segment, Movement) {
    let sharing = Sharing::of(policy, segment);
    let (&Segment { year_start, from, to, .. }, gross) = (segment, amounts_of(segment));
    let shares = sharing.split(gross);
    let Amounts { sum_insured, premium, commission, .. } = shares.ours;
    // A policy year adds one sum insured to the position, however often it was endorsed.
    let held = if ends_year { shares } else { sharing.split(Amounts { sum_insured: Default::default(), ..gross }) };
    let movement = Movement {
        policy: Some(policy.policy.clone()),
        claim: None,
        currency: policy.currency,
        underwriting_year: sharing.underwriting_year,
        from,
        to,
        holding: sharing.holding(held),
        booked: None,
    };
    (Segment { year_start, from, to, sum_insured, premium, commission, coinsurance: None }, movement)
}
