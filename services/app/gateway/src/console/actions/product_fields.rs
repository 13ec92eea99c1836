//! The parts of a form that come from a product: its covers, facts, factors and items.

use cedent_contract::Role;
use cedent_pricing::product::{AttributeKind, FormAttribute};
use cedent_quoter::ProductDetail;

use crate::console::command_form::{CommandForm, FormField, Kind};
use crate::console::view::{Choice, words};
use crate::console::visit::Visit;

/// More factors than this are folded away.
const FACTORS_SHOWN: usize = 12;

/// A sum insured for each cover.
pub fn covers(product: &ProductDetail) -> FormField {
    let fields = product.covers.iter().map(|cover| {
        let others = product.covers.iter();
        let excluded = others.filter(|other| cover.excludes.contains(&other.cover));
        let help = match Vec::from_iter(excluded.map(|other| other.name.as_str())).as_slice() {
            [] if cover.required => "Always included".to_owned(),
            [] => String::new(),
            names @ ([_] | [_, _]) => format!("Not with: {}", names.join("; ")),
            [first, others @ ..] => format!("Not with: {first}, or {} others", others.len()),
        };
        FormField::new(&cover.cover, Kind::Amount)
            .labelled(&cover.name)
            .with_help(help)
    });
    FormField::new("covers", Kind::Covers(fields.collect()))
        .with_help("Give a sum insured for each cover wanted")
        .open()
}

/// The facts about the whole policy, and rows for any that the product does not read.
pub fn attributes(product: &ProductDetail, has_items: bool) -> FormField {
    let all = product.attributes.iter();
    let own = all.filter(|it| !has_items || !product.item_attributes.contains(&it.attribute));
    let mut fields: Vec<_> = own.map(attribute).collect();
    fields.push(other_attributes());
    FormField::new("attributes", Kind::Group(fields)).labelled("The risk")
}

fn other_attributes() -> FormField {
    FormField::map("", Kind::Text)
        .labelled("Other facts")
        .with_help("They do not change the price, but a treaty's scope may read them")
}

fn attribute(attribute: &FormAttribute) -> FormField {
    let kind = match attribute.kind {
        AttributeKind::Date => Kind::Date,
        AttributeKind::Number => Kind::Amount,
        // It is an amount unless it ends in a percent sign.
        AttributeKind::Text if attribute.attribute == "deductible" => Kind::Amount,
        AttributeKind::Text | AttributeKind::Choice => Kind::Text,
    };
    let mut field = FormField::new(&attribute.attribute, kind);
    // The form has no field for the other way to give it.
    let about = attribute.about.split("; or give ").next().unwrap_or("");
    if about != words(&attribute.attribute) {
        field.help = about.to_owned();
    }
    if attribute.kind == AttributeKind::Choice {
        field.choices = attribute.choices.iter().map(Choice::plain).collect();
    } else {
        field.suggestions.clone_from(&attribute.choices);
    }
    field
}

/// Says which facts a new quote may be refused without.
pub fn mark_needed(mut form: CommandForm, product: &ProductDetail) -> CommandForm {
    for needed in product.attributes.iter().filter(|it| it.required) {
        for parent in ["attributes", "items.attributes"] {
            let path = format!("{parent}.{}", needed.attribute);
            form = form.edit(&path, |field| field.label.push_str(" (needed)"));
        }
    }
    form
}

/// Each factor with its filed range, by name.
pub fn each_factor(visit: &Visit, product: &ProductDetail) -> Vec<FormField> {
    let mut factors: Vec<_> = product.factors.iter().collect();
    factors.sort_by_key(|(_, filed)| &filed.name);
    let fields = factors.into_iter().map(|(key, filed)| {
        let mut help = format!("{} to {}", filed.min, filed.max);
        let is_granted = visit.sender.factors.iter().any(|own| **own == **key);
        if visit.sender.role == Role::Channel && !is_granted {
            help.push_str(" · goes to an underwriter");
        }
        FormField::new(key, Kind::Rate)
            .labelled(&filed.name)
            .with_help(help)
    });
    fields.collect()
}

/// All the factors as one group.
pub fn factors(visit: &Visit, product: &ProductDetail) -> FormField {
    let count = product.factors.len();
    let group = FormField::new("factors", Kind::Group(each_factor(visit, product)));
    FormField {
        is_dense: true,
        starts_open: count <= FACTORS_SHOWN,
        ..group.with_help(format_args!(
            "{count} filed; fill in only those that you state or change"
        ))
    }
}

/// A row for each insured thing. `known` are the names of those on the policy already.
pub fn items(visit: &Visit, product: &ProductDetail, known: Vec<String>) -> FormField {
    let name = FormField {
        suggestions: known,
        ..FormField::new("item", Kind::Text)
    };
    let name = name.labelled("Name").with_help("Such as car-1").required();
    let all = product.attributes.iter();
    let own = all.filter(|it| product.item_attributes.contains(&it.attribute));
    let facts: Vec<_> = own.map(attribute).collect();
    let mut members = vec![name];
    if !facts.is_empty() {
        let facts = FormField::new("attributes", Kind::Group(facts));
        members.push(facts.labelled("About it").open());
    }
    members.push(covers(product).labelled("Sums insured").with_help(""));
    if !product.factors.is_empty() {
        members.push(FormField {
            starts_open: false,
            ..factors(visit, product).labelled("Factors for it alone")
        });
    }
    let row = FormField::new("", Kind::Group(members)).labelled("Item");
    FormField::new("items", Kind::Rows(row.into()))
}

/// Words the field `coinsurance` for a clerk.
pub fn coinsurance(form: CommandForm) -> CommandForm {
    form.show_in("coinsurance", &["role", "leader_fee", "others"])
        .show_in("coinsurance.others", &["insurer", "share", "amount"])
        .label("coinsurance.role", "Our role")
        .label("coinsurance.leader_fee", "Leader's fee")
        .label("coinsurance.others", "The other insurers")
        .help("coinsurance.others", "")
        .row_label("coinsurance.others", "Co-insurer")
        .help("coinsurance.others.insurer", "")
        .help("coinsurance.others.share", "Such as 20%")
        .label("coinsurance.others.amount", "Or its part of the sum")
        .help("coinsurance.others.amount", "")
}
