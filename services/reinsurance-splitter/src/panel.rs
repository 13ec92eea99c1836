//! Reinsurers' shares in a treaty, and how an amount is split among them.

use cedent_contract::{Amounts, PanelShare, Part, Party};
use cedent_money::{Amount, Currency, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A reinsurer's line on one risk.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Signed {
    pub reinsurer: Party,
    pub share: Rate,
    /// In place of the treaty's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub commission: Option<Rate>,
    /// In place of the treaty's, and like it for 100%.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub premium: Option<Amount>,
}

impl Signed {
    pub(crate) fn as_offered(member: &PanelShare) -> Self {
        Self {
            reinsurer: member.reinsurer.clone(),
            share: member.share,
            commission: None,
            premium: None,
        }
    }
}

/// Each line's part of what is ceded, with its own commission where it has one.
pub(crate) fn share_out(lines: &[Signed], currency: Currency, ceded: Amounts) -> Vec<Part> {
    let mut parts = split_among(
        lines.iter().map(|line| (&line.reinsurer, line.share)),
        currency,
        ceded,
    );
    for (part, line) in parts.iter_mut().zip(lines) {
        if let Some(commission) = line.commission {
            part.amounts.commission = currency.share_of(part.amounts.premium, commission);
        }
    }
    parts
}

/// Splits each figure among the reinsurers by largest remainder.
pub(crate) fn split_among<'a>(
    shares: impl Iterator<Item = (&'a Party, Rate)>,
    currency: Currency,
    amounts: Amounts,
) -> Vec<Part> {
    let weights: Vec<_> = shares
        .map(|(party, share)| (party, share.value()))
        .collect();
    let parts = weights.iter().zip(amounts.split(currency, &weights));
    parts
        .map(|((party, _), amounts)| Part {
            party: (*party).clone(),
            amounts,
        })
        .collect()
}
