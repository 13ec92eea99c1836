//! Forms. A field has the name that the book's faults give it, so each fault is shown at its field.

use std::fmt::Display;

use askama::Template;

use super::text::sentence;
use crate::console::visit::Visit;

#[derive(Default)]
pub struct Field {
    name: String,
    label: String,
    hint: String,
    value: String,
    fault: Option<String>,
    input: Input,
    choices: Vec<String>,
    required: bool,
}

#[derive(Default, PartialEq)]
enum Input {
    #[default]
    Text,
    Number,
    Date,
    Choice,
    Hidden,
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

    pub fn choice(name: impl Display, label: impl Display, choices: Vec<String>) -> Self {
        Self {
            input: Input::Choice,
            choices,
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
        Self { choices, ..self }
    }

    pub fn required(self) -> Self {
        Self {
            required: true,
            ..self
        }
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
        }
        self.fields.push(field);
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

    fn id_of(&self, field: &Field) -> String {
        form_urlencoded::byte_serialize(format!("{}-{}", self.scope, field.name).as_bytes())
            .collect()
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
