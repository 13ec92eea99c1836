//! The working behind a layer's amounts, from the splitter to `settlement`.

use serde::{Deserialize, Serialize};

use crate::ids::TreatyId;
use crate::message::InternalEvent;
use crate::monthly::Monthly;

/// Replaces what a treaty's statements show beside their lines. It moves no money.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TreatyWorking {
    /// A non-proportional treaty.
    pub treaty: TreatyId,
    /// As at each month's end.
    pub working: Monthly<LayerWorking>,
}

impl InternalEvent for TreatyWorking {
    const KIND: &'static str = "treaty-working";
}

/// How a layer's amounts come about, in words. Amounts that need no working have none.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct LayerWorking {
    /// For the premium, or the adjustment of a deposit premium.
    pub premium: Option<String>,
    /// For the commission on it.
    pub commission: Option<String>,
    /// For paid losses.
    pub losses: Option<String>,
}
