//! Holding a quote's attributes to what the product declares.

use cedent_money::Rate;
use chrono::NaiveDate;

use super::Terms;
use super::facts::Facts;
use crate::Product;
use crate::current::{AttributeDefinition, AttributeType};
use crate::fault::{Check, listed};
use crate::item::own_name;

impl AttributeDefinition {
    /// What is allowed, in words, if this value is not.
    pub(crate) fn what_is_allowed_if_not(&self, text: &str) -> Option<String> {
        let is_among = |choices: &[String]| {
            choices
                .iter()
                .any(|choice| cedent_contract::same_name(choice, text))
        };
        let (holds, allowed) = match self.kind {
            AttributeType::Text => (!text.trim().is_empty(), "some text"),
            AttributeType::Date => (
                text.parse::<NaiveDate>().is_ok(),
                "a date such as 1990-05-17",
            ),
            AttributeType::Boolean => (
                ["true", "false"]
                    .iter()
                    .any(|word| word.eq_ignore_ascii_case(text)),
                "true or false",
            ),
            AttributeType::Choice if is_among(&self.choices) => return None,
            AttributeType::Choice => return Some(format!("one of {}", listed(&self.choices))),
            AttributeType::Number | AttributeType::WholeNumber if self.allows_number(text) => {
                return None;
            }
            AttributeType::Number => return Some(format!("a number{}", self.range())),
            AttributeType::WholeNumber => return Some(format!("a whole number{}", self.range())),
        };
        if holds {
            None
        } else {
            Some(allowed.to_owned())
        }
    }

    fn allows_number(&self, text: &str) -> bool {
        let Ok(number) = text.parse::<Rate>() else {
            return false;
        };
        (self.kind == AttributeType::Number || number.value().is_integer())
            && self.min.is_none_or(|min| min <= number)
            && self.max.is_none_or(|max| number <= max)
    }

    fn range(&self) -> String {
        match (self.min, self.max) {
            (Some(min), Some(max)) => format!(" from {min} to {max}"),
            (Some(min), None) => format!(" of at least {min}"),
            (None, Some(max)) => format!(" of at most {max}"),
            (None, None) => String::new(),
        }
    }
}

impl Product {
    /// Whether the product declares an attribute, of the policy or of an item, to be an age.
    pub fn counts_years(&self, attribute: &str) -> bool {
        let declared = self.definition.attributes.get(own_name(attribute));
        declared.is_some_and(|declared| declared.counts_years)
    }

    /// `terms` are those of one item, or of a policy with none.
    pub(super) fn check_declared_attributes(&self, terms: &Terms, check: &mut Check) {
        for (name, declared) in &self.definition.attributes {
            let field = Facts::field(name);
            let label = &declared.label;
            match terms.attribute(name) {
                None if declared.required => {
                    check.missing(field, format_args!("`{name}` is required ({label})"));
                }
                None => {}
                Some(text) => {
                    if let Some(allowed) = declared.what_is_allowed_if_not(text) {
                        let allowed = format_args!("{allowed} ({label})");
                        check.out_of_range(field, format_args!("`{text}`"), allowed);
                    }
                }
            }
        }
    }
}
