//! Ids and names, each its own type so that one cannot stand for another.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use compact_str::CompactString;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize};

use crate::limits::ID_BYTES;

const TOKEN_BYTES: usize = 64;

fn check_text(text: &str) -> Result<(), String> {
    if text.trim().is_empty() || text.len() > ID_BYTES {
        return Err(format!("`{text}` must be text of 1 to {ID_BYTES} bytes"));
    }
    Ok(())
}

fn text_schema() -> Schema {
    json_schema!({"type": "string", "minLength": 1, "maxLength": ID_BYTES})
}

/// A token stands in NATS subjects and stream names.
fn check_token(text: &str) -> Result<(), String> {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'-' || byte == b'_';
    if text.is_empty() || text.len() > TOKEN_BYTES || !text.bytes().all(allowed) {
        return Err(format!(
            "`{text}` must be 1 to {TOKEN_BYTES} letters, digits, `-` or `_`"
        ));
    }
    Ok(())
}

fn token_schema() -> Schema {
    json_schema!({"type": "string", "pattern": format!("^[A-Za-z0-9_-]{{1,{TOKEN_BYTES}}}$")})
}

macro_rules! id {
    ($(#[$doc:meta])* $name:ident, $check:ident, $schema:ident) => {
        $(#[$doc])*
        #[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
        #[serde(transparent)]
        pub struct $name(CompactString);

        impl $name {
            /// The text as it was given.
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                $check(text).map(|()| Self(text.into()))
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let text = CompactString::deserialize(deserializer)?;
                $check(&text).map_err(serde::de::Error::custom)?;
                Ok(Self(text))
            }
        }

        impl AsRef<str> for $name {
            fn as_ref(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&self.0)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                $schema()
            }
        }
    };
}

id!(
    /// Chosen by the sender, and remembered for good.
    CommandId, check_text, text_schema
);
id!(
    /// The id of a quote.
    QuoteId, check_text, text_schema
);
id!(
    /// The id of a policy.
    PolicyId, check_text, text_schema
);
id!(
    /// The id of a claim.
    ClaimId, check_text, text_schema
);
id!(
    /// The id of a treaty.
    TreatyId, check_text, text_schema
);
id!(
    /// A reinsurer, co-insurer or other company that we keep an account with.
    Party, check_text, text_schema
);
id!(
    /// The name of a program or person that sends commands.
    SenderName, check_token, token_schema
);
id!(
    /// The name of a book.
    BookName, check_token, token_schema
);

impl SenderName {
    /// A book's first sender.
    pub const ADMIN: Self = Self(CompactString::const_new("admin"));
    /// The sender of the commands that a book issues itself. Nobody else may use the name.
    pub const INTAKE: Self = Self(CompactString::const_new("intake"));
}

impl BookName {
    /// The name of a book that is given none.
    pub const MAIN: Self = Self(CompactString::const_new("main"));
}
