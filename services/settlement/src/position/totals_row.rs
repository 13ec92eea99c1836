//! How the running totals are stored.

use cedent_contract::{Packed, Party, TreatyId};
use cedent_money::Currency;
use cedent_service::{Key, KeyBytes};
use serde::{Deserialize, Serialize};

/// The business that one row of totals covers.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct TotalsKey {
    /// None for the business as written.
    pub treaty: Option<TreatyId>,
    pub year: i32,
    pub currency: Currency,
}

impl Key for TotalsKey {
    fn write(&self, bytes: &mut KeyBytes) {
        self.treaty.write(bytes);
        self.year.write(bytes);
        self.currency.write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        Some(Self {
            treaty: Key::read(bytes)?,
            year: Key::read(bytes)?,
            currency: Key::read(bytes)?,
        })
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Totals {
    /// The second of the last change.
    pub at: i64,
    pub gross: Packed,
    pub parts: Vec<(Party, Packed)>,
}

/// The business as written, and each company's part of it or of a treaty.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Held {
    pub gross: Packed,
    pub parts: Vec<(Party, Packed)>,
}
