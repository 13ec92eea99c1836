//! What the book knows about a company, and names that may be a mistyping of its own.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Code, Command, Faults, InternalEvent, Party, Role, fold_name, limits, same_name};

/// The bytes of an address, or of bank details.
const BLOCK_BYTES: usize = 1000;
/// Last words that people leave off a company's name.
const LEGAL_FORMS: &[&str] = &[
    "ag", "co", "company", "corp", "dac", "gmbh", "inc", "limited", "llc", "ltd", "nv", "plc",
    "sa", "se", "spa",
];

/// Gives a company's details for the papers that name it. It restates them all.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PartyDetails {
    /// The name of a reinsurer, co-insurer or broker, or our own.
    pub party: Party,
    /// Its postal address, which may have several lines.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub address: Option<String>,
    /// Where it is paid, as it is to be printed. It may have several lines.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bank: Option<String>,
    /// Its own reference for its account with us.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// Its financial strength rating, such as `A+`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rating: Option<String>,
    /// Whether this is the insurer whose book it is.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub us: bool,
}

impl Command for PartyDetails {
    const TYPE: &'static str = "party.publish";
    const ROLES: &'static [Role] = &[Role::Accounts, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        for (field, text, most) in [
            ("address", &self.address, BLOCK_BYTES),
            ("bank", &self.bank, BLOCK_BYTES),
            ("reference", &self.reference, limits::ID_BYTES),
            ("rating", &self.rating, limits::ID_BYTES),
        ] {
            if let Some(text) = text
                && (text.trim().is_empty() || text.len() > most)
            {
                let message = format!("must be text of 1 to {most} bytes, or be left out");
                faults.add(Code::Invalid, field, message);
            }
        }
    }
}

impl InternalEvent for PartyDetails {
    const KIND: &'static str = "party";
}

/// A warning if `name` is none of the `known` names, but close to one of them.
pub fn similar_party_warning(name: &Party, known: &[Party]) -> Option<String> {
    if known.iter().any(|it| same_name(it.as_str(), name.as_str())) {
        return None;
    }
    let similar = known
        .iter()
        .find(|it| are_similar(it.as_str(), name.as_str()))?;
    Some(format!(
        "`{name}` is close to the known party `{similar}`, but counts as another company; \
         if they are one, spell them alike"
    ))
}

fn are_similar(one: &str, other: &str) -> bool {
    let one = essential_letters(one);
    let other = essential_letters(other);
    // Syndicates and cells differ only in their numbers.
    let digits = |name: &str| String::from_iter(name.chars().filter(char::is_ascii_digit));
    let allowed_edits = match one.chars().count().max(other.chars().count()) {
        0..=4 => 0,
        5..=9 => 1,
        _ => 2,
    };
    digits(&one) == digits(&other) && strsim::osa_distance(&one, &other) <= allowed_edits
}

/// A name without its case, spaces, punctuation and legal form.
fn essential_letters(name: &str) -> String {
    let folded = fold_name(name).replace('.', "");
    let mut words: Vec<&str> = folded
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    while words.len() > 1 && words.pop_if(|word| LEGAL_FORMS.contains(word)).is_some() {}
    words.concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mistyped_name_is_close_and_another_company_is_not() {
        let known = ["North Re", "Zürich Re", "Syndicate 2001", "Re A"];
        let known: Vec<Party> = known.iter().map(|name| name.parse().unwrap()).collect();
        for (name, is_warned) in [
            ("Nroth Re", true),
            ("NorthRe", true),
            ("North Re Co., Ltd.", true),
            ("Zurich Re", true),
            ("NORTH RE ", false),
            ("South Re", false),
            ("Syndicate 2003", false),
            ("Re B", false),
        ] {
            let warning = similar_party_warning(&name.parse().unwrap(), &known);
            assert_eq!(warning.is_some(), is_warned, "{name}");
        }
    }
}
