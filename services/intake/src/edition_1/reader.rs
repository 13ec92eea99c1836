//! Reads data against a [`Shape`] as serde's derived code read it into the type, so the first fault
//! is the same.

use std::fmt;

use cedent_contract::{Attributes, PolicyId, SenderName};
use cedent_money::{Amount, Currency, Rate};
use cedent_pricing::Real;
use chrono::{NaiveDate, NaiveTime};
use serde::de::{DeserializeSeed, EnumAccess, Error, MapAccess, SeqAccess, VariantAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::shape::{CATALOGUE, Field, Presence, Shape, Variant};

impl<'de> DeserializeSeed<'de> for &Shape {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, data: D) -> Result<(), D::Error> {
        match self {
            Shape::Text => String::deserialize(data).map(drop),
            Shape::Flag => bool::deserialize(data).map(drop),
            Shape::U16 => u16::deserialize(data).map(drop),
            Shape::U32 => u32::deserialize(data).map(drop),
            Shape::Date => NaiveDate::deserialize(data).map(drop),
            Shape::Time => NaiveTime::deserialize(data).map(drop),
            Shape::Amount => <Amount as Deserialize>::deserialize(data).map(drop),
            Shape::Rate => <Rate as Deserialize>::deserialize(data).map(drop),
            Shape::Real => Real::deserialize(data).map(drop),
            Shape::Id => PolicyId::deserialize(data).map(drop),
            Shape::Sender => SenderName::deserialize(data).map(drop),
            Shape::Attributes => Attributes::deserialize(data).map(drop),
            Shape::Condition => Condition::deserialize(data).map(drop),
            Shape::Currency => currency(&String::deserialize(data)?).map_err(Error::custom),
            Shape::Statement => statement(&String::deserialize(data)?).map_err(Error::custom),
            Shape::Frequency => frequency(u32::deserialize(data)?).map_err(Error::custom),
            Shape::Type(name) => CATALOGUE.types[name].deserialize(data),
            Shape::Option(shape) => data.deserialize_option(Optional { shape }),
            Shape::List(item) => data.deserialize_seq(List { item }),
            Shape::Map(key, value) => data.deserialize_map(Map { key, value }),
            Shape::Struct(fields) => data.deserialize_struct("", &[], Struct { fields }),
            Shape::Enum(variants) => data.deserialize_enum("", &[], Enum { variants }),
        }
    }
}

fn currency(code: &str) -> Result<(), String> {
    if code.parse().is_ok_and(Currency::is_in_edition_1) {
        return Ok(());
    }
    Err(format!(
        "`{code}` is not an ISO 4217 currency with a minor unit; write a code such as \"USD\""
    ))
}

fn statement(text: &str) -> Result<(), String> {
    let number = text.strip_prefix("S-").unwrap_or(text).parse::<u64>();
    number
        .map(drop)
        .map_err(|_| format!("`{text}` is not a statement's number, such as S-000017"))
}

fn frequency(count: u32) -> Result<(), String> {
    match count {
        0 | 1 | 2 | 4 | 12 => Ok(()),
        _ => Err(format!(
            "{count} is not allowed; it must be 1, 2, 4 or 12, or 0 for a single payment"
        )),
    }
}

#[derive(Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "a text, a whole number, true, false, or a band {from, below}"
)]
#[expect(dead_code, reason = "it only has to be read")]
enum Condition {
    Text(String),
    Number(i64),
    Flag(bool),
    Band {
        from: Option<Rate>,
        below: Option<Rate>,
    },
}

struct Optional<'a> {
    shape: &'a Shape,
}

impl<'de> Visitor<'de> for Optional<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("option")
    }

    fn visit_none<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_some<D: Deserializer<'de>>(self, data: D) -> Result<(), D::Error> {
        self.shape.deserialize(data)
    }
}

struct List<'a> {
    item: &'a Shape,
}

impl<'de> Visitor<'de> for List<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(self.item)?.is_some() {}
        Ok(())
    }
}

struct Map<'a> {
    key: &'a Shape,
    value: &'a Shape,
}

impl<'de> Visitor<'de> for Map<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        while entries.next_entry_seed(self.key, self.value)?.is_some() {}
        Ok(())
    }
}

struct Struct<'a> {
    fields: &'a [Field],
}

impl<'de> Visitor<'de> for Struct<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let names: Vec<&str> = self
            .fields
            .iter()
            .map(|field| field.name.as_str())
            .collect();
        let mut given = vec![false; names.len()];
        while let Some(index) = entries.next_key_seed(Name {
            noun: "field",
            allowed: &names,
        })? {
            entries.next_value_seed(&self.fields[index].shape)?;
            given[index] = true;
        }
        for (field, is_given) in self.fields.iter().zip(given) {
            if field.presence == Presence::Required && !is_given {
                return Err(Error::custom(format_args!(
                    "missing field `{}`",
                    field.name
                )));
            }
        }
        Ok(())
    }

    /// serde also takes the fields as a list, in their order.
    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        for (index, field) in self.fields.iter().enumerate() {
            if items.next_element_seed(&field.shape)?.is_none()
                && field.presence != Presence::Defaulted
            {
                return Err(Error::invalid_length(index, &self));
            }
        }
        Ok(())
    }
}

struct Enum<'a> {
    variants: &'a [Variant],
}

impl<'de> Visitor<'de> for Enum<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a variant")
    }

    fn visit_enum<A: EnumAccess<'de>>(self, data: A) -> Result<(), A::Error> {
        let names: Vec<&str> = self
            .variants
            .iter()
            .map(|variant| variant.name.as_str())
            .collect();
        let (index, content) = data.variant_seed(Name {
            noun: "variant",
            allowed: &names,
        })?;
        match &self.variants[index].content {
            Some(shape) => content.newtype_variant_seed(shape),
            None => content.unit_variant(),
        }
    }
}

/// Reads the name of a field or variant as its index among those allowed.
struct Name<'a> {
    noun: &'a str,
    allowed: &'a [&'a str],
}

impl<'de> DeserializeSeed<'de> for Name<'_> {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, data: D) -> Result<usize, D::Error> {
        let name = String::deserialize(data)?;
        if let Some(index) = self.allowed.iter().position(|allowed| *allowed == name) {
            return Ok(index);
        }
        let expected = match self.allowed {
            [only] => format!("`{only}`"),
            [one, other] => format!("`{one}` or `{other}`"),
            all => format!("one of `{}`", all.join("`, `")),
        };
        Err(Error::custom(format_args!(
            "unknown {} `{name}`, expected {expected}",
            self.noun
        )))
    }
}
