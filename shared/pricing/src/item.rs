//! Several insured things on one policy, such as the cars of a household.
//!
//! [`Terms`](crate::Terms) and [`Price`](crate::Price) have one list of covers. A cover, attribute
//! or stated factor of an item is named there as `ITEM/NAME`, such as `car-1/liability`.

use cedent_contract::{Attributes, Code, Faults, limits};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{CoverTerms, StatedFactors};

/// The most items that a product may allow on one policy.
pub const MOST_ITEMS: usize = 100;

/// The most bytes in an item's name.
pub const LONGEST_NAME: usize = 32;

const SEPARATOR: char = '/';

/// One insured thing, with its own attributes and covers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ItemTerms {
    /// Its name within the policy, such as `car-1`.
    pub item: String,
    /// Facts about it alone.
    #[serde(default, skip_serializing_if = "Attributes::is_empty")]
    pub attributes: Attributes,
    /// One or more, each listed once. An endorsement lists only those that it adds or changes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub covers: Vec<CoverTerms>,
    /// Factors that are stated for it alone.
    #[serde(default, skip_serializing_if = "StatedFactors::is_empty")]
    pub factors: StatedFactors,
}

impl ItemTerms {
    /// Adds the item's covers, attributes and factors to a policy's, each named as `ITEM/NAME`.
    pub fn add_to(
        self,
        covers: &mut Vec<CoverTerms>,
        attributes: &mut Attributes,
        factors: &mut StatedFactors,
    ) {
        let item = Some(self.item.as_str());
        covers.extend(self.covers.into_iter().map(|cover| CoverTerms {
            cover: full_name(item, &cover.cover),
            ..cover
        }));
        for (name, value) in self.attributes.0 {
            attributes.insert(full_name(item, &name), value);
        }
        for (name, value) in self.factors {
            factors.insert(full_name(item, &name), value);
        }
    }
}

/// Checks the field `items`, as far as that needs no product.
pub fn check_items(items: &[ItemTerms], faults: &mut Faults) {
    faults.at_most("items", items.len(), MOST_ITEMS);
    for (index, terms) in items.iter().enumerate().take(MOST_ITEMS) {
        let field = format!("items[{index}]");
        if let Err(message) = check_name(&terms.item) {
            faults.add(Code::Invalid, format_args!("{field}.item"), message);
        }
        if items[..index].iter().any(|other| other.item == terms.item) {
            let message = format_args!("`{}` is listed twice", terms.item);
            faults.add(Code::Invalid, format_args!("{field}.item"), message);
        }
        for (list, length) in [
            ("attributes", terms.attributes.len()),
            ("factors", terms.factors.len()),
        ] {
            faults.at_most(format_args!("{field}.{list}"), length, limits::ATTRIBUTES);
        }
    }
}

pub(crate) fn check_name(item: &str) -> Result<(), String> {
    let is_plain = item.trim() == item && !item.contains(SEPARATOR);
    if is_plain && (1..=LONGEST_NAME).contains(&item.len()) {
        return Ok(());
    }
    Err(format!(
        "`{item}` is not allowed as an item's name; use 1 to {LONGEST_NAME} bytes, with no \
         `{SEPARATOR}` and no space at either end"
    ))
}

/// `ITEM/NAME`, or the name alone if it is of no item.
pub fn full_name(item: Option<&str>, name: &str) -> String {
    match item {
        Some(item) => format!("{item}{SEPARATOR}{name}"),
        None => name.to_owned(),
    }
}

/// The item of a full name, if it has one, and the name within that item.
///
/// ```
/// use cedent_pricing::item::split_name;
/// assert_eq!(split_name("car-1/liability"), (Some("car-1"), "liability"));
/// assert_eq!(split_name("postcode"), (None, "postcode"));
/// ```
pub fn split_name(full_name: &str) -> (Option<&str>, &str) {
    // Names are short, and every quote splits several: a plain loop is quicker than `split_once`.
    match full_name.bytes().position(|byte| byte == SEPARATOR as u8) {
        Some(at) => (Some(&full_name[..at]), &full_name[at + 1..]),
        None => (None, full_name),
    }
}

/// The item that a full name belongs to.
pub fn item_of(full_name: &str) -> Option<&str> {
    split_name(full_name).0
}

/// A full name without its item.
pub fn own_name(full_name: &str) -> &str {
    split_name(full_name).1
}
