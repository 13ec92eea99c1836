//! Reinsurers' shares in a treaty, and how an amount is split among them.

use cedent_contract::{Amounts, PanelShare, Part, Party};
use cedent_money::{Amount, Currency, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::treaty_version::Treaty;

/// A reinsurer's share of one risk.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Signed {
    /// A member of the treaty's panel.
    pub reinsurer: Party,
    /// Of 100% of the treaty, and at most its share of the panel.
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

    /// With the commission of its line of the panel, unless it has agreed another for this risk.
    pub(crate) fn or_commission_of(self, line: &PanelShare) -> Self {
        Self {
            commission: self.commission.or(line.commission),
            ..self
        }
    }
}

/// Each participant's part of what is ceded, with its own commission where it has one.
pub(crate) fn share_out(signed_shares: &[Signed], currency: Currency, ceded: Amounts) -> Vec<Part> {
    let mut parts = split_among(
        signed_shares
            .iter()
            .map(|signed| (&signed.reinsurer, signed.share)),
        currency,
        ceded,
    );
    for (part, signed) in parts.iter_mut().zip(signed_shares) {
        if let Some(commission) = signed.commission {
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

/// The part of a treaty that is placed: with those who have `signed` for a risk, or else with the
/// whole panel.
pub(crate) fn placed_share(treaty: &Treaty, signed: Option<&[Signed]>) -> Rate {
    match signed {
        Some(signed) => signed.iter().map(|participant| participant.share).sum(),
        None => treaty.placed(),
    }
}

/// Splits each figure among a treaty's panel, by their shares.
pub(crate) fn split_among_panel(
    panel: &[PanelShare],
    currency: Currency,
    amounts: Amounts,
) -> Vec<Part> {
    let shares = panel.iter().map(|member| (&member.reinsurer, member.share));
    split_among(shares, currency, amounts)
}
