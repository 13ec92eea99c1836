//! A form's fields as HTML.

use std::collections::BTreeMap;

use askama::Template;

use super::field::{FormField, Kind, join};
use super::read::Reading;
use super::rows;
use crate::console::fields::Fields;
use crate::console::view::{Card, Field, sentence};

const MORE_OPTIONS: &str = "More options";

/// Fields that flow into as many columns as fit.
#[derive(Default, Template)]
#[template(path = "command_form/grid.html")]
pub struct Grid {
    /// HTML. Only a template can be added, so it is escaped already.
    parts: Vec<String>,
    /// A fault of the group or list as a whole.
    fault: Option<String>,
    has_focus: bool,
    is_dense: bool,
    /// Something in it is filled in, wrong or has the cursor, so it must not be folded away.
    is_in_use: bool,
}

impl Grid {
    pub fn push(&mut self, part: impl Template) {
        self.parts.push(part.to_string());
    }

    pub fn push_first(&mut self, part: impl Template) {
        self.parts.insert(0, part.to_string());
    }

    fn nest(&mut self, group: Group) {
        self.is_in_use |= group.grid.is_in_use;
        self.push(group);
    }
}

#[derive(Default, Template)]
#[template(path = "command_form/group.html")]
struct Group {
    title: String,
    help: String,
    grid: Grid,
    folds: bool,
    is_row: bool,
}

#[derive(Template)]
#[template(path = "command_form/row_button.html")]
struct RowButton<'a> {
    name: &'static str,
    path: &'a str,
    label: String,
}

/// Where a field is in its form.
#[derive(Clone, Copy)]
struct Parent<'a> {
    name: &'a str,
    /// Whether the form is incomplete without it. Only then may the browser insist on a member.
    is_required: bool,
}

const ROOT: Parent = Parent {
    name: "",
    is_required: true,
};

pub struct Drawing<'a> {
    pub scope: &'a str,
    pub typed: &'a Fields,
    pub reading: &'a Reading,
    /// By the name of the page's field.
    pub faults: BTreeMap<String, String>,
    /// The field that gets the cursor, or the start of its name up to a bracket.
    pub focus: Option<String>,
}

impl Drawing<'_> {
    /// The whole form in one grid.
    pub fn whole(&mut self, members: &[FormField]) -> Grid {
        self.members(members, ROOT)
    }

    /// The simple fields that lead the form, and a card for each of its other parts. A short form
    /// has no other parts.
    pub fn cards(&mut self, members: &[FormField]) -> (Grid, Vec<Card>) {
        let has_own_card = |member: &&FormField| !member.is_simple() && !member.is_extra;
        if !members.iter().any(|member| has_own_card(&member)) {
            return (self.whole(members), Vec::new());
        }
        let is_leading = |member: &&FormField| member.is_simple() && !member.is_extra;
        let leading = self.each(members.iter().filter(is_leading), ROOT);
        let mut cards = Vec::new();
        for member in members.iter().filter(has_own_card) {
            cards.push(card(self.group(member, &member.name, ROOT)));
        }
        cards.extend(self.extras(members, ROOT).map(card));
        (leading, cards)
    }

    fn members(&mut self, members: &[FormField], parent: Parent) -> Grid {
        let mut grid = self.each(members.iter().filter(|member| !member.is_extra), parent);
        if let Some(extras) = self.extras(members, parent) {
            grid.nest(extras);
        }
        grid
    }

    fn extras(&mut self, members: &[FormField], parent: Parent) -> Option<Group> {
        let mut extras: Vec<_> = members.iter().filter(|member| member.is_extra).collect();
        if extras.is_empty() {
            return None;
        }
        extras.sort_by_key(|member| (!member.is_simple(), matches!(member.kind, Kind::Flag)));
        let mut grid = self.each(extras.iter().copied(), parent);
        grid.is_in_use |= extras.iter().any(|member| member.is_required);
        Some(Group {
            title: MORE_OPTIONS.to_owned(),
            grid,
            folds: true,
            ..Group::default()
        })
    }

    fn each<'f>(&mut self, fields: impl Iterator<Item = &'f FormField>, parent: Parent) -> Grid {
        let mut grid = Grid::default();
        for field in fields {
            let name = join(parent.name, &field.name);
            if field.is_simple() {
                self.input(&mut grid, field, &name, parent);
            } else {
                grid.nest(self.group(field, &name, parent));
            }
        }
        grid
    }

    fn group(&mut self, field: &FormField, name: &str, parent: Parent) -> Group {
        let is_section = field.name.is_empty();
        let fault = self.faults.remove(name);
        let has_focus = fault.is_some() && self.takes_focus(name);
        let this = Parent {
            name,
            is_required: parent.is_required && (field.is_required || is_section),
        };
        let mut grid = match &field.kind {
            Kind::Group(members) | Kind::Covers(members) => self.members(members, this),
            Kind::Rows(row) | Kind::Map(row) => self.rows(row, name),
            _ => {
                let boxes = field.choices.iter();
                let boxes =
                    boxes.map(|it| FormField::new(&it.value, Kind::Flag).labelled(&it.label));
                self.members(&Vec::from_iter(boxes), this)
            }
        };
        grid.is_in_use |= fault.is_some();
        Group {
            title: field.label.clone(),
            help: self.help(field),
            grid: Grid {
                fault,
                has_focus,
                is_dense: field.is_dense,
                ..grid
            },
            folds: !field.is_required && !field.starts_open,
            is_row: false,
        }
    }

    fn rows(&mut self, row: &FormField, list: &str) -> Grid {
        let mut indices = rows::indices(self.typed, list);
        if indices.is_empty() {
            indices.insert(0);
        }
        let mut grid = Grid::default();
        for (number, index) in (1..).zip(&indices) {
            let name = format!("{list}[{index}]");
            let title = format!("{} {number}", row.label);
            let optional = Parent {
                name: list,
                is_required: false,
            };
            grid.push(Field::hidden(&rows::marker(&name), "row"));
            if row.is_simple() {
                self.input(&mut grid, &row.clone().labelled(title), &name, optional);
                continue;
            }
            let mut group = self.group(row, &name, optional);
            if indices.len() > 1 {
                group.grid.push(RowButton {
                    name: rows::REMOVE,
                    path: &name,
                    label: format!("Remove {}", title.to_lowercase()),
                });
            }
            grid.nest(Group {
                title,
                folds: false,
                is_row: true,
                ..group
            });
        }
        grid.push(RowButton {
            name: rows::ADD,
            path: list,
            label: format!("Add another {}", row.label.to_lowercase()),
        });
        grid
    }

    fn input(&mut self, grid: &mut Grid, field: &FormField, name: &str, parent: Parent) {
        let label = &field.label;
        let mut input = match field.kind {
            _ if !field.choices.is_empty() => Field::choice(name, label, field.choices.clone()),
            Kind::Amount | Kind::Integer => Field::number(name, label),
            Kind::Date => Field::date(name, label),
            Kind::Time => Field::time(name, label),
            Kind::Flag => Field::checkbox(name, label),
            _ => Field::text(name, label).suggesting(field.suggestions.clone()),
        };
        if field.is_required && parent.is_required {
            input = input.required();
        }
        let value = self.typed.get(name);
        let fault = self.faults.remove(name);
        let has_focus = self.takes_focus(name);
        grid.is_in_use |= !value.is_empty() || fault.is_some() || has_focus;
        let input = input.value(value).hint(self.help(field)).fault(fault);
        grid.push(input.focus(has_focus).within(self.scope));
    }

    fn help(&self, field: &FormField) -> String {
        sentence(self.reading.in_labels(&field.help).replace('_', " "))
    }

    fn takes_focus(&mut self, name: &str) -> bool {
        let is_meant = |focus: &mut String| {
            *focus == name || (focus.ends_with(['[', ']']) && name.starts_with(focus.as_str()))
        };
        self.focus.take_if(is_meant).is_some()
    }
}

fn card(group: Group) -> Card {
    let card = Card::new(group.title).note(group.help);
    if group.folds {
        return card.folding(group.grid.is_in_use).with(group.grid);
    }
    card.with(group.grid)
}
