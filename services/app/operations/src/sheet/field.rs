//! The fields that a column can fill, and where each goes in a command's data.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use cedent_tabular::{Kind, same_name};
use serde_json::Value;

const COINSURERS: &str = "coinsurers";
const COVERS: &str = "covers";

/// One value of a command's data, which a column or a fixed value can fill.
#[derive(Clone)]
pub struct Field {
    /// What a heading or a mapping calls it.
    pub name: String,
    /// How its cells are read.
    pub kind: Kind,
    /// Whether every row must give it.
    pub required: bool,
    destination: Destination,
}

/// Where a field's value goes in the command's data.
#[derive(Clone, PartialEq)]
enum Destination {
    Top(&'static str),
    /// A key of an object at the top.
    Within {
        object: &'static str,
        key: String,
    },
    /// The columns of one slot make one item of the list. Slots that a row leaves empty close up.
    Item {
        list: &'static str,
        slot: String,
        key: &'static str,
    },
}

impl Field {
    /// A field at the top of the data, which every row must give.
    pub fn required(name: &'static str, kind: Kind) -> Self {
        Self {
            required: true,
            ..Self::optional(name, kind)
        }
    }

    /// A field at the top of the data, which a row may leave empty.
    pub fn optional(name: &'static str, kind: Kind) -> Self {
        Self::new(name, kind, Destination::Top(name))
    }

    /// A fact about the risk, kept under `attributes`.
    pub fn attribute(name: &str, kind: Kind) -> Self {
        Self::new(
            name,
            kind,
            Destination::Within {
                object: "attributes",
                key: name.to_owned(),
            },
        )
    }

    /// A rating factor, in a column headed `factors.NAME`.
    pub fn factor(name: &str) -> Self {
        Self::new(
            format!("factors.{name}"),
            Kind::Number,
            Destination::Within {
                object: "factors",
                key: name.to_owned(),
            },
        )
    }

    /// The sum insured of one cover, in a column that bears the cover's name.
    pub fn cover(name: &str) -> Self {
        Self::new(
            name,
            Kind::Amount,
            Destination::Item {
                list: COVERS,
                slot: name.to_owned(),
                key: "sum_insured",
            },
        )
    }

    /// The pair of columns that name a row's cover and give its sum insured.
    pub fn any_cover() -> [Self; 2] {
        [("cover", Kind::Text), ("sum_insured", Kind::Amount)].map(|(key, kind)| {
            Self::new(
                key,
                kind,
                Destination::Item {
                    list: COVERS,
                    slot: String::new(),
                    key,
                },
            )
        })
    }

    fn new(name: impl Into<String>, kind: Kind, destination: Destination) -> Self {
        Self {
            name: name.into(),
            kind,
            required: false,
            destination,
        }
    }

    /// Whether both fill the same value, whatever they are called.
    pub(super) fn is(&self, other: &Self) -> bool {
        self.destination == other.destination
    }

    /// Where the value is in the data that `filled` make, in the form that a fault names it.
    pub(super) fn path<'a>(&self, filled: impl Iterator<Item = &'a Self>) -> String {
        match &self.destination {
            Destination::Top(name) => (*name).to_owned(),
            Destination::Within { object, key } => format!("{object}.{key}"),
            Destination::Item { list, slot, key } => {
                let earlier = filled.filter_map(|other| match &other.destination {
                    Destination::Item {
                        list: its_list,
                        slot: its_slot,
                        ..
                    } if its_list == list && its_slot < slot => Some(its_slot),
                    _ => None,
                });
                let list = if *list == COINSURERS {
                    "coinsurance.others"
                } else {
                    list
                };
                format!("{list}[{}].{key}", earlier.collect::<BTreeSet<_>>().len())
            }
        }
    }

    /// The command's spelling of a word that people write in several ways.
    fn value(&self, text: String) -> Value {
        match self.name.as_str() {
            "currency" => text.to_uppercase().into(),
            "coinsurance_role" => text.to_lowercase().into(),
            "joint_liability" => match text.to_lowercase().as_str() {
                "true" | "yes" | "y" | "1" => true.into(),
                "false" | "no" | "n" | "0" => false.into(),
                _ => text.into(),
            },
            _ => text.into(),
        }
    }
}

/// A command's data, from the values of its fields.
pub(super) fn assemble<'a>(values: impl Iterator<Item = (&'a Field, String)>) -> Value {
    let mut data = Value::Object(serde_json::Map::new());
    for (field, text) in values {
        let target = match &field.destination {
            Destination::Top(name) => &mut data[name],
            Destination::Within { object, key } => &mut data[object][key],
            Destination::Item { list, slot, key } => &mut data[list][slot][key],
        };
        *target = field.value(text);
    }
    if let Some(Value::Object(covers)) = take(&mut data, COVERS) {
        let named = |(name, mut cover): (String, Value)| {
            if !name.is_empty() {
                cover["cover"] = name.into();
            }
            cover
        };
        data[COVERS] = covers.into_iter().map(named).collect();
    }
    if let Some(Value::Object(coinsurers)) = take(&mut data, COINSURERS) {
        data["coinsurance"]["others"] = coinsurers.into_values().collect();
    }
    data
}

fn take(data: &mut Value, key: &str) -> Option<Value> {
    data.as_object_mut()?.remove(key)
}

/// The columns of co-insurance: our role, and up to nine others with a share or an amount each.
pub fn coinsurance() -> Vec<Field> {
    let terms = [
        ("coinsurance_role", "role", Kind::Text),
        ("coinsurance_lead", "lead", Kind::Text),
        ("leader_fee", "leader_fee", Kind::Number),
        ("joint_liability", "joint_liability", Kind::Text),
    ];
    let mut fields: Vec<_> = terms
        .map(|(name, key, kind)| {
            Field::new(
                name,
                kind,
                Destination::Within {
                    object: "coinsurance",
                    key: key.to_owned(),
                },
            )
        })
        .into();
    for slot in std::iter::once(String::new()).chain((1..=9).map(|number| format!("_{number}"))) {
        for (suffix, key, kind) in [
            ("", "insurer", Kind::Text),
            ("_share", "share", Kind::Number),
            ("_amount", "amount", Kind::Amount),
        ] {
            let destination = Destination::Item {
                list: COINSURERS,
                slot: slot.clone(),
                key,
            };
            fields.push(Field::new(
                format!("coinsurer{slot}{suffix}"),
                kind,
                destination,
            ));
        }
    }
    fields
}

/// All the fields of one type of command. Of two with one name, the first is meant.
pub struct Fields {
    /// Those that a heading can name without a prefix.
    pub known: Vec<Field>,
    /// Whether the command takes attributes of any name.
    pub attributes: bool,
}

impl Fields {
    pub(super) fn iter(&self) -> impl Iterator<Item = &Field> {
        self.known.iter()
    }

    /// The field that a heading means, if any.
    pub(super) fn find(&self, name: &str) -> Option<Field> {
        let known = |wanted: &Field| self.iter().find(|field| field.is(wanted)).cloned();
        match name.split_once('.') {
            Some(("attributes", key)) if self.attributes && !key.is_empty() => {
                let attribute = Field::attribute(key, Kind::Any);
                known(&attribute).or(Some(attribute))
            }
            Some((COVERS, key)) => known(&Field::cover(key)),
            _ => self
                .iter()
                .find(|field| same_name(&field.name, name))
                .cloned(),
        }
    }

    /// The field that a mapping names.
    pub(super) fn named(&self, name: &str) -> Result<Field> {
        let Some(field) = self.find(name) else {
            let top = self
                .iter()
                .filter(|field| matches!(field.destination, Destination::Top(_)));
            let top: Vec<_> = top.map(|field| field.name.as_str()).collect();
            let more = if self.attributes {
                ", attributes.NAME, and those under --help"
            } else {
                ""
            };
            bail!(
                "`{name}` is not a field; the fields are {}{more}",
                top.join(", ")
            );
        };
        Ok(field)
    }
}
