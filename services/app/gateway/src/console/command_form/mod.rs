//! A form for any command, made from the command's JSON Schema.
//!
//! A page builds the form with [`CommandForm::of`] and the methods in `layout`, calls
//! [`CommandForm::receive`], acts on what that gives, and otherwise draws the form again. Rows are
//! added and removed by the server, so no form needs a script.

mod amount;
mod draw;
mod field;
mod layout;
mod page;
mod prefill;
mod read;
mod rows;
mod schema;

use std::collections::BTreeMap;
use std::fmt::Display;

use askama::Template;
use cedent_contract::{Code, Command, Fault, Faults};
pub use field::{FormField, Kind};
pub use page::FormPage;
use serde_json::{Map, Value};

use self::draw::{Drawing, Grid};
use self::read::Reading;
use super::fields::Fields;
use super::view::{Card, Page, sentence};
use super::visit::Visit;
use crate::tokens::digest;

const PREVIEW: &str = "preview";
const CHANGED: &str = "this has changed since the page was drawn, perhaps in another tab or by a \
    colleague. The page now shows it as it is; check that what you typed is still needed";

pub struct CommandForm {
    command: &'static str,
    /// The label of the button that sends the command.
    button: &'static str,
    root: FormField,
    fixed: Map<String, Value>,
    initial: Map<String, Value>,
    only_if_changed: Vec<&'static str>,
    preview: Option<Preview>,
    guard: Option<Guard>,
    /// None until the form is posted.
    typed: Option<Fields>,
    /// The start of the name of the field that gets the cursor.
    focus: Option<String>,
    /// A digest of the data whose effect the page shows.
    previewed: Option<String>,
    /// The user confirmed something other than what was previewed.
    was_changed: bool,
}

struct Preview {
    label: &'static str,
    is_required: bool,
}

/// Against acting on a page that is out of date.
struct Guard {
    /// The command's own field for the version, if it has one.
    field: Option<FormField>,
    version: String,
}

/// What a request asks of a form.
pub enum Posted {
    /// Only to draw it. If it was posted with faults, the visit has the refusal.
    Nothing,
    /// To show what this data would do.
    Preview(Value),
    /// To send this data.
    Send(Value),
}

#[derive(Template)]
#[template(path = "command_form/state.html")]
struct State<'a> {
    command: &'a str,
    /// What Enter does. It would otherwise press the first button that adds a row.
    default_action: &'a str,
    version: Option<&'a str>,
    previewed: Option<&'a str>,
}

#[derive(Template)]
#[template(path = "command_form/buttons.html")]
struct Buttons {
    buttons: Vec<Button>,
    has_focus: bool,
    was_changed: bool,
}

struct Button {
    label: &'static str,
    action: &'static str,
}

#[derive(Template)]
#[template(path = "command_form/whole.html")]
struct Whole<'a> {
    visit: &'a Visit,
    grid: Grid,
}

impl CommandForm {
    /// Every field of the command, and a button with this label.
    pub fn of<C: Command>(button: &'static str) -> Self {
        Self {
            command: C::TYPE,
            button,
            root: schema::fields_of::<C>(),
            fixed: Map::new(),
            initial: Map::new(),
            only_if_changed: Vec::new(),
            preview: None,
            guard: None,
            typed: None,
            focus: None,
            previewed: None,
            was_changed: false,
        }
    }

    /// For a page that is nothing but this form.
    pub fn check_role(&self, visit: &Visit) -> Result<(), Fault> {
        visit.require_right_to(self.command)
    }

    /// Reads the form, if it is what was posted.
    pub fn receive(&mut self, visit: &mut Visit) -> Posted {
        let is_send = visit.action() == self.command;
        if !is_send && visit.form.get("_scope") != self.command {
            return Posted::Nothing;
        }
        let mut typed = visit.form.clone();
        self.focus = rows::change(&mut typed);
        let Reading {
            mut data, faults, ..
        } = Reading::of(&self.root, &typed);
        self.typed = Some(typed);
        self.leave_out_unchanged(&mut data);
        data.extend(self.fixed.clone());
        let content = digest(&Value::from(data.clone()).to_string());
        let submission = format!("{} {content}", visit.form.get("_nonce"));
        if let Err(fault) = self.check_version(visit, &submission, &mut data) {
            visit.refusal = Some(fault.into());
            return Posted::Nothing;
        }
        if self.focus.is_some() {
            return Posted::Nothing;
        }
        if !faults.is_empty() {
            visit.refusal = Some(Faults(faults).into());
            return Posted::Nothing;
        }
        if self.preview.is_some() {
            let seen = visit.form.exact("_previewed");
            self.was_changed = is_send && seen.is_some_and(|seen| seen != content);
            self.previewed = Some(content);
            if !is_send || self.was_changed {
                return Posted::Preview(data.into());
            }
        }
        if !is_send {
            return Posted::Nothing;
        }
        let sessions = &visit.gateway.sessions;
        sessions.note_sent(&visit.session.key, submission);
        Posted::Send(data.into())
    }

    fn check_version(
        &mut self,
        visit: &Visit,
        submission: &str,
        data: &mut Map<String, Value>,
    ) -> Result<(), Fault> {
        let (Some(guard), Some(seen)) = (&mut self.guard, visit.form.exact("_version")) else {
            return Ok(());
        };
        // What the first click of two has changed must not refuse the second, which is a repeat.
        let sessions = &visit.gateway.sessions;
        if seen != guard.version && !sessions.was_last_sent(&visit.session.key, submission) {
            return Err(Fault::new(Code::Conflict, "", CHANGED));
        }
        seen.clone_into(&mut guard.version);
        if let Some(field) = &guard.field {
            let version = match (&field.kind, seen.parse::<u64>()) {
                (Kind::Integer, Ok(number)) => number.into(),
                _ => seen.into(),
            };
            data.insert(field.name.clone(), version);
        }
        Ok(())
    }

    fn leave_out_unchanged(&self, data: &mut Map<String, Value>) {
        let initial = Reading::of(&self.root, &self.initial_text()).data;
        for &name in &self.only_if_changed {
            match (initial.get(name), data.get(name)) {
                (before, now) if before == now => data.remove(name),
                (Some(Value::Array(_)), None) => data.insert(name.into(), Value::Array(Vec::new())),
                (Some(Value::Object(_)), None) => data.insert(name.into(), Map::new().into()),
                _ => None,
            };
        }
    }

    /// What the form would send if nothing were typed.
    pub fn untouched_data(&self) -> Value {
        let mut data = Reading::of(&self.root, &self.initial_text()).data;
        data.extend(self.fixed.clone());
        data.into()
    }

    fn initial_text(&self) -> Fields {
        let mut typed = Fields::default();
        prefill::prefill(&mut typed, &self.root, "", &self.initial.clone().into());
        typed
    }

    /// The form as one card, for a page that has other things on it.
    pub fn card(self, visit: &mut Visit, title: impl Display) -> Card {
        let mut grid = self.draw(visit, |drawing, members| drawing.whole(members));
        grid.push_first(self.state(visit));
        grid.push(self.buttons(visit));
        Card::new(title).with(Whole { visit, grid })
    }

    /// Makes the form the whole of a page, with `title` on its first card. If it has a preview, its
    /// buttons head the page's side, so that the effect can be added below them.
    pub fn onto(self, page: Page, visit: &mut Visit, title: impl Display) -> Page {
        let (mut first, cards) = self.draw(visit, |drawing, members| drawing.cards(members));
        first.push_first(self.state(visit));
        if cards.is_empty() && self.preview.is_none() {
            first.push(self.buttons(visit));
            return page.one_form().card(Card::new(title).with(first));
        }
        let page = page.one_form().card(Card::new(title).with(first));
        let page = cards.into_iter().fold(page, |page, card| page.card(card));
        let mut buttons = Grid::default();
        buttons.push(self.buttons(visit));
        let buttons = Card::new("").with(buttons);
        match self.preview {
            Some(_) => page.aside(buttons),
            None => page.card(buttons),
        }
    }

    /// Also rewords the visit's refusal, whose faults name the command's fields and not the page's.
    fn draw<T>(&self, visit: &mut Visit, draw: impl FnOnce(&mut Drawing, &[FormField]) -> T) -> T {
        let typed = self.typed.clone().unwrap_or_else(|| self.initial_text());
        let reading = Reading::of(&self.root, &typed);
        let mut faults = BTreeMap::new();
        let mut focus = self.focus.clone();
        if let (Some(_), Some(refusal)) = (&self.typed, &mut visit.refusal) {
            for fault in &mut refusal.errors {
                fault.message = reading.in_labels(&fault.message);
                if self.is_guard(&fault.field) {
                    fault.field.clear();
                }
                let Some(origin) = reading.origin(&fault.field) else {
                    continue;
                };
                focus.get_or_insert_with(|| origin.name.clone());
                faults
                    .entry(origin.name.clone())
                    .or_insert_with(|| sentence(&fault.message));
                fault.message = format!("{}: {}", origin.label, fault.message);
                fault.field.clear();
            }
        }
        let mut drawing = Drawing {
            scope: self.command,
            typed: &typed,
            reading: &reading,
            faults,
            focus,
        };
        match &self.root.kind {
            Kind::Group(members) => draw(&mut drawing, members),
            _ => draw(&mut drawing, &[]),
        }
    }

    fn is_guard(&self, name: &str) -> bool {
        let field = self.guard.as_ref().and_then(|guard| guard.field.as_ref());
        field.is_some_and(|field| field.name == name)
    }

    /// The digest of what may be confirmed. With no answer from the book, it may be sent again.
    fn confirmable(&self, visit: &Visit) -> Option<&str> {
        match &visit.refusal {
            Some(refusal) if !refusal.status().is_server_error() => None,
            Some(_) if visit.action() != self.command => None,
            _ => self.previewed.as_deref(),
        }
    }

    fn state(&self, visit: &Visit) -> State<'_> {
        State {
            command: self.command,
            default_action: self.preview.as_ref().map_or(self.command, |_| PREVIEW),
            version: self.guard.as_ref().map(|guard| guard.version.as_str()),
            previewed: self.confirmable(visit),
        }
    }

    fn buttons(&self, visit: &Visit) -> Buttons {
        let is_previewed = self.confirmable(visit).is_some();
        let send = Button {
            label: self.button,
            action: self.command,
        };
        let buttons = match &self.preview {
            None => vec![send],
            Some(preview) => {
                let look = Button {
                    label: preview.label,
                    action: PREVIEW,
                };
                match (is_previewed, preview.is_required) {
                    (true, _) => vec![send, look],
                    (false, true) => vec![look],
                    (false, false) => vec![look, send],
                }
            }
        };
        Buttons {
            buttons,
            has_focus: is_previewed,
            was_changed: is_previewed && self.was_changed,
        }
    }
}
