//! One spelling for each co-insurer and ceding insurer.

use cedent_contract::{Party, PolicyFacts};
use cedent_service::{Error, Result, Spellings, Step};

pub(crate) const PARTIES: Spellings = Spellings::new(6);

/// Spells each insurer that a policy names as the book first did, so that it has one account.
pub(crate) fn use_first_spellings(step: &mut Step, policy: &mut PolicyFacts) -> Result<()> {
    if step.edition().is_first() {
        return Ok(());
    }
    let coinsurances = policy
        .segments
        .iter_mut()
        .filter_map(|segment| segment.coinsurance.as_mut());
    let coinsurers = coinsurances.flat_map(|coinsurance| {
        coinsurance
            .others
            .iter_mut()
            .map(|other| &mut other.insurer)
            .chain(&mut coinsurance.lead)
    });
    let earlier_cedents = policy
        .described_before
        .iter_mut()
        .flat_map(|description| &mut description.inward_from);
    for party in coinsurers
        .chain(earlier_cedents)
        .chain(&mut policy.inward_from)
    {
        *party = first_spelling(step, party)?;
    }
    policy
        .earlier
        .iter_mut()
        .try_for_each(|state| use_first_spellings(step, state))
}

pub(crate) fn first_spelling(step: &mut Step, party: &Party) -> Result<Party> {
    if step.edition().is_first() {
        return Ok(party.clone());
    }
    PARTIES
        .enter(step, party.as_str())?
        .parse()
        .map_err(Error::Broken)
}
