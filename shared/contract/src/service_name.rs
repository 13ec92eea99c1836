//! The names of the services.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The seven services, in the order that a command passes them.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum ServiceName {
    Intake,
    Quoter,
    CoefficientUnderwriting,
    Policies,
    CoinsuranceAllocator,
    ReinsuranceSplitter,
    Settlement,
}

impl ServiceName {
    /// Every service, in the order that a command passes them.
    pub const ALL: [Self; 7] = [
        Self::Intake,
        Self::Quoter,
        Self::CoefficientUnderwriting,
        Self::Policies,
        Self::CoinsuranceAllocator,
        Self::ReinsuranceSplitter,
        Self::Settlement,
    ];

    /// The name in flags, files and the `source` of events.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Intake => "intake",
            Self::Quoter => "quoter",
            Self::CoefficientUnderwriting => "coefficient-underwriting",
            Self::Policies => "policies",
            Self::CoinsuranceAllocator => "coinsurance-allocator",
            Self::ReinsuranceSplitter => "reinsurance-splitter",
            Self::Settlement => "settlement",
        }
    }

    /// Its place in the pipeline, from 0.
    pub fn index(self) -> usize {
        self as usize
    }

    /// The service whose output is its input.
    pub fn upstream(self) -> Option<Self> {
        self.index().checked_sub(1).map(|index| Self::ALL[index])
    }
}

impl FromStr for ServiceName {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::ALL
            .into_iter()
            .find(|service| service.as_str() == name)
            .ok_or_else(|| {
                format!(
                    "`{name}` is not a service; the services are {}",
                    Self::ALL.map(Self::as_str).join(", ")
                )
            })
    }
}

impl fmt::Display for ServiceName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
