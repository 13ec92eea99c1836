//! The business that one series of statements covers.

use cedent_contract::TreatyId;
use cedent_money::{Amount, Currency};
use cedent_service::{Key, KeyBytes};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a counterparty is to us.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "CounterpartyRole")]
pub enum Capacity {
    /// It has a share of a treaty. The figures are its share.
    Reinsurer,
    /// It follows our lead. The figures are its share.
    Coinsurer,
    /// We follow its lead, or it cedes business to us. The figures are our share.
    Lead,
}

/// An underwriting year and currency of a treaty, of the co-insurance that we lead, or of that
/// which we follow.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "AccountSection")]
pub struct Section {
    /// What the counterparty is to us.
    pub role: Capacity,
    /// The treaty, if it is under one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub treaty: Option<TreatyId>,
    /// The underwriting year of the business.
    pub underwriting_year: i32,
    /// The currency of the amounts.
    pub currency: Currency,
}

impl Section {
    /// Turns what is due to the holder of a share into what is due to the counterparty, or back.
    /// Under a lead, we are the holder.
    pub(crate) fn signed(&self, amount: Amount) -> Amount {
        if self.role == Capacity::Lead {
            -amount
        } else {
            amount
        }
    }
}

/// The year comes first, so that a treaty is closed before its renewal, which may take over its
/// deficit.
impl Key for Section {
    fn write(&self, bytes: &mut KeyBytes) {
        (
            self.underwriting_year,
            self.role as u8,
            self.treaty.clone(),
            self.currency,
        )
            .write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        let (underwriting_year, role, treaty, currency): (_, u8, _, _) = Key::read(bytes)?;
        let role =
            *[Capacity::Reinsurer, Capacity::Coinsurer, Capacity::Lead].get(usize::from(role))?;
        Some(Self {
            role,
            treaty,
            underwriting_year,
            currency,
        })
    }
}
