//! Who a paper is from and to.

use cedent_contract::{Party, PartyDetails, same_name};
use cedent_settlement::{InsurerQuery, PartiesQuery};

use crate::paper::Facts;
use crate::{Documents, Result};

/// The companies' details as they are published today.
pub(crate) struct Parties {
    published: Vec<PartyDetails>,
    pub us: Option<Party>,
}

/// The company that a paper is for.
pub(crate) struct Addressee<'a> {
    pub name: &'a Party,
    pub broker: Option<&'a Party>,
    /// Its reference for this treaty, which goes before that for its whole account.
    pub reference: Option<&'a str>,
}

impl Documents<'_> {
    pub(crate) fn parties(&self) -> Result<Parties> {
        let published: Vec<PartyDetails> = self
            .items(|after| PartiesQuery { after })
            .collect::<Result<_>>()?;
        let us = self.ask(&InsurerQuery {})?;
        Ok(Parties { published, us })
    }
}

impl Parties {
    fn details(&self, name: &Party) -> Option<&PartyDetails> {
        let mut published = self.published.iter();
        published.find(|details| same_name(details.party.as_str(), name.as_str()))
    }

    pub fn bank(&self, name: &Party) -> Option<&str> {
        self.details(name)?.bank.as_deref().map(str::trim)
    }

    fn reference(&self, name: &Party) -> Option<&str> {
        self.details(name)?.reference.as_deref()
    }

    fn with_address(&self, name: &Party) -> String {
        match self
            .details(name)
            .and_then(|details| details.address.as_ref())
        {
            Some(address) => format!("{name}\n{}", address.trim()),
            None => name.to_string(),
        }
    }

    /// The facts at the head of a paper.
    pub fn letterhead(&self, to: Addressee) -> Facts {
        let mut facts = Facts::default();
        facts.add_known("From", self.us.as_ref().map(|us| self.with_address(us)));
        facts.add("To", self.with_address(to.name));
        facts.add_known("Your reference", to.reference.or(self.reference(to.name)));
        if let Some(broker) = to.broker {
            facts.add("Broker", broker);
            facts.add_known("Broker's reference", self.reference(broker));
        }
        facts
    }
}
