//! How a page adapts a command's form: what is fixed, hidden, filled in, and shown first.
//!
//! A path names a field as `loss.amount`, and a column of a list as `panel.share`. A path that the
//! form does not have is passed over.

use std::fmt::Display;

use serde::Serialize;
use serde_json::Value;

use super::field::{FormField, Kind};
use super::{CommandForm, Guard, Preview};
use crate::console::view::Choice;

impl CommandForm {
    /// Sends this value, and does not ask for it.
    pub fn fixed(mut self, name: &str, value: impl Serialize) -> Self {
        self.fixed.insert(name.to_owned(), to_json(value));
        self.hide(&[name])
    }

    /// Leaves these fields out of the form and of the command.
    pub fn hide(mut self, paths: &[&str]) -> Self {
        for path in paths {
            let (parent, name) = path.rsplit_once('.').unwrap_or(("", path));
            if let Some(parent) = self.root.find(parent) {
                parent.take(name);
            }
        }
        self
    }

    /// What one of the command's own fields holds before anything is typed. It may be a whole
    /// object or list.
    pub fn prefill(mut self, name: &str, value: impl Serialize) -> Self {
        self.initial.insert(name.to_owned(), to_json(value));
        self
    }

    /// The same for every field of a whole command.
    pub fn prefill_all(mut self, command: impl Serialize) -> Self {
        if let Value::Object(fields) = to_json(command) {
            self.initial.extend(fields);
        }
        self
    }

    /// Sends a prefilled object or list only if the user changes it, and then even if it is empty.
    pub fn only_if_changed(mut self, name: &'static str) -> Self {
        self.only_if_changed.push(name);
        self
    }

    /// Shows these fields, in this order, and folds the others under "More options".
    pub fn show(self, names: &[&str]) -> Self {
        self.show_in("", names)
    }

    /// The same within a group, or within each row of a list.
    pub fn show_in(self, path: &str, names: &[&str]) -> Self {
        let place = |member: &FormField| names.iter().position(|name| *name == member.name);
        self.edit(path, |group| {
            let Some(members) = group.members_mut() else {
                return;
            };
            members.sort_by_key(|member| place(member).unwrap_or(usize::MAX));
            for member in members {
                member.is_extra = place(member).is_none();
            }
        })
    }

    /// Gathers fields under a title, after those that are shown so far. Call it after `show`.
    pub fn section(mut self, title: &str, names: &[&str]) -> Self {
        let members = names.iter().filter_map(|name| self.root.take(name));
        let members = members.map(|member| FormField {
            is_extra: false,
            ..member
        });
        let section = FormField::new("", Kind::Group(members.collect()));
        self.with(section.labelled(title).open())
    }

    /// Adds a field, or puts it in place of the one with its name.
    pub fn with(self, field: FormField) -> Self {
        self.with_in("", field)
    }

    /// The same within a group, or within each row of a list.
    pub fn with_in(self, path: &str, field: FormField) -> Self {
        self.edit(path, |group| {
            let Some(members) = group.members_mut() else {
                return;
            };
            let is_same = |old: &&mut FormField| !old.name.is_empty() && old.name == field.name;
            match members.iter_mut().find(is_same) {
                Some(old) => *old = field,
                None => members.push(field),
            }
        })
    }

    pub fn edit(mut self, path: &str, change: impl FnOnce(&mut FormField)) -> Self {
        if let Some(field) = self.root.find(path) {
            change(field);
        }
        self
    }

    pub fn label(self, path: &str, label: impl Display) -> Self {
        self.edit(path, |field| field.label = label.to_string())
    }

    pub fn help(self, path: &str, help: impl Display) -> Self {
        self.edit(path, |field| field.help = help.to_string())
    }

    /// What one row of a list is called.
    pub fn row_label(self, path: &str, label: &str) -> Self {
        self.edit(path, |field| {
            if let Kind::Rows(row) | Kind::Map(row) = &mut field.kind {
                row.label = label.to_owned();
            }
        })
    }

    pub fn required(self, path: &str) -> Self {
        self.edit(path, |field| field.is_required = true)
    }

    /// Unfolds an optional group or list.
    pub fn open(self, path: &str) -> Self {
        self.edit(path, |field| field.starts_open = true)
    }

    /// Allows only these values. A list becomes boxes to tick. With no values, the field is hidden.
    pub fn choices(self, path: &str, choices: impl IntoIterator<Item = Choice>) -> Self {
        let choices: Vec<Choice> = choices.into_iter().collect();
        if choices.is_empty() {
            return self.hide(&[path]);
        }
        self.edit(path, |field| {
            if matches!(field.kind, Kind::Rows(_)) {
                field.kind = Kind::Ticks;
            }
            field.choices = choices;
        })
    }

    /// The form's button appears only once this one has shown the effect.
    pub fn preview_first(mut self, label: &'static str) -> Self {
        self.preview = Some(Preview {
            label,
            is_required: true,
        });
        self
    }

    /// A button that shows the effect, beside the form's own.
    pub fn preview_optional(mut self, label: &'static str) -> Self {
        self.preview = Some(Preview {
            label,
            is_required: false,
        });
        self
    }

    /// Refuses the form if `version` is no longer what it was when the page was drawn. If the
    /// command has the field `name`, the version goes there, so that the book refuses the second of
    /// two posts that arrive together.
    pub fn unless_changed(mut self, name: &'static str, version: impl Display) -> Self {
        self.guard = Some(Guard {
            field: self.root.take(name),
            version: version.to_string(),
        });
        self
    }
}

fn to_json(value: impl Serialize) -> Value {
    serde_json::to_value(value).expect("a command's fields can be written")
}
