//! The products that are no longer sold.

use std::collections::BTreeSet;

use cedent_contract::{Code, Fault, InternalEvent};
use cedent_service::{Result, State, Table};
use serde::{Deserialize, Serialize};

const WITHDRAWN: Table<String, ()> = Table::new(100);

/// A product is withdrawn. The quoter tells underwriting, which gives indications by itself.
#[derive(Serialize, Deserialize)]
pub struct Withdrawal {
    /// The product's key.
    pub product: String,
}

impl InternalEvent for Withdrawal {
    const KIND: &'static str = "product-withdrawal";
}

/// The keys of the withdrawn products, in memory and in the service's table 100.
pub struct WithdrawnProducts(BTreeSet<String>);

impl WithdrawnProducts {
    /// Reads them when a service opens.
    pub fn load(state: &State) -> Result<Self> {
        let keys = state.scan(&WITHDRAWN, &(), None).map(|row| Ok(row?.0));
        keys.collect::<Result<_>>().map(Self)
    }

    /// Whether the product is withdrawn.
    pub fn contains(&self, product: &str) -> bool {
        self.0.contains(product)
    }

    /// Takes a product off sale.
    pub fn add(&mut self, state: &mut State, product: String) {
        state.put(&WITHDRAWN, &product, ());
        self.0.insert(product);
    }

    /// Puts a product on sale again, if it was withdrawn.
    pub fn remove(&mut self, state: &mut State, product: &str) {
        if let Some(product) = self.0.take(product) {
            state.remove(&WITHDRAWN, &product);
        }
    }

    /// Refuses a product that is withdrawn.
    pub fn require_on_sale(&self, product: &str) -> Result<(), Fault> {
        if !self.contains(product) {
            return Ok(());
        }
        let message = format_args!("`{product}` is withdrawn, and is no longer quoted");
        Err(Fault::new(Code::WrongState, "product", message))
    }
}
