//! Splitting business among its insurers.

use cedent_contract::{
    Amounts, Coinsurance, Holding, Part, Party, PolicyFacts, Segment, SenderName,
};
use cedent_money::{Amount, Currency, Decimal};
use chrono::Datelike;
use serde::{Deserialize, Serialize};

/// All that decides who holds a segment of a policy, or a claim that falls in it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sharing {
    pub currency: Currency,
    pub underwriting_year: i32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coinsurance: Option<Coinsurance>,
    /// Whom we deal with in place of the policyholder.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lead: Option<Party>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub channel: Option<SenderName>,
    /// The co-insurers whose part falls on the rest.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failed: Vec<Party>,
}

/// Some business split among its insurers. The parts and ours add up to gross.
pub(crate) struct Shares {
    pub gross: Amounts,
    pub ours: Amounts,
    pub coinsurers: Vec<Part>,
}

impl Sharing {
    pub(crate) fn of(policy: &PolicyFacts, segment: &Segment) -> Self {
        let followed = segment.coinsurance.as_ref().and_then(Coinsurance::followed);
        let earlier = policy
            .described_before
            .iter()
            .find(|description| segment.from <= description.until);
        let inward_from =
            earlier.map_or(&policy.inward_from, |description| &description.inward_from);
        Self {
            currency: policy.currency,
            underwriting_year: segment.year_start.year(),
            coinsurance: segment.coinsurance.clone(),
            lead: followed.or(inward_from.as_ref()).cloned(),
            channel: policy.channel.clone(),
            failed: Vec::new(),
        }
    }

    /// Business that is all ours.
    pub(crate) fn alone(currency: Currency, underwriting_year: i32) -> Self {
        Self {
            currency,
            underwriting_year,
            coinsurance: None,
            lead: None,
            channel: None,
            failed: Vec::new(),
        }
    }

    /// The co-insurers that answer for one another.
    pub(crate) fn jointly_liable(&self) -> impl Iterator<Item = &Party> {
        let joint = self
            .coinsurance
            .iter()
            .filter(|coinsurance| coinsurance.joint_liability);
        joint
            .flat_map(|coinsurance| &coinsurance.others)
            .map(|other| &other.insurer)
    }

    pub(crate) fn split(&self, gross: Amounts) -> Shares {
        self.split_without(gross, &self.failed)
    }

    /// `part = gross × share / sum of the shares`, over the insurers that have not failed.
    fn split_without(&self, gross: Amounts, failed: &[Party]) -> Shares {
        let gross = gross.map(|amount| self.currency.exact(amount));
        let Some(coinsurance) = &self.coinsurance else {
            return Shares {
                gross,
                ours: gross,
                coinsurers: Vec::new(),
            };
        };
        let mut weights = coinsurance.weights();
        // The weight that names no insurer is ours.
        weights.retain(|(insurer, _)| insurer.is_none_or(|insurer| !failed.contains(insurer)));
        let parts = gross.split(self.currency, &weights);
        let coinsurers: Vec<Part> = (weights.iter().zip(parts))
            .filter_map(|((insurer, _), amounts)| {
                Some(Part {
                    party: (*insurer)?.clone(),
                    amounts,
                })
            })
            .collect();
        Shares {
            gross,
            ours: gross - coinsurers.iter().map(|part| part.amounts).sum(),
            coinsurers,
        }
    }

    pub(crate) fn holding(&self, shares: Shares) -> Holding {
        Holding::Direct {
            gross: shares.gross,
            leader_fees: self.leader_fees(&shares),
            coinsurers: shares.coinsurers,
            lead: self.lead.clone(),
            channel: self.channel.clone(),
        }
    }

    /// `fee = follower's premium × leader_fee`. When we lead each co-insurer pays it, and when we
    /// follow we pay it to the lead.
    fn leader_fees(&self, shares: &Shares) -> Vec<(Party, Amount)> {
        let Some(coinsurance) = self
            .coinsurance
            .as_ref()
            .filter(|coinsurance| !coinsurance.leader_fee.is_zero())
        else {
            return Vec::new();
        };
        let fee = |on: &Amounts| self.currency.share_of(on.premium, coinsurance.leader_fee);
        match coinsurance.followed() {
            Some(lead) => vec![(lead.clone(), fee(&shares.ours))],
            None => shares
                .coinsurers
                .iter()
                .map(|part| (part.party.clone(), fee(&part.amounts)))
                .collect(),
        }
    }

    /// What each failed co-insurer owes of a claim: when we lead its whole part, and when we follow
    /// what we bore of it.
    pub(crate) fn debts(&self, claim: Amounts) -> Vec<(Party, Amount)> {
        if self.failed.is_empty() {
            return Vec::new();
        }
        let spent = |amounts: Amounts| amounts.paid + amounts.expenses;
        let agreed = self.split_without(claim, &[]);
        let failed = agreed
            .coinsurers
            .iter()
            .filter(|part| self.failed.contains(&part.party));
        let parts: Vec<(Party, Decimal)> = failed
            .map(|part| (part.party.clone(), spent(part.amounts).value()))
            .collect();
        let owed = match self.lead {
            Some(_) => spent(self.split(claim).ours - agreed.ours),
            None => Amount::new(parts.iter().map(|(_, part)| part).sum()),
        };
        let debts = self.currency.split(owed, &parts);
        parts
            .into_iter()
            .map(|(insurer, _)| insurer)
            .zip(debts)
            .collect()
    }
}
