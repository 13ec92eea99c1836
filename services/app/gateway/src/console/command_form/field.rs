//! What a form asks for: a tree that starts as a command's schema, and that a page then adapts.

use std::fmt::Display;

use crate::console::view::{Choice, words};

/// One thing that a form asks for.
#[derive(Clone)]
pub struct FormField {
    /// Its key in the command. A group or map without one adds to the object that holds it.
    pub name: String,
    pub label: String,
    pub help: String,
    pub kind: Kind,
    pub is_required: bool,
    /// If there are any, nothing else can be given.
    pub choices: Vec<Choice>,
    /// Values to pick from, though any may be typed.
    pub suggestions: Vec<String>,
    /// It is shown under "More options".
    pub is_extra: bool,
    /// A group or list that is unfolded even while it is optional and empty.
    pub starts_open: bool,
    /// A group of many short fields, a line each.
    pub is_dense: bool,
}

/// How a field is shown, and what it gives the command.
#[derive(Clone)]
pub enum Kind {
    Text,
    /// Its thousands may be set apart.
    Amount,
    /// A fraction or a percentage.
    Rate,
    Integer,
    Date,
    Time,
    /// A box to tick. Unticked, it is left out.
    Flag,
    /// A choice between true and false, for where leaving it out is not false.
    YesOrNo,
    /// A list of the `choices` that are ticked.
    Ticks,
    /// An object.
    Group(Vec<FormField>),
    /// A list, with a row for each element.
    Rows(Box<FormField>),
    /// An object with any keys. Each row is a group of `name` and `value`.
    Map(Box<FormField>),
    /// A list of covers, asked for as a sum insured for each cover on sale.
    Covers(Vec<FormField>),
}

impl FormField {
    pub fn new(name: impl Display, kind: Kind) -> Self {
        let name = name.to_string();
        Self {
            label: words(&name),
            name,
            help: String::new(),
            kind,
            is_required: false,
            choices: Vec::new(),
            suggestions: Vec::new(),
            is_extra: false,
            starts_open: false,
            is_dense: false,
        }
    }

    /// An object with any keys, whose values are of one kind.
    pub fn map(name: impl Display, value: Kind) -> Self {
        let columns = [Self::new("name", Kind::Text), Self::new("value", value)];
        let row = Self::new("", Kind::Group(columns.map(Self::required).into()));
        Self::new(name, Kind::Map(row.labelled("Entry").into()))
    }

    pub fn labelled(mut self, label: impl Display) -> Self {
        self.label = label.to_string();
        self
    }

    pub fn with_help(mut self, help: impl Display) -> Self {
        self.help = help.to_string();
        self
    }

    pub fn required(mut self) -> Self {
        self.is_required = true;
        self
    }

    pub fn open(mut self) -> Self {
        self.starts_open = true;
        self
    }

    /// Whether it is a single input.
    pub(super) fn is_simple(&self) -> bool {
        !matches!(
            self.kind,
            Kind::Ticks | Kind::Group(_) | Kind::Rows(_) | Kind::Map(_) | Kind::Covers(_)
        )
    }

    /// The fields of a group, or of each row of a list.
    pub fn members_mut(&mut self) -> Option<&mut Vec<FormField>> {
        match &mut self.kind {
            Kind::Group(members) | Kind::Covers(members) => Some(members),
            Kind::Rows(row) | Kind::Map(row) => row.members_mut(),
            _ => None,
        }
    }

    /// The field at a path such as `loss.amount` or `panel.share`. The empty path is this field.
    pub(super) fn find(&mut self, path: &str) -> Option<&mut Self> {
        if path.is_empty() {
            return Some(self);
        }
        let (first, rest) = path.split_once('.').unwrap_or((path, ""));
        self.members_mut()?.iter_mut().find_map(|member| {
            if member.name.is_empty() {
                member.find(path)
            } else if member.name == first {
                member.find(rest)
            } else {
                None
            }
        })
    }

    /// Takes out the member with this name, from a section too.
    pub(super) fn take(&mut self, name: &str) -> Option<Self> {
        let members = self.members_mut()?;
        if let Some(index) = members.iter().position(|member| member.name == name) {
            return Some(members.remove(index));
        }
        let sections = members.iter_mut().filter(|member| member.name.is_empty());
        sections.into_iter().find_map(|section| section.take(name))
    }
}

/// The members of a group, with those of its sections in their places.
pub(super) fn without_sections(members: &[FormField]) -> Vec<&FormField> {
    let mut all = Vec::new();
    for member in members {
        match &member.kind {
            Kind::Group(inner) if member.name.is_empty() => all.extend(without_sections(inner)),
            _ => all.push(member),
        }
    }
    all
}

/// The path of a member, as the book's faults write it.
pub(super) fn join(parent: &str, name: &str) -> String {
    if parent.is_empty() || name.is_empty() {
        format!("{parent}{name}")
    } else {
        format!("{parent}.{name}")
    }
}
