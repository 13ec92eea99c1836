//! Matching a request's attributes to those that a product reads, however they are typed.

use std::collections::BTreeMap;

use cedent_contract::same_name;

use super::grid::Scale;
use super::vocabulary::{Vocabulary, letters, split};
use super::{Product, Rater};
use crate::fault::{Check, Checked};

/// Pairs of attributes of which a request gives either. A form asks only for the second.
const ALTERNATIVES: [(&str, &str); 4] = [
    ("age", "date_of_birth"),
    ("payments_per_year", "payment_plan"),
    ("load", "sales_structure"),
    ("repayments", "payment_plan"),
];

/// In a name this short, two slips make another word: `use` is not a misspelt `age`.
const SHORT_NAME: usize = 4;

impl Vocabulary {
    fn of(product: &Product) -> Self {
        let mut vocabulary = Self::default();
        for field in product.attributes() {
            vocabulary.add(&field.attribute, &field.choices);
        }
        // A form has only the first table's values for an attribute that several tables read.
        let tables = product.raters.iter().filter_map(|rater| match rater {
            Rater::Table(grid) => Some(grid),
            _ => None,
        });
        for grid in tables.chain(product.rules.iter().map(|(_, grid)| grid)) {
            for axis in &grid.axes {
                if let Scale::Texts(texts) = &axis.scale
                    && vocabulary.reads(&axis.attribute)
                {
                    vocabulary.add(&axis.attribute, texts);
                }
            }
        }
        for (stand_in, asked_for) in ALTERNATIVES {
            let is_read = match stand_in {
                "repayments" => product.insures_credit(),
                _ => vocabulary.reads(asked_for),
            };
            if is_read {
                vocabulary.add(stand_in, &[]);
            }
        }
        if product.is_life() {
            vocabulary.add("group_size", &[]);
        }
        vocabulary
    }
}

impl Product {
    fn vocabulary(&self) -> &Vocabulary {
        self.vocabulary.get_or_init(|| Vocabulary::of(self))
    }

    /// Whether the product reads an attribute that is spelt just so.
    pub fn reads_attribute(&self, name: &str) -> bool {
        self.vocabulary().reads(name)
    }

    /// Rewrites the attributes that the product reads in its own spelling, so that
    /// `machineType: Crane` becomes `machine_type: crane`. The others stay as they are.
    ///
    /// Two spellings of one name with different values are a fault. The attributes are rewritten
    /// even then, and the one that was spelt as the product spells it wins.
    pub fn spell_attributes(&self, attributes: &mut BTreeMap<String, String>) -> Checked<()> {
        let mut typed = attributes.iter();
        if typed.all(|(key, value)| self.vocabulary().reads_as_typed(key, value)) {
            return Ok(());
        }
        let vocabulary = self.vocabulary();
        let mut check = Check::default();
        let unread: Vec<String> = attributes
            .keys()
            .filter(|key| !vocabulary.reads(key))
            .cloned()
            .collect();
        for typed in unread {
            let (item, name) = split(&typed);
            let Some(name) = vocabulary.names.get(&letters(name)) else {
                continue;
            };
            let key = format!("{item}{name}");
            let Some(value) = attributes.remove(&typed) else {
                continue;
            };
            let kept = attributes.entry(key.clone()).or_insert(value.clone());
            if !same_name(kept, &value) {
                check.invalid(
                    "attributes",
                    format_args!(
                        "`{typed}` and `{key}` are one name with two values; give one of them"
                    ),
                );
            }
        }
        for (key, value) in attributes.iter_mut() {
            if let Some(spelling) = vocabulary.respelt_value(key, value) {
                value.clone_from(spelling);
            }
        }
        check.done()
    }

    /// A sentence for each attribute that the product does not read, but that is a letter or two
    /// from one that it reads and these lack. Call [`Self::spell_attributes`] first.
    pub fn near_misses(&self, attributes: &BTreeMap<String, String>) -> Vec<String> {
        let mut sentences = Vec::new();
        for typed in attributes.keys() {
            let vocabulary = self.vocabulary();
            if vocabulary.reads(typed) {
                continue;
            }
            let (item, name) = split(typed);
            let is_given = |name: &str| attributes.contains_key(&format!("{item}{name}"));
            let is_lacking = |name: &str| {
                let has_alternative = ALTERNATIVES.iter().any(|(one, other)| {
                    (*one == name && is_given(other)) || (*other == name && is_given(one))
                });
                !is_given(name) && !has_alternative
            };
            let typed_letters = letters(name);
            let nearest = vocabulary
                .names
                .iter()
                .filter_map(|(known, name)| Some((slips(&typed_letters, known)?, name)))
                .filter(|(_, name)| is_lacking(name))
                .min();
            if let Some((_, meant)) = nearest {
                sentences.push(format!(
                    "the attribute `{typed}` is not priced; the product reads `{meant}`, which is \
                     not given"
                ));
            }
        }
        sentences
    }
}

/// The letters that are added, dropped, changed or swapped, if they are few enough to be a slip.
fn slips(typed: &str, known: &str) -> Option<usize> {
    let length = known.chars().count();
    let most = if length <= SHORT_NAME { 1 } else { 2 };
    if typed.chars().count().abs_diff(length) > most {
        return None;
    }
    let slips = strsim::osa_distance(typed, known);
    if slips <= most { Some(slips) } else { None }
}
