//! A policy's terms, item by item.

use std::collections::BTreeMap;

use super::{CoverTerms, StatedFactors, Terms};
use crate::fault::{Check, Checked, FaultCode, listed};
use crate::item::{check_name, item_of, own_name, split_name};
use crate::product::{PLAN_FACTOR, TERM_FACTOR};
use crate::{Fault, Product};

/// The attributes that choose something for the whole policy, whether or not they are declared.
const OF_THE_POLICY: [&str; 4] = [
    "payment_plan",
    "payments_per_year",
    "sales_structure",
    "load",
];

/// One insured thing, as if it had a policy of its own.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Item<'a> {
    /// Absent for the covers that name no item.
    pub name: Option<&'a str>,
    /// Its covers and attributes under their own names, with the attributes of the policy.
    pub terms: Terms,
    /// Its place among the named items.
    index: usize,
    /// The place of each of its covers among the policy's.
    pub(super) cover_places: Vec<usize>,
}

impl Product {
    /// The items in the order of their first covers. A policy that names none has just one.
    pub fn items<'a>(&self, terms: &'a Terms) -> Vec<Item<'a>> {
        let mut items: Vec<Item> = Vec::new();
        for (place, asked) in terms.covers.iter().enumerate() {
            let (name, cover) = self.split(&asked.cover);
            let known = items.iter().position(|item| item.name == name);
            let at = known.unwrap_or(items.len());
            if known.is_none() {
                items.push(Item {
                    name,
                    terms: self.terms_without_covers(terms, name),
                    index: items.iter().filter(|item| item.name.is_some()).count(),
                    cover_places: Vec::new(),
                });
            }
            items[at].cover_places.push(place);
            items[at].terms.covers.push(CoverTerms {
                cover: cover.to_owned(),
                ..asked.clone()
            });
        }
        items
    }

    /// The attributes that hold for one item: its own, and those of the policy.
    pub fn attributes_of_item(
        &self,
        terms: &Terms,
        item: Option<&str>,
    ) -> BTreeMap<String, String> {
        let mut attributes = BTreeMap::new();
        for (full_name, value) in &terms.attributes {
            let (owner, name) = self.split(full_name);
            if owner == item {
                attributes.insert(name.to_owned(), value.clone());
            } else if owner.is_none() && !self.is_per_item(name) {
                attributes
                    .entry(name.to_owned())
                    .or_insert_with(|| value.clone());
            }
        }
        attributes
    }

    /// Drops the attributes and stated factors of the items that have no cover left.
    pub fn forget_items_without_covers(&self, terms: &mut Terms, factors: &mut StatedFactors) {
        let is_held = |full_name: &str| {
            let (item, _) = self.split(full_name);
            terms.covers.iter().any(|held| item_of(&held.cover) == item)
        };
        let names_item = |full_name: &str| self.split(full_name).0.is_some();
        terms
            .attributes
            .retain(|name, _| !(names_item(name) || self.is_per_item(name)) || is_held(name));
        factors.retain(|name, _| !names_item(name) || is_held(name));
    }

    /// Only a product with items reads `ITEM/NAME`. To any other it is one name.
    pub(crate) fn split<'a>(&self, full_name: &'a str) -> (Option<&'a str>, &'a str) {
        if self.definition.items.is_some() {
            split_name(full_name)
        } else {
            (None, full_name)
        }
    }

    fn is_per_item(&self, attribute: &str) -> bool {
        let declared = self.definition.attributes.get(attribute);
        declared.is_some_and(|declared| declared.per_item)
    }

    fn is_of_the_policy(&self, attribute: &str) -> bool {
        let declared = self.definition.attributes.get(attribute);
        OF_THE_POLICY.contains(&attribute) || declared.is_some_and(|declared| !declared.per_item)
    }

    pub(super) fn terms_without_covers(&self, terms: &Terms, item: Option<&str>) -> Terms {
        Terms {
            product: terms.product.clone(),
            currency: terms.currency,
            from: terms.from,
            to: terms.to,
            covers: Vec::new(),
            attributes: self.attributes_of_item(terms, item),
        }
    }

    /// Refuses items on a product that has none, by name rather than as unknown covers.
    pub(super) fn refuse_unsold_items(&self, terms: &Terms) -> Checked<()> {
        let mut check = Check::default();
        let names_item = |asked: &CoverTerms| item_of(&asked.cover).is_some();
        if self.definition.items.is_none() && terms.covers.iter().any(names_item) {
            let message = "the product insures one thing a policy; give its `covers` with no item";
            check.invalid("items", message);
        }
        check.done()
    }

    /// Checks how many items there are, and that each attribute is stated where it belongs.
    pub(super) fn check_items(&self, terms: &Terms, items: &[Item], check: &mut Check) {
        for item in items {
            if let Some(Err(message)) = item.name.map(check_name) {
                check.invalid(format_args!("items[{}].item", item.index), message);
            }
        }
        for full_name in terms.attributes.keys() {
            let (owner, name) = split_name(full_name);
            match (owner, items.iter().find(|item| item.name == owner)) {
                (Some(_), None) => {
                    let field = format_args!("attributes.{full_name}");
                    check.fault(FaultCode::Unknown, field, no_such_item(full_name, items));
                }
                (Some(_), Some(item)) if self.is_of_the_policy(name) => check.invalid(
                    format_args!("items[{}].attributes.{name}", item.index),
                    format_args!("`{name}` holds for the whole policy; give it beside `items`"),
                ),
                (None, None) if self.is_per_item(name) => check.invalid(
                    format_args!("attributes.{name}"),
                    format_args!("each item has its own `{name}`; give it there"),
                ),
                _ => {}
            }
        }
    }

    /// Refuses a stated factor that would multiply nothing.
    pub(super) fn check_stated_factors(
        &self,
        stated: &StatedFactors,
        items: &[Item],
        check: &mut Check,
    ) {
        for full_name in stated.keys() {
            let field = format_args!("factors.{full_name}");
            let (owner, name) = split_name(full_name);
            let reached = || {
                items
                    .iter()
                    .filter(|item| owner.is_none() || item.name == owner)
            };
            let filed = self.definition.factors.get(name);
            let covers = filed.map_or(&[][..], |filed| &filed.covers);
            let is_multiplied = |asked: &CoverTerms| {
                covers.is_empty() || covers.iter().any(|cover| **cover == *asked.cover)
            };
            if reached().next().is_none() {
                check.fault(FaultCode::Unknown, field, no_such_item(full_name, items));
            } else if owner.is_some() && [TERM_FACTOR, PLAN_FACTOR].contains(&name) {
                check.invalid(field, "it holds for the whole policy, not for one item");
            } else if !reached().any(|item| item.terms.covers.iter().any(is_multiplied)) {
                let covers = listed(covers);
                check.invalid(
                    field,
                    format_args!("it applies only to {covers}; leave it out"),
                );
            }
        }
    }

    /// Puts the faults of one item's own covers and attributes under that item.
    pub(super) fn in_item<T>(&self, item: &Item, result: Checked<T>) -> Checked<T> {
        let Some(name) = item.name else {
            return result;
        };
        let is_own = |fault: &Fault| match fault.field.strip_prefix("attributes.") {
            Some(attribute) => !self.is_of_the_policy(attribute),
            None => fault.field.starts_with("covers"),
        };
        let place = |mut fault: Fault| {
            if !is_own(&fault) {
                return fault;
            }
            // A declined quote gives only the messages.
            fault.message = format!("{name}: {}", fault.message);
            fault.under(format_args!("items[{}]", item.index))
        };
        result.map_err(|faults| faults.into_iter().map(place).collect())
    }
}

impl Item<'_> {
    /// The factors that are stated for the policy, and in their place those for this item.
    pub(super) fn stated_factors(&self, stated: &StatedFactors) -> StatedFactors {
        let is_of = |owner: Option<&str>, name: &str| item_of(name) == owner;
        let shared = stated.iter().filter(|(name, _)| is_of(None, name));
        let own = stated.iter().filter(|(name, _)| is_of(self.name, name));
        shared
            .chain(own)
            .map(|(name, value)| (own_name(name).to_owned(), *value))
            .collect()
    }
}

fn no_such_item(full_name: &str, items: &[Item]) -> String {
    format!(
        "`{}` is not an item with covers; there are {}",
        item_of(full_name).unwrap_or(full_name),
        listed(items.iter().filter_map(|item| item.name))
    )
}
