//! Who may send commands to a book.

use cedent_money::Amount;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Code, Command, Event, Faults, InternalEvent, Role, SenderName};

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
        }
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
