//! From a command's data to the text in its form's fields: the reverse of reading.

use serde_json::{Value, json};

use super::amount::write_amount;
use super::field::{FormField, Kind, join, without_sections};
use crate::console::fields::Fields;

/// Writes `value` into the page's fields for `field`, which is at `name`.
pub fn prefill(typed: &mut Fields, field: &FormField, name: &str, value: &Value) {
    let elements = value.as_array().into_iter().flatten();
    match (&field.kind, value) {
        (_, Value::Null) | (Kind::Flag, Value::Bool(false)) => {}
        (Kind::Group(members), Value::Object(object)) => {
            let members = without_sections(members);
            let mut unlisted = object.clone();
            unlisted.retain(|key, _| members.iter().all(|member| member.name != *key));
            let unlisted = Value::from(unlisted);
            for member in members {
                let own = match member.name.as_str() {
                    "" => &unlisted,
                    key => &value[key],
                };
                prefill(typed, member, &join(name, &member.name), own);
            }
        }
        // The short form of an object is its one required field.
        (Kind::Group(members), short) => {
            if let Some(member) = members.iter().find(|member| member.is_required) {
                prefill(typed, member, &join(name, &member.name), short);
            }
        }
        (Kind::Rows(row), _) => {
            for (index, element) in elements.enumerate() {
                prefill(typed, row, &format!("{name}[{index}]"), element);
            }
        }
        (Kind::Map(row), _) => {
            for (index, (key, value)) in value.as_object().into_iter().flatten().enumerate() {
                let entry = json!({"name": key, "value": value});
                prefill(typed, row, &format!("{name}[{index}]"), &entry);
            }
        }
        (Kind::Covers(_), _) => {
            for terms in elements {
                let later = terms["later_sums"].as_array().into_iter().flatten();
                let sums = [&terms["sum_insured"]].into_iter().chain(later);
                let sums: Vec<_> = sums.map(|sum| write_amount(&text(sum))).collect();
                typed.set(join(name, &text(&terms["cover"])), sums.join("; "));
            }
        }
        (Kind::Ticks, _) => {
            for ticked in elements {
                typed.set(join(name, &text(ticked)), "on".to_owned());
            }
        }
        (Kind::Amount, _) => typed.set(name.to_owned(), write_amount(&text(value))),
        _ => typed.set(name.to_owned(), text(value)),
    }
}

fn text(value: &Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), str::to_owned)
}
