//! Who may send commands to a book.

use std::fmt;

use cedent_money::Amount;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Code, Command, Event, Faults, InternalEvent, Role, SenderName};

/// Something that a sales channel may do without referral, once its sender is granted it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Grant {
    /// To name co-insurers.
    Coinsurance,
    /// To sell at a group's rate.
    GroupRate,
    /// To state a deductible below the product's.
    LowerDeductible,
    /// To insure a thing for more than its value.
    SumAboveValue,
    /// To cancel its own policies within their cooling-off period.
    CoolingOff,
    /// To endorse its own policies.
    Endorse,
    /// To renew its own policies.
    Renew,
    /// To record premium that it has collected.
    CollectPremium,
    /// To open a claim on its own policies.
    ReportLoss,
    /// To choose a sales structure whose load is below that of the product's first.
    LowerLoad,
}

impl Grant {
    /// Those that widen what a channel may quote. Under edition 1 every channel had them.
    pub const QUOTING: [Self; 5] = [
        Self::Coinsurance,
        Self::GroupRate,
        Self::LowerDeductible,
        Self::SumAboveValue,
        Self::LowerLoad,
    ];
}

impl fmt::Display for Grant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// Gives a sender its role and authority, or restates them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sender {
    /// The name that it sends commands under.
    pub sender: SenderName,
    /// What it may do.
    pub role: Role,
    /// The factors that a channel may state without referral.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub factors: Vec<String>,
    /// The sum insured above which a channel's quotes are referred, in the quote's currency.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_sum_insured: Option<Amount>,
    /// A revoked sender can do nothing; its history stays.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub revoked: bool,
    /// What else a channel may do without referral.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub grants: Vec<Grant>,
}

impl Sender {
    /// A sender with no terms beyond its role.
    pub fn new(sender: SenderName, role: Role) -> Self {
        Self {
            sender,
            role,
            factors: Vec::new(),
            max_sum_insured: None,
            revoked: false,
            grants: Vec::new(),
        }
    }

    /// Its name, if it is a sales channel.
    pub fn as_channel(&self) -> Option<&SenderName> {
        if self.role == Role::Channel {
            Some(&self.sender)
        } else {
            None
        }
    }

    /// The reason to refer a request that needs this grant, if the sender lacks it. `what` is the
    /// part of the request that needs it.
    pub fn lacks(&self, grant: Grant, what: impl fmt::Display) -> Option<String> {
        if self.grants.contains(&grant) {
            return None;
        }
        let name = &self.sender;
        Some(format!(
            "{what} needs the grant `{grant}`, which `{name}` lacks"
        ))
    }
}

impl Command for Sender {
    const TYPE: &'static str = "sender.publish";
    const ROLES: &'static [Role] = &[];

    fn check(&self, faults: &mut Faults) {
        let name = &self.sender;
        if *name == SenderName::INTAKE
            || (*name == SenderName::ADMIN && *self != Self::new(name.clone(), Role::Admin))
        {
            faults.add(
                Code::Invalid,
                "sender",
                format_args!("`{name}` is the book's own and cannot be changed"),
            );
        }
        if ["services", "gateway"].contains(&name.as_str()) {
            faults.add(
                Code::Invalid,
                "sender",
                format_args!("`{name}` is a login of the book's own; use another name"),
            );
        }
        if let Some(most) = self.max_sum_insured {
            faults.amount("max_sum_insured", most);
        }
        if self.role != Role::Channel {
            let terms = [
                ("factors", !self.factors.is_empty()),
                ("max_sum_insured", self.max_sum_insured.is_some()),
                ("grants", !self.grants.is_empty()),
            ];
            for (field, _) in terms.into_iter().filter(|(_, given)| *given) {
                faults.add(
                    Code::Invalid,
                    field,
                    format_args!("applies to the role channel, not to {}", self.role),
                );
            }
        }
    }
}

impl Event for Sender {
    const TYPE: &'static str = "sender.published";
}

impl InternalEvent for Sender {
    const KIND: &'static str = "sender";
}
