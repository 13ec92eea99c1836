//! Taking a product off sale.

use cedent_contract::{Command, Event, Faults, Role};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Stops new quotes for a product. Its policies and open offers stay as they are. Publishing it
/// again puts it back on sale.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WithdrawProduct {
    /// The product's key.
    pub product: String,
    /// Why, for the record.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

impl Command for WithdrawProduct {
    const TYPE: &'static str = "product.withdraw";
    const ROLES: &'static [Role] = &[];

    fn check(&self, faults: &mut Faults) {
        if let Some(reason) = &self.reason {
            faults.reason(reason);
        }
    }
}

/// A product is no longer quoted.
#[derive(Serialize, JsonSchema)]
pub(crate) struct ProductWithdrawn(pub WithdrawProduct);

impl Event for ProductWithdrawn {
    const TYPE: &'static str = "product.withdrawn";
}
