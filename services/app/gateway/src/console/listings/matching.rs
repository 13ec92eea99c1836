//! The form that matches a listing's columns with fields, and says how its rows are taken.

use std::collections::BTreeSet;

use cedent_contract::{Code, Fault};
use cedent_operations::import::{ImportOptions, ListingKind};
use cedent_operations::sheet::{ColumnUse, Fields, Mapping, Others, SheetColumn};
use cedent_operations::table::or_blank;
use cedent_tabular::Options;

use super::wording::*;
use crate::console::fields::read_field;
use crate::console::view::{Card, Choice, Field, Form, Page, key, words};
use crate::console::visit::Visit;
use crate::uploads::{Settings, State, Step};

pub const CHECK: &str = "check";
pub const SAVE_AS: &str = "save_as";
/// Choices for a column that no field can be called.
const UNDECIDED: &str = "?";
const LEFT_OUT: &str = "-";
/// The characters of one example that are shown.
const EXAMPLE_LENGTH: usize = 24;

/// The fields of both figures to date and movements, since one form chooses between them.
pub fn fields_on_offer(kind: ListingKind) -> Fields {
    let mut fields = kind.with_movements(false).fields();
    for field in kind.with_movements(true).fields().known {
        if fields.known.iter().all(|known| known.name != field.name) {
            fields.known.push(field);
        }
    }
    fields
}

/// What the posted form says.
pub fn read(visit: &Visit, state: &State) -> Result<Settings, Fault> {
    let form = &visit.form;
    let is_ticked = |name| form.exact(name).is_some();
    let delimiter = form.exact("delimiter").map(|name| match name {
        "tab" => "\t",
        "space" => " ",
        mark => mark,
    });
    let mut mapping = Mapping {
        movements: is_ticked("movements"),
        renewals: is_ticked("renewals"),
        others: is_ticked("ignore_others").then_some(Others::Ignore),
        file: Options {
            encoding: read_field("encoding", form.exact("encoding"))?,
            delimiter: read_field("delimiter", delimiter)?,
            decimal: read_field("decimal", form.exact("decimal"))?,
            dates: read_field("dates", form.exact("dates"))?,
            sheet: read_field("sheet", form.exact("sheet"))?,
        },
        ..Mapping::default()
    };
    if mapping.renewals && (mapping.movements || is_ticked("restate")) {
        let message = "rows cannot be renewals and also be movements or replace others";
        return Err(Fault::new(Code::Invalid, "renewals", message));
    }
    for (field, value) in form.under("value.") {
        mapping
            .values
            .extend(value.as_str().map(|text| (field, text.to_owned())));
    }
    for SheetColumn { heading, .. } in &state.columns {
        let name = column_name(heading);
        match form.get(&name) {
            "" | UNDECIDED => {}
            LEFT_OUT => mapping.ignore.push(heading.clone()),
            field => {
                if let Some(other) = mapping.columns.insert(field.to_owned(), heading.clone()) {
                    let message = format_args!("the column `{other}` is `{field}` already");
                    return Err(Fault::new(Code::Invalid, &name, message));
                }
            }
        }
    }
    let kind = state.settings.options.kind;
    let options = ImportOptions {
        renewals: mapping.renewals,
        restate: is_ticked("restate"),
        claim_prefix: is_ticked("number_claims").then(|| form.get("prefix").to_owned()),
        as_at: read_field("as_at", form.exact("as_at"))?,
        all_sheets: is_ticked("all_sheets"),
        skip_bad: is_ticked("skip_bad"),
        ..ImportOptions::new(kind.with_movements(mapping.movements))
    };
    Ok(Settings { mapping, options })
}

/// Adds the form's cards to a page that is one form.
pub fn onto(page: Page, visit: &Visit, state: &State) -> Page {
    let Settings { mapping, options } = &state.settings;
    let fields = fields_on_offer(options.kind);
    let columns = state.columns.iter().map(|it| column(it, &fields));
    let ignores_others = mapping.others == Some(Others::Ignore);
    let columns = Form::part(visit).fields(columns).field(tick(
        "ignore_others",
        IGNORE_OTHERS,
        ignores_others,
    ));
    let needed = options.kind.fields().known;
    let needed = needed.iter().filter(|field| field.required);
    let needed: Vec<String> = needed.map(|it| words(&it.name).to_lowercase()).collect();
    let needed = format!("Needed: {}", needed.join(", "));
    let values = Card::new(EVERY_ROW).note("For a field with no column, or an empty cell");
    let has_failed = matches!(state.step, Step::CheckFailed(_));
    let file = Card::new("How the file is written")
        .note("What is left blank is worked out from the file")
        .folding(has_failed || mapping.file != Options::default() || options.all_sheets);
    let save_as = Field::text(SAVE_AS, "Save the mapping as")
        .hint("A name to pick it by, for the next file from this source");
    let check = Form::part(visit).field(save_as);
    page.one_form()
        .card(Card::new(COLUMNS).note(needed).with(columns))
        .card(values.with(Form::part(visit).fields(fixed_values(&state.settings))))
        .card(Card::new("The rows").with(Form::part(visit).fields(row_options(options))))
        .card(file.with(Form::part(visit).fields(file_options(&state.settings))))
        .card(Card::new("").with(check.button("Check the listing", CHECK)))
}

fn column_name(heading: &str) -> String {
    format!("column.{heading}")
}

fn column(column: &SheetColumn, fields: &Fields) -> Field {
    let mut choices = vec![
        Choice::new(UNDECIDED, "Not matched"),
        Choice::new(LEFT_OUT, "Leave out"),
    ];
    let attribute = column.attribute.iter();
    choices.extend(attribute.map(|field| Choice::new(field, "Keep as an attribute")));
    let known = fields.known.iter();
    choices.extend(known.map(|field| Choice::new(&field.name, words(&field.name))));
    let chosen = match &column.used_as {
        ColumnUse::Field(name) => name.as_str(),
        ColumnUse::LeftOut => LEFT_OUT,
        ColumnUse::Undecided => UNDECIDED,
    };
    let examples = column.examples.iter();
    let examples = Vec::from_iter(examples.map(|text| format!("{text:.EXAMPLE_LENGTH$}")));
    Field::choice(column_name(&column.heading), &column.heading, choices)
        .required()
        .value(chosen)
        .hint(examples.join(" · "))
}

fn fixed_values(Settings { mapping, options }: &Settings) -> Vec<Field> {
    let mut names = BTreeSet::from(if options.kind.is_about_claims() {
        ["currency", "occurrence", "peril"]
    } else {
        ["currency", "line", "product"]
    });
    names.extend(mapping.values.keys().map(String::as_str));
    let field = |name: &str| {
        let label = format!("{} of every row", words(name));
        Field::text(format!("value.{name}"), label).value(or_blank(mapping.values.get(name)))
    };
    names.into_iter().map(field).collect()
}

fn row_options(options: &ImportOptions) -> Vec<Field> {
    let mut fields = vec![
        Field::date("as_at", AS_AT)
            .value(or_blank(options.as_at))
            .hint("The accounting date of the rows that have none"),
        tick("movements", MOVEMENTS, options.kind.is_movement())
            .hint("Each is a dated change, and not the figures to date"),
    ];
    if options.kind.is_about_claims() {
        let prefix = Field::text("prefix", "Start of the claims' numbers")
            .value(or_blank(options.claim_prefix.as_ref()))
            .hint("Only if the claims are numbered here");
        fields.insert(1, prefix);
        let number = tick(
            "number_claims",
            NUMBER_CLAIMS,
            options.claim_prefix.is_some(),
        );
        fields.push(number.hint("For a file with no claim ids"));
    } else {
        let renewals = tick("renewals", RENEWALS, options.renewals);
        fields.push(renewals.hint("Each is a term of the policy, known by its first day"));
    }
    fields.extend([
        tick("restate", RESTATE, options.restate)
            .hint("Even where a row looks like another term or claim"),
        tick("skip_bad", SKIP_BAD, options.skip_bad)
            .hint("Otherwise one fault keeps the whole file out"),
    ]);
    fields
}

fn file_options(Settings { mapping, options }: &Settings) -> [Field; 6] {
    let file = &mapping.file;
    let choices = |pairs: &[(&str, &str)]| {
        Vec::from_iter(pairs.iter().map(|(value, label)| Choice::new(value, label)))
    };
    let dates = [
        ("dmy", "31/12/25 (dmy)"),
        ("mdy", "12/31/25 (mdy)"),
        ("ymd", "25/12/31 (ymd)"),
    ];
    let marks = [("point", "Point: 1,234.56"), ("comma", "Comma: 1.234,56")];
    let delimiters = [
        (",", "Comma"),
        (";", "Semicolon"),
        ("|", "Bar"),
        ("tab", "Tab"),
        ("space", "Spaces"),
    ];
    let delimiter = match file.delimiter {
        Some('\t') => "tab".to_owned(),
        Some(' ') => "space".to_owned(),
        mark => or_blank(mark),
    };
    [
        Field::choice("dates", DATES, choices(&dates)).value(or_blank(file.dates.map(key))),
        Field::choice("decimal", DECIMAL, choices(&marks)).value(or_blank(file.decimal.map(key))),
        Field::choice("delimiter", DELIMITER, choices(&delimiters)).value(delimiter),
        Field::text("encoding", ENCODING)
            .value(or_blank(file.encoding.as_ref()))
            .hint("Such as windows-1251"),
        Field::text("sheet", SHEET).value(or_blank(file.sheet.as_ref())),
        tick("all_sheets", ALL_SHEETS, options.all_sheets),
    ]
}

fn tick(name: &str, label: &str, is_ticked: bool) -> Field {
    Field::checkbox(name, label).value(if is_ticked { "on" } else { "" })
}
