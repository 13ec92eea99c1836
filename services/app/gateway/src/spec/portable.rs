//! Says the same in the forms of JSON Schema that generators of clients understand.

use serde_json::{Map, Value, json};

use super::schemas::Definitions;

/// `prefix` is what references to the definitions start with.
pub fn make_portable(definitions: &mut Definitions, prefix: &str) {
    definitions.values_mut().for_each(simplify);
    let mut variants = Map::new();
    for (name, schema) in definitions.iter_mut() {
        let choices = schema.get_mut("oneOf").and_then(Value::as_array_mut);
        for choice in choices.into_iter().flatten() {
            // Left in its place, a variant becomes a class with a number for a name.
            if let Some(tag) = variant_tag(choice) {
                let name = format!("{name}.{tag}");
                let reference = json!({"$ref": format!("{prefix}{name}")});
                variants.insert(name, std::mem::replace(choice, reference));
            }
        }
    }
    definitions.extend(variants);
}

/// The value of an object's constant field, or else the name of its only field.
fn variant_tag(choice: &Value) -> Option<String> {
    let fields = choice["properties"].as_object()?;
    if let Some(tag) = fields.values().find_map(|field| field["const"].as_str()) {
        return Some(tag.to_owned());
    }
    fields.keys().next().filter(|_| fields.len() == 1).cloned()
}

/// Rewrites a schema and all those inside it.
pub fn simplify(schema: &mut Value) {
    if *schema == true {
        *schema = json!({});
    }
    let Some(keywords) = schema.as_object_mut() else {
        return;
    };
    for (keyword, value) in keywords.iter_mut() {
        match (keyword.as_str(), value) {
            ("oneOf" | "anyOf" | "allOf" | "prefixItems", Value::Array(schemas)) => {
                schemas.iter_mut().for_each(simplify)
            }
            ("properties" | "patternProperties", Value::Object(schemas)) => {
                schemas.values_mut().for_each(simplify)
            }
            ("items" | "additionalProperties", schema) => simplify(schema),
            _ => {}
        }
    }
    constants_to_enum(keywords);
    pattern_to_map(keywords);
}

/// A choice of texts becomes one `enum`, and what each means goes into its description.
fn constants_to_enum(keywords: &mut Map<String, Value>) {
    let Some(Value::Array(choices)) = keywords.get("oneOf") else {
        return;
    };
    let mut values = Vec::new();
    let mut meanings = String::new();
    for choice in choices {
        match (&choice["const"], &choice["enum"]) {
            (Value::String(value), _) => {
                values.push(Value::from(value.as_str()));
                if let Some(meaning) = choice["description"].as_str() {
                    meanings += &format!("\n- `{value}`: {}", meaning.replace('\n', " "));
                }
            }
            (_, Value::Array(more)) if choice["type"] == "string" => values.extend(more.clone()),
            _ => return,
        }
    }
    let about = keywords.get("description").and_then(Value::as_str);
    let about = format!("{}\n{meanings}", about.unwrap_or(""));
    keywords.remove("oneOf");
    keywords.insert("type".into(), "string".into());
    keywords.insert("enum".into(), values.into());
    keywords.insert("description".into(), about.trim().into());
}

/// Generators ignore `patternProperties`, and so would make a class that can hold nothing.
fn pattern_to_map(keywords: &mut Map<String, Value>) {
    let is_only_patterns = !keywords.contains_key("properties")
        && keywords.get("additionalProperties") == Some(&Value::Bool(false));
    let Some(Value::Object(patterns)) = keywords.get("patternProperties") else {
        return;
    };
    let Some((pattern, values)) = patterns.iter().next() else {
        return;
    };
    if !is_only_patterns || patterns.len() > 1 {
        return;
    }
    let names = json!({"pattern": pattern});
    let values = values.clone();
    keywords.remove("patternProperties");
    keywords.insert("propertyNames".into(), names);
    keywords.insert("additionalProperties".into(), values);
}
