//! How written and earned premium is stored.

use cedent_contract::TreatyId;
use cedent_money::Amount;
use cedent_service::{Key, KeyBytes};
use serde::{Deserialize, Serialize};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Earner {
    Gross,
    Coinsurers,
    Treaty(TreatyId),
}

impl Key for Earner {
    fn write(&self, bytes: &mut KeyBytes) {
        match self {
            Self::Gross => bytes.push(0),
            Self::Coinsurers => bytes.push(1),
            Self::Treaty(treaty) => (2_u8, treaty.clone()).write(bytes),
        }
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        match u8::read(bytes)? {
            0 => Some(Self::Gross),
            1 => Some(Self::Coinsurers),
            _ => Key::read(bytes).map(Self::Treaty),
        }
    }
}

/// One month, by the number of each day.
pub(crate) type EarningDays = Vec<(u32, EarningDay)>;

/// The premium written on a day, and the change from then on in what is earned daily. It is stored
/// as a pair.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "(Amount, Amount)", into = "(Amount, Amount)")]
pub(crate) struct EarningDay {
    pub written: Amount,
    pub daily_change: Amount,
}

impl From<(Amount, Amount)> for EarningDay {
    fn from((written, daily_change): (Amount, Amount)) -> Self {
        Self {
            written,
            daily_change,
        }
    }
}

impl From<EarningDay> for (Amount, Amount) {
    fn from(it: EarningDay) -> Self {
        (it.written, it.daily_change)
    }
}
