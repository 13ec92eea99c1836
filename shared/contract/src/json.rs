//! Reading JSON that comes from outside.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{Code, Fault, limits, read_data};

/// Reads a message from outside as JSON: numbers exactly, and within the limits on size.
pub fn read_json(bytes: &[u8]) -> Result<Value, Fault> {
    if bytes.len() > limits::MESSAGE_BYTES {
        let message = format_args!(
            "the message has {} bytes; at most {} are allowed",
            bytes.len(),
            limits::MESSAGE_BYTES
        );
        return Err(Fault::new(Code::TooLarge, "", message));
    }
    let malformed = |cause: &dyn std::fmt::Display| {
        Fault::new(Code::Malformed, "", format_args!("not JSON: {cause}"))
    };
    let text = std::str::from_utf8(bytes).map_err(|error| malformed(&error))?;
    let Unambiguous(value) = serde_json::from_str(&cedent_money::quote_long_numbers(text))
        .map_err(|error| malformed(&error))?;
    check_size(&value, 0)?;
    Ok(value)
}

/// What [`read_json`] and then [`read_data`] give. An ordinary message is read in one go.
pub fn read_message<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Fault> {
    let text = std::str::from_utf8(bytes)
        .ok()
        .filter(|text| is_ordinary(text));
    text.and_then(|text| serde_json::from_str(text).ok())
        .map_or_else(|| read_data(&read_json(bytes)?), Ok)
}

/// Whether the text, if it is JSON, is within every limit, has no long number, and names no field
/// of an object twice.
fn is_ordinary(json: &str) -> bool {
    if json.len() > limits::TEXT_BYTES || json.contains('\\') {
        return false;
    }
    // The names in the objects that are open, and where those of each level start.
    let mut names = Vec::with_capacity(32);
    let mut levels = [0; limits::NESTING + 1];
    let bytes = json.as_bytes();
    let mut at = 0;
    let mut depth = 0;
    let mut digits = 0;
    let mut text = &b""[..];
    while let Some(&byte) = bytes.get(at) {
        at += 1;
        match byte {
            b'"' => {
                text =
                    &bytes[at..at + bytes[at..].iter().take_while(|byte| **byte != b'"').count()];
                at += text.len() + 1;
            }
            b':' if text.len() > limits::ID_BYTES || names[levels[depth]..].contains(&text) => {
                return false;
            }
            b':' => names.push(text),
            b'{' | b'[' if depth == limits::NESTING => return false,
            b'{' | b'[' => {
                depth += 1;
                levels[depth] = names.len();
            }
            b'}' | b']' => {
                names.truncate(levels[depth]);
                depth = depth.saturating_sub(1);
            }
            b'0'..=b'9' if digits == cedent_money::FLOAT_DIGITS => return false,
            b'0'..=b'9' => digits += 1,
            b',' => digits = 0,
            _ => {}
        }
    }
    true
}

fn check_size(value: &Value, depth: usize) -> Result<(), Fault> {
    let hold = |size: usize, most: usize, what: &str| {
        if size <= most {
            return Ok(());
        }
        let message = format!("has {size} {what}; at most {most} are allowed");
        Err(Fault::new(Code::TooLarge, "", message))
    };
    hold(depth, limits::NESTING, "levels of nesting")?;
    match value {
        Value::String(text) => hold(text.len(), limits::TEXT_BYTES, "bytes"),
        Value::Array(items) => {
            hold(items.len(), limits::LIST_LENGTH, "items")?;
            items.iter().enumerate().try_for_each(|(i, item)| {
                check_size(item, depth + 1).map_err(|fault| fault.under(format_args!("[{i}]")))
            })
        }
        Value::Object(fields) => {
            hold(fields.len(), limits::LIST_LENGTH, "fields")?;
            fields.iter().try_for_each(|(name, field)| {
                hold(name.len(), limits::ID_BYTES, "bytes in a field's name")?;
                check_size(field, depth + 1).map_err(|fault| fault.under(name))
            })
        }
        _ => Ok(()),
    }
}

/// JSON in which no object names a field twice; `Value` alone would silently keep the last.
struct Unambiguous(Value);

impl<'de> Deserialize<'de> for Unambiguous {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(UnambiguousVisitor).map(Self)
    }
}

struct UnambiguousVisitor;

impl<'de> serde::de::Visitor<'de> for UnambiguousVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E>(self, value: &str) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_seq<A: serde::de::SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| items.next_element::<Unambiguous>().transpose())
            .map(|item| Ok(item?.0))
            .collect()
    }

    fn visit_map<A: serde::de::MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let mut fields = serde_json::Map::new();
        while let Some((name, Unambiguous(value))) = entries.next_entry::<String, _>()? {
            match fields.entry(name) {
                serde_json::map::Entry::Vacant(slot) => slot.insert(value),
                serde_json::map::Entry::Occupied(first) => {
                    return Err(serde::de::Error::custom(format_args!(
                        "the field `{}` is given twice",
                        first.key()
                    )));
                }
            };
        }
        Ok(Value::Object(fields))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_name_the_place() {
        let long = format!(r#"{{"a":[1,{{"b":"{}"}}]}}"#, "x".repeat(4097));
        assert_eq!(
            read_json(long.as_bytes()).unwrap_err().to_string(),
            "a[1].b: has 4097 bytes; at most 4096 are allowed"
        );
        let deep = format!("{}{}", "[".repeat(18), "]".repeat(18));
        assert_eq!(read_json(deep.as_bytes()).unwrap_err().code, Code::TooLarge);
    }

    #[test]
    fn a_field_given_twice_is_refused() {
        let fault = read_json(br#"{"premium":"1","premium":"2"}"#).unwrap_err();
        assert!(
            fault.message.contains("`premium` is given twice"),
            "{fault}"
        );
    }

    #[test]
    fn what_is_read_in_one_go_is_held_to_the_same_rules() {
        let nested = |depth| format!("{}1{}", "[".repeat(depth), "]".repeat(depth));
        for (json, ordinary) in [
            (
                r#"{"a":{"a":1,"b":[{"a":"a"},{"a":":"}]},"b":123456789012.345}"#,
                true,
            ),
            (r#"{"a":{"b":1},"a":2}"#, false),
            (r#"{"a":1,"\u0061":2}"#, false),
            (r#"{"a":1234567890123.456}"#, false),
            (&format!(r#"{{"{}":1}}"#, "n".repeat(129)), false),
            (&format!(r#""{}""#, "x".repeat(4097)), false),
            (&nested(16), true),
            (&nested(17), false),
        ] {
            assert_eq!(is_ordinary(json), ordinary, "{json}");
            assert_eq!(
                read_message(json.as_bytes()),
                read_json(json.as_bytes()),
                "{json}"
            );
        }
    }

    proptest::proptest! {
        #[test]
        fn any_bytes_are_survived(text in r#"[\[\]{}:,"\\0-9a.eé-]{0,60}"#) {
            assert_eq!(read_message(text.as_bytes()), read_json(text.as_bytes()));
            if let Ok(value) = read_json(text.as_bytes()) {
                assert!(read_json(value.to_string().as_bytes()).is_ok());
            }
        }
    }
}
