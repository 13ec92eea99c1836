//! Forms. A field has the name that the book's faults give it, so each fault is shown at its field.

use std::fmt::Display;

use askama::Template;

use super::text::sentence;
use crate::console::visit::Visit;

#[derive(Default, Template)]
#[template(path = "field.html")]
pub struct Field {
    /// Unique in the page.
    id: String,
    name: String,
    label: String,
    hint: String,
    value: String,
    fault: Option<String>,
    input: Input,
    choices: Vec<Choice>,
    required: bool,
    has_focus: bool,
}

/// One of the values that a field offers.
#[derive(Clone)]
pub struct Choice {
    pub value: String,
    pub label: String,
}

impl Choice {
    pub fn new(value: impl Display, label: impl Display) -> Self {
        Self {
            value: value.to_string(),
            label: label.to_string(),
        }
    }

    /// A value that is its own label.
    pub fn plain(value: impl Display) -> Self {
        Self::new(&value, &value)
    }
}

#[derive(Default, PartialEq)]
enum Input {
    #[default]
    Text,
    Number,
    Date,
    Time,
    Checkbox,
    Choice,
    Hidden,
    File,
    Files,
}

impl Field {
    pub fn text(name: impl Display, label: impl Display) -> Self {
        Self {
            name: name.to_string(),
            label: label.to_string(),
            ..Self::default()
        }
    }

    pub fn number(name: impl Display, label: impl Display) -> Self {
        Self {
            input: Input::Number,
            ..Self::text(name, label)
        }
    }

    pub fn date(name: impl Display, label: impl Display) -> Self {
        Self {
            input: Input::Date,
            ..Self::text(name, label)
        }
    }

    pub fn time(name: impl Display, label: impl Display) -> Self {
        Self {
            input: Input::Time,
            ..Self::text(name, label)
        }
    }

    /// It is ticked if it has any value.
    pub fn checkbox(name: impl Display, label: impl Display) -> Self {
        Self {
            input: Input::Checkbox,
            ..Self::text(name, label)
        }
    }

    pub fn choice(name: impl Display, label: impl Display, choices: Vec<Choice>) -> Self {
        Self {
            input: Input::Choice,
            choices,
            ..Self::text(name, label)
        }
    }

    pub fn file(name: impl Display, label: impl Display) -> Self {
        Self {
            input: Input::File,
            ..Self::text(name, label)
        }
    }

    /// Takes any number of files.
    pub fn files(name: impl Display, label: impl Display) -> Self {
        Self {
            input: Input::Files,
            ..Self::text(name, label)
        }
    }

    pub fn hidden(name: &str, value: impl Display) -> Self {
        Self {
            input: Input::Hidden,
            ..Self::text(name, "").value(value)
        }
    }

    pub fn value(self, value: impl Display) -> Self {
        Self {
            value: value.to_string(),
            ..self
        }
    }

    pub fn hint(self, hint: impl Display) -> Self {
        Self {
            hint: hint.to_string(),
            ..self
        }
    }

    /// Values to pick from, though any may be typed.
    pub fn suggesting(self, choices: Vec<String>) -> Self {
        Self {
            choices: choices.iter().map(Choice::plain).collect(),
            ..self
        }
    }

    pub fn required(self) -> Self {
        Self {
            required: true,
            ..self
        }
    }

    pub fn fault(self, fault: Option<String>) -> Self {
        Self { fault, ..self }
    }

    pub fn focus(self, has_focus: bool) -> Self {
        Self { has_focus, ..self }
    }

    /// `scope` tells it from fields of the same name in the page's other forms.
    pub fn within(self, scope: &str) -> Self {
        let id = format!("{scope}-{}", self.name);
        Self {
            id: form_urlencoded::byte_serialize(id.as_bytes()).collect(),
            ..self
        }
    }

    fn takes_files(&self) -> bool {
        matches!(self.input, Input::File | Input::Files)
    }

    /// A list starts blank, unless it is required and leaves nothing to decide.
    fn offers_blank(&self) -> bool {
        !self.required || (self.value.is_empty() && self.choices.len() > 1)
    }

    /// A value that is no longer on offer must not silently become another.
    fn is_unlisted(&self) -> bool {
        !self.value.is_empty() && self.choices.iter().all(|it| it.value != self.value)
    }
}

#[derive(Template)]
#[template(path = "form.html")]
pub struct Form<'a> {
    visit: &'a Visit,
    /// It is only part of a page that is one form.
    is_part: bool,
    /// It is the one that was sent, so it shows what was typed and what was wrong.
    was_sent: bool,
    /// Tells its fields from those of the same name in the page's other forms.
    scope: String,
    style: &'static str,
    ignores_enter: bool,
    fields: Vec<Field>,
    buttons: Vec<Button>,
}

struct Button {
    label: &'static str,
    /// What it posts as `_action`: a command's type, or a query's name.
    action: &'static str,
    style: &'static str,
}

impl<'a> Form<'a> {
    pub fn new(visit: &'a Visit, scope: impl Display) -> Self {
        let scope = scope.to_string();
        let was_sent = visit.form.exact("_scope") == Some(&scope);
        Self {
            visit,
            is_part: false,
            was_sent,
            scope,
            style: "",
            ignores_enter: false,
            fields: Vec::new(),
            buttons: Vec::new(),
        }
    }

    pub fn part(visit: &'a Visit) -> Self {
        Self {
            is_part: true,
            was_sent: !visit.action().is_empty(),
            ..Self::new(visit, "part")
        }
    }

    /// Many short fields, a line each.
    pub fn dense(self) -> Self {
        Self {
            style: "dense",
            ..self
        }
    }

    /// Fields and buttons on one line.
    pub fn inline(self) -> Self {
        Self {
            style: "inline",
            ..self
        }
    }

    pub fn field(mut self, mut field: Field) -> Self {
        if self.was_sent && field.input != Input::Hidden {
            let mut faults = self
                .visit
                .refusal
                .iter()
                .flat_map(|refusal| &refusal.errors);
            field.fault = faults
                .find(|fault| fault.field == field.name)
                .map(|fault| sentence(&fault.message));
            field.value = self.visit.form.get(&field.name).to_owned();
            field.has_focus = self.has_first_fault(&field);
        }
        self.fields.push(field.within(&self.scope));
        self
    }

    pub fn fields(self, fields: impl IntoIterator<Item = Field>) -> Self {
        fields.into_iter().fold(self, Self::field)
    }

    /// For a choice that must not be made by pressing Enter in a field.
    pub fn only_by_button(self) -> Self {
        Self {
            ignores_enter: true,
            ..self
        }
    }

    /// Enter presses a form's first button.
    pub fn button(mut self, label: &'static str, action: &'static str) -> Self {
        self.buttons.push(Button {
            label,
            action,
            style: "primary",
        });
        self
    }

    pub fn secondary_button(mut self, label: &'static str, action: &'static str) -> Self {
        self.buttons.push(Button {
            label,
            action,
            style: "",
        });
        self
    }

    fn takes_files(&self) -> bool {
        self.fields.iter().any(Field::takes_files)
    }

    fn has_first_fault(&self, field: &Field) -> bool {
        let first = self
            .visit
            .refusal
            .as_ref()
            .and_then(|refusal| refusal.errors.first());
        field.fault.is_some() && first.is_some_and(|fault| fault.field == field.name)
    }
}
