//! A TOML file as JSON that remembers its lines.

use std::collections::BTreeMap;

use cedent_contract::{Code, Fault, read_json};
use serde_json::Value;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Problem;

#[derive(Debug, Clone)]
pub(super) struct Node {
    line: u64,
    /// As in the file, whatever has been pruned since.
    path: String,
    content: Content,
    /// The keys and indices of the children that were taken out for a fault.
    pruned: Vec<String>,
}

#[derive(Debug, Clone)]
enum Content {
    Scalar(Value),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Debug, Clone)]
struct Entry {
    key: String,
    node: Node,
}

/// Where each line of a text ends.
struct Lines(Vec<usize>);

impl Lines {
    fn at(&self, offset: usize) -> u64 {
        self.0.partition_point(|end| *end < offset) as u64 + 1
    }
}

impl Node {
    pub fn parse(file: &str, text: &str) -> Result<Self, Vec<Problem>> {
        let lines = Lines(text.match_indices('\n').map(|(end, _)| end).collect());
        let (table, errors) = DeTable::parse_recoverable(text);
        let mut problems: Vec<Problem> = (errors.iter())
            .map(|error| Problem {
                line: error.span().map(|span| lines.at(span.start)),
                ..Problem::of_file(file, error.message())
            })
            .collect();
        problems.sort_by_key(|problem| problem.line);
        problems.dedup_by_key(|problem| problem.line);
        let root = Spanned::new(0..0, DeValue::Table(table.into_inner()));
        if problems.is_empty() {
            Ok(Self::new(&root, String::new(), &lines))
        } else {
            Err(problems)
        }
    }

    fn new(value: &Spanned<DeValue>, path: String, lines: &Lines) -> Self {
        // A number is read by the same code as one in a command, so it keeps the same digits.
        let number = |text: &str| {
            read_json(text.trim_start_matches('+').as_bytes()).unwrap_or_else(|_| text.into())
        };
        let content = match value.get_ref() {
            DeValue::String(text) => Content::Scalar(text.as_ref().into()),
            DeValue::Integer(whole) => {
                let parsed = i64::from_str_radix(whole.as_str(), whole.radix());
                Content::Scalar(parsed.map_or_else(|_| whole.to_string().into(), Value::from))
            }
            DeValue::Float(float) => Content::Scalar(number(float.as_str())),
            DeValue::Boolean(flag) => Content::Scalar((*flag).into()),
            DeValue::Datetime(date) => Content::Scalar(date.to_string().into()),
            DeValue::Array(items) => Content::List(
                items
                    .iter()
                    .enumerate()
                    .map(|(i, item)| Self::new(item, format!("{path}[{i}]"), lines))
                    .collect(),
            ),
            DeValue::Table(table) => {
                let field = |(key, value): (&Spanned<toml::de::DeString>, _)| Entry {
                    key: key.get_ref().to_string(),
                    node: Self::new(value, joined(&path, key.get_ref()), lines),
                };
                Content::Table(table.iter().map(field).collect())
            }
        };
        Self {
            line: lines.at(value.span().start),
            path,
            content,
            pruned: Vec::new(),
        }
    }

    pub fn to_json(&self) -> Value {
        match &self.content {
            Content::Scalar(value) => value.clone(),
            Content::List(items) => items.iter().map(Self::to_json).collect(),
            Content::Table(fields) => fields
                .iter()
                .map(|entry| (entry.key.clone(), entry.node.to_json()))
                .collect(),
        }
    }

    /// Gives a field of this table another value. A fault within that is reported at the field's
    /// line.
    pub fn replace(&mut self, key: &str, value: Value) {
        let Content::Table(fields) = &mut self.content else {
            return;
        };
        if let Some(entry) = fields.iter_mut().find(|entry| entry.key == key) {
            entry.node.content = Content::Scalar(value);
        }
    }

    /// The entries of a file that holds nothing but the list `key`.
    pub fn into_list(self, file: &str, key: &str) -> Result<Vec<Self>, Vec<Problem>> {
        let Content::Table(fields) = self.content else {
            return Ok(Vec::new());
        };
        let mut entries = Vec::new();
        let mut problems = Vec::new();
        for Entry { key: name, node } in fields {
            match node.content {
                Content::List(items) if name == key => entries = items,
                _ => problems.push(node.problem(
                    file,
                    "",
                    format!("this file holds only entries headed [[{key}]]"),
                )),
            }
        }
        if problems.is_empty() {
            Ok(entries)
        } else {
            Err(problems)
        }
    }

    /// The line of each field of this table, and under dotted names those of the tables in it.
    pub fn lines(&self) -> BTreeMap<String, u64> {
        let Content::Table(fields) = &self.content else {
            return BTreeMap::new();
        };
        let mut lines = BTreeMap::new();
        for Entry { key, node } in fields {
            lines.insert(key.clone(), node.line);
            for (inner, line) in node.lines() {
                lines.insert(joined(key, &inner), line);
            }
        }
        lines
    }

    /// Takes a field out of this table.
    pub fn take(&mut self, key: &str) -> Option<Self> {
        let Content::Table(fields) = &mut self.content else {
            return None;
        };
        let index = fields.iter().position(|entry| entry.key == key)?;
        Some(fields.remove(index).node)
    }

    /// The items, if this is a list of tables.
    pub fn tables(&self) -> Option<&[Self]> {
        let Content::List(items) = &self.content else {
            return None;
        };
        let is_table = |item: &Self| matches!(item.content, Content::Table(_));
        if items.iter().all(is_table) {
            Some(items)
        } else {
            None
        }
    }

    /// Adds the fields of `common` that this table lacks. Each keeps its own line. A table that
    /// both have under one of the keys `joined` is completed in the same way.
    pub fn inherit(&mut self, common: &Self, joined: &[&str]) {
        let (Content::Table(fields), Content::Table(common)) = (&mut self.content, &common.content)
        else {
            return;
        };
        for inherited in common {
            match fields.iter_mut().find(|own| own.key == inherited.key) {
                Some(own) if joined.contains(&own.key.as_str()) => {
                    own.node.inherit(&inherited.node, &[]);
                }
                Some(_) => {}
                None => fields.push(inherited.clone()),
            }
        }
    }

    /// A fault at the nearest line that the file has for `field`.
    pub fn problem(&self, file: &str, field: &str, message: String) -> Problem {
        let (indices, rest) = self.locate(field);
        let node = self.at(&indices);
        Problem {
            file: file.to_owned(),
            line: Some(node.line),
            field: joined(&node.path, rest),
            message,
        }
    }

    /// Reading stops at its first fault. To find them all, this takes out what `read` refuses and
    /// tries again.
    pub fn prune<T>(
        &mut self,
        file: &str,
        read: impl Fn(&Value) -> Result<T, Fault>,
    ) -> (Option<T>, Vec<Problem>) {
        let mut problems = Vec::new();
        for _ in 0..200 {
            let fault = match read(&self.to_json()) {
                Ok(value) => return (Some(value), problems),
                Err(fault) => fault,
            };
            let (mut indices, rest) = self.locate(&fault.field);
            let pruned = &self.at(&indices).pruned;
            let follows_from_pruning = match fault.code {
                Code::MissingField => pruned.iter().any(|key| key == rest),
                _ => !pruned.is_empty(),
            };
            if !follows_from_pruning {
                problems.push(self.problem(file, &fault.field, fault.message));
            }
            let Some(index) = indices.pop() else { break };
            self.remove(&indices, index);
        }
        (None, problems)
    }

    /// Whether anything was pruned on the way to `field` or within it, so that a fault there may
    /// only be a result of the pruning.
    pub fn was_pruned_near(&self, field: &str) -> bool {
        let (indices, rest) = self.locate(field);
        let sibling_was_pruned = (1..indices.len()).any(|depth| {
            let holder = self.at(&indices[..depth]);
            !holder.pruned.is_empty() && (depth > 1 || fault_may_refer_to_siblings(field))
        });
        let pruned = &self.at(&indices).pruned;
        let child_was_pruned = match indices.as_slice() {
            [] => pruned.iter().any(|key| rest.starts_with(key)),
            _ => !pruned.is_empty(),
        };
        sibling_was_pruned || child_was_pruned
    }

    /// The indices of the children that lead towards `field`, and what is left of it where they
    /// end.
    fn locate<'a>(&self, mut field: &'a str) -> (Vec<usize>, &'a str) {
        let mut node = self;
        let mut indices = Vec::new();
        while let Some((index, rest)) = node.child_towards(field) {
            indices.push(index);
            node = node.at(&[index]);
            field = rest.strip_prefix('.').unwrap_or(rest);
        }
        (indices, field)
    }

    fn child_towards<'a>(&self, field: &'a str) -> Option<(usize, &'a str)> {
        match &self.content {
            Content::Scalar(_) => None,
            Content::List(items) => {
                let (index, rest) = field.strip_prefix('[')?.split_once(']')?;
                Some((
                    index.parse().ok().filter(|index| *index < items.len())?,
                    rest,
                ))
            }
            Content::Table(_) if field.is_empty() => None,
            Content::Table(fields) => {
                let rests = fields
                    .iter()
                    .enumerate()
                    .filter_map(|(index, entry)| Some((index, field.strip_prefix(&entry.key)?)));
                let whole_keys =
                    rests.filter(|(_, rest)| rest.is_empty() || rest.starts_with(['.', '[']));
                whole_keys.min_by_key(|(_, rest)| rest.len())
            }
        }
    }

    fn at(&self, indices: &[usize]) -> &Self {
        indices
            .iter()
            .fold(self, |node, index| match &node.content {
                Content::Scalar(_) => node,
                Content::List(items) => &items[*index],
                Content::Table(fields) => &fields[*index].node,
            })
    }

    fn remove(&mut self, parent: &[usize], index: usize) {
        match (&mut self.content, parent) {
            (Content::Scalar(_), _) => {}
            (Content::List(items), [next, rest @ ..]) => items[*next].remove(rest, index),
            (Content::Table(fields), [next, rest @ ..]) => fields[*next].node.remove(rest, index),
            (Content::List(items), []) => self.pruned.push(items.remove(index).path),
            (Content::Table(fields), []) => self.pruned.push(fields.remove(index).key),
        }
    }
}

/// Of the faults in an entry of a top-level list, only these depend on the other entries.
fn fault_may_refer_to_siblings(field: &str) -> bool {
    field.contains(".excludes") || field.contains(".requires")
}

fn joined(path: &str, rest: &str) -> String {
    let dot = if path.is_empty() || rest.is_empty() || rest.starts_with('[') {
        ""
    } else {
        "."
    };
    format!("{path}{dot}{rest}")
}
