//! What each panel's losses have restored of a layer whose panel changes.

use std::collections::BTreeMap;

use cedent_contract::Monthly;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::loss::Loss;

/// By each panel's first day. Each amount is times its rate and any fraction of time.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct RestoredByPanel(pub BTreeMap<NaiveDate, Monthly<Loss>>);

impl RestoredByPanel {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
