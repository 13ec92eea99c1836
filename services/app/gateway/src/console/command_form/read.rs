//! From what was typed to a command's data.

use std::collections::BTreeMap;

use cedent_contract::{Code, Fault};
use serde_json::{Map, Value, json};

use super::amount::read_amount;
use super::field::{FormField, Kind, join, without_sections};
use super::rows;
use crate::console::fields::Fields;

/// A form that has been read.
#[derive(Default)]
pub struct Reading {
    pub data: Map<String, Value>,
    /// Each names its field by the path in the data, as the book's do.
    pub faults: Vec<Fault>,
    /// By the path in the data. The two differ where a blank row was left out.
    origins: BTreeMap<String, Origin>,
}

/// The field of the page that a part of the data came from.
pub struct Origin {
    pub name: String,
    pub label: String,
}

impl Reading {
    pub fn of(root: &FormField, typed: &Fields) -> Self {
        let mut reader = Reader {
            typed,
            reading: Self::default(),
        };
        if let Some(Value::Object(data)) = reader.value(root, &Place::default()) {
            reader.reading.data = data;
        }
        reader.reading
    }

    /// The field for this path, or else the nearest that holds it.
    pub fn origin(&self, mut path: &str) -> Option<&Origin> {
        loop {
            if let Some(origin) = self.origins.get(path) {
                return Some(origin);
            }
            path = &path[..path.rfind(['.', '['])?];
        }
    }

    /// A message of the book's, with the labels in place of the fields that it names.
    pub fn in_labels(&self, message: &str) -> String {
        let parts =
            message
                .split('`')
                .enumerate()
                .map(|(index, part)| match self.origins.get(part) {
                    Some(origin) if index % 2 == 1 => origin.label.as_str(),
                    _ => part,
                });
        Vec::from_iter(parts).join("`")
    }
}

#[derive(Default)]
struct Place {
    /// The name of the page's field.
    name: String,
    /// The path in the data.
    path: String,
}

impl Place {
    fn member(&self, name: &str) -> Self {
        Self {
            name: join(&self.name, name),
            path: join(&self.path, name),
        }
    }
}

struct Reader<'a> {
    typed: &'a Fields,
    reading: Reading,
}

impl Reader<'_> {
    /// None if it was left blank.
    fn value(&mut self, field: &FormField, place: &Place) -> Option<Value> {
        self.note(field, place);
        match &field.kind {
            Kind::Group(members) => self.group(members, place),
            Kind::Rows(row) => self.rows(row, place),
            Kind::Map(row) => self.map(row, place),
            Kind::Covers(covers) => self.covers(covers, place),
            Kind::Ticks => {
                let values = field.choices.iter().map(|choice| choice.value.as_str());
                let is_ticked = |value: &&str| self.text(&join(&place.name, value)).is_some();
                list(values.filter(is_ticked).map(Value::from).collect())
            }
            simple => {
                let text = self.text(&place.name)?;
                Some(match simple {
                    Kind::Amount => self.amount(&text, &place.path),
                    Kind::Flag => true.into(),
                    Kind::YesOrNo => (text == "true").into(),
                    Kind::Integer => text.parse::<i64>().map_or(text.into(), Value::from),
                    // A browser leaves out the seconds.
                    Kind::Time if text.len() == "HH:MM".len() => format!("{text}:00").into(),
                    _ => text.into(),
                })
            }
        }
    }

    fn text(&self, name: &str) -> Option<String> {
        Some(self.typed.exact(name)?.trim().to_owned())
    }

    fn note(&mut self, field: &FormField, place: &Place) {
        if place.path.is_empty() || (field.name.is_empty() && !place.path.ends_with(']')) {
            return;
        }
        let origin = Origin {
            name: place.name.clone(),
            label: field.label.clone(),
        };
        self.reading.origins.insert(place.path.clone(), origin);
    }

    fn refuse(&mut self, code: Code, path: &str, message: &str) {
        self.reading.faults.push(Fault::new(code, path, message));
    }

    fn amount(&mut self, text: &str, path: &str) -> Value {
        match read_amount(text) {
            Ok(amount) => amount.into(),
            Err(question) => {
                self.refuse(Code::Invalid, path, &question);
                text.into()
            }
        }
    }

    fn group(&mut self, members: &[FormField], place: &Place) -> Option<Value> {
        let mut object = Map::new();
        let mut missing = Vec::new();
        for member in without_sections(members) {
            let place = place.member(&member.name);
            match self.value(member, &place) {
                Some(Value::Object(entries)) if member.name.is_empty() => {
                    for (name, value) in entries {
                        self.insert(&mut object, name, value, &place);
                    }
                }
                Some(value) => self.insert(&mut object, member.name.clone(), value, &place),
                None if member.is_required => missing.push(place.path),
                None => {}
            }
        }
        let is_whole_form = place.name.is_empty();
        if object.is_empty() && !is_whole_form {
            return None;
        }
        for path in missing {
            self.refuse(Code::MissingField, &path, "fill this in");
        }
        Some(object.into())
    }

    fn insert(&mut self, object: &mut Map<String, Value>, name: String, value: Value, at: &Place) {
        let message = format!("`{name}` is given twice");
        if object.insert(name, value).is_some() {
            self.refuse(Code::Invalid, &at.path, &message);
        }
    }

    fn rows(&mut self, row: &FormField, place: &Place) -> Option<Value> {
        let mut values = Vec::new();
        for index in rows::indices(self.typed, &place.name) {
            let place = Place {
                name: format!("{}[{index}]", place.name),
                path: format!("{}[{}]", place.path, values.len()),
            };
            values.extend(self.value(row, &place));
        }
        list(values)
    }

    fn map(&mut self, row: &FormField, place: &Place) -> Option<Value> {
        let mut object = Map::new();
        for index in rows::indices(self.typed, &place.name) {
            let row_place = Place {
                name: format!("{}[{index}]", place.name),
                path: format!("{}[{index}]", place.path),
            };
            let Some(mut entry) = self.value(row, &row_place) else {
                continue;
            };
            let name = entry["name"].as_str().unwrap_or_default().to_owned();
            let origin = Origin {
                name: join(&row_place.name, "value"),
                label: name.clone(),
            };
            if !name.is_empty() {
                let path = join(&place.path, &name);
                self.reading.origins.insert(path, origin);
            }
            self.insert(&mut object, name, entry["value"].take(), &row_place);
        }
        (!object.is_empty()).then(|| object.into())
    }

    /// Amounts with `;` between them are the sums of the first and of each later policy year.
    fn covers(&mut self, covers: &[FormField], place: &Place) -> Option<Value> {
        let mut values = Vec::new();
        for cover in covers {
            let place = Place {
                name: join(&place.name, &cover.name),
                path: format!("{}[{}]", place.path, values.len()),
            };
            let Some(text) = self.text(&place.name) else {
                continue;
            };
            self.note(cover, &place);
            let sums = text
                .split(';')
                .map(|sum| self.amount(sum.trim(), &place.path));
            let mut sums: Vec<Value> = sums.collect();
            let mut terms = json!({"cover": cover.name, "sum_insured": sums.remove(0)});
            if !sums.is_empty() {
                terms["later_sums"] = sums.into();
            }
            values.push(terms);
        }
        list(values)
    }
}

fn list(values: Vec<Value>) -> Option<Value> {
    (!values.is_empty()).then(|| values.into())
}
