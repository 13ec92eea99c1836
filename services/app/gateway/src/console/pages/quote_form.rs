//! A form for a new quote, built from the product.

use axum::response::Response;
use cedent_contract::{Command, Query, Role, read_data};
use cedent_pricing::calendar;
use cedent_pricing::messages::QuoteRequest;
use cedent_pricing::product::{AttributeKind, FormAttribute};
use cedent_quoter::{GetProduct, ListProducts, ProductDetail, ProductSummary};
use cedent_underwriting::{Indicate, Indication};
use chrono::{NaiveDate, Utc};
use serde_json::{Value, json};

use super::working::working;
use crate::console::fields::read_field;
use crate::console::view::{
    Card, Field, Form, Lines, Links, Page, link, link_to, money, sentence, words,
};
use crate::console::visit::Visit;
use crate::problem::{Problem, Result};

pub async fn page(mut visit: Visit) -> Result<Response> {
    let products = visit.ask(&ListProducts {}).await?;
    let today = Utc::now().date_naive();
    let product = product(
        &visit,
        &products,
        visit.form.get("from").parse().unwrap_or(today),
    )
    .await?;
    let (request, covers) = request(&visit, &product);
    let mut indication = None;
    match visit.action() {
        Indicate::NAME => match visit.ask_if_valid(read_data::<Indicate>(&request)).await {
            Ok(price) => indication = Some(price),
            Err(problem) => visit.refusal = Some(problem),
        },
        <QuoteRequest>::TYPE => {
            let id = visit.form.get("quote").to_owned();
            if let Some(done) = visit
                .submit(
                    request,
                    &link_to("quote", &id),
                    format!("Quote {id} is recorded."),
                )
                .await
            {
                return Ok(done);
            }
        }
        _ => {}
    }
    if let Some(refusal) = &mut visit.refusal {
        name_covers(refusal, &covers);
    }

    let tab = |tabs: Links, each: &ProductSummary| {
        tabs.tab(
            &each.name,
            link("/quotes/new", &[("product", &each.product)]),
            each.product == product.product,
        )
    };
    let sums = product.covers.iter().map(|cover| {
        let excluded = product
            .covers
            .iter()
            .filter(|other| cover.excludes.contains(&other.cover));
        let hint = match Vec::from_iter(excluded.map(|other| other.name.as_str())).as_slice() {
            [] => String::new(),
            names @ ([_] | [_, _]) => format!("Not with: {}", names.join("; ")),
            [first, others @ ..] => format!("Not with: {first}, or {} others", others.len()),
        };
        Field::number(format_args!("covers.{}", cover.cover), &cover.name).hint(hint)
    });
    let risk = Form::part(&visit).fields(product.attributes.iter().map(attribute));
    let page = Page::new(
        "New quote",
        format_args!("{}, version {}", product.name, product.version),
    )
    .one_form()
    .tools(products.iter().fold(Links::tabs(), tab))
    .card(Card::new("Terms").with(terms(&visit, &product, today)))
    .card(
        Card::new("Covers")
            .note("Give a sum insured for each cover wanted")
            .with(Form::part(&visit).fields(sums)),
    )
    .card((!product.attributes.is_empty()).then(|| Card::new("The risk").with(risk)))
    .card(factors(&visit, &product))
    .aside(price(&visit, indication, &product));
    Ok(page.show(&visit))
}

/// The version that prices cover from that day. With none, the latest gives the form, and pricing
/// says what is wrong.
async fn product(
    visit: &Visit,
    products: &[ProductSummary],
    from: NaiveDate,
) -> Result<ProductDetail> {
    let name = visit
        .parameters
        .exact("product")
        .or(products.first().map(|first| &*first.product));
    let query = |from| {
        read_field("product", name).map(|product| GetProduct {
            product,
            version: None,
            from,
        })
    };
    match visit.ask_if_valid(query(Some(from))).await {
        Ok(product) => Ok(product),
        Err(_) => visit.ask_if_valid(query(None)).await,
    }
}

/// The data of a `quote.request`, and the keys of its covers in order.
fn request(visit: &Visit, product: &ProductDetail) -> (Value, Vec<String>) {
    let form = &visit.form;
    let keys: Vec<String> = form
        .under("covers.")
        .into_iter()
        .map(|(key, _)| key)
        .collect();
    let cover = |key| json!({"cover": key, "sum_insured": form.amount(&format!("covers.{key}"))});
    let mut request = form.pick(&["quote", "currency", "from", "to", "customer"]);
    request["product"] = product.product.to_string().into();
    request["covers"] = keys.iter().map(cover).collect();
    request["attributes"] = form.under("attributes.").into();
    request["factors"] = form.under("factors.").into();
    (request, keys)
}

/// The book's faults give a cover by its index, and the form's fields by its key.
fn name_covers(refusal: &mut Problem, covers: &[String]) {
    for fault in &mut refusal.errors {
        if let Some((_, key)) = covers
            .iter()
            .enumerate()
            .find(|(n, _)| fault.field.starts_with(&format!("covers[{n}]")))
        {
            fault.field = format!("covers.{key}");
        }
    }
}

fn terms<'a>(visit: &'a Visit, product: &ProductDetail, today: NaiveDate) -> Form<'a> {
    let id = format!(
        "Q-{}-{:.4}",
        today.format("%Y%m%d"),
        visit.nonce.to_uppercase()
    );
    Form::part(visit).fields([
        Field::text("quote", "Quote").value(id).required(),
        Field::text("customer", "Customer reference").hint("Never a name or address"),
        Field::choice(
            "currency",
            "Currency",
            product.currencies.iter().map(ToString::to_string).collect(),
        )
        .required(),
        Field::date("from", "First day").value(today).required(),
        Field::date("to", "Last day")
            .value(calendar::last_day(today, 12))
            .required(),
    ])
}

fn attribute(attribute: &FormAttribute) -> Field {
    let name = format!("attributes.{}", attribute.attribute);
    let label = words(&attribute.attribute) + if attribute.required { " (needed)" } else { "" };
    let field = match attribute.kind {
        AttributeKind::Choice => Field::choice(name, label, attribute.choices.clone()),
        AttributeKind::Date => Field::date(name, label),
        AttributeKind::Number => Field::number(name, label),
        AttributeKind::Text => Field::text(name, label).suggesting(attribute.choices.clone()),
    };
    // The form has no field for the other way to give it.
    field.hint(sentence(
        attribute
            .about
            .split("; or give ")
            .next()
            .unwrap_or_default(),
    ))
}

/// Every factor with its filed range, to be stated in a form that is a whole page.
pub fn factors(visit: &Visit, product: &ProductDetail) -> Option<Card> {
    let mut factors: Vec<_> = product.factors.iter().collect();
    factors.sort_by_key(|(_, filed)| &filed.name);
    let fields = factors.into_iter().map(|(key, filed)| {
        let refers = visit.sender.role == Role::Channel
            && !visit.sender.factors.iter().any(|own| **own == **key);
        let hint = format!(
            "{} to {}{}",
            filed.min,
            filed.max,
            if refers {
                " · goes to an underwriter"
            } else {
                ""
            }
        );
        Field::number(format_args!("factors.{key}"), &filed.name).hint(hint)
    });
    let open = product.factors.len() <= 12 || !visit.form.under("factors.").is_empty();
    let card = Card::new("Factors").note(format_args!(
        "{} filed; fill in only those that you state or change",
        product.factors.len()
    ));
    (!product.factors.is_empty()).then(|| {
        card.folding(open)
            .with(Form::part(visit).dense().fields(fields))
    })
}

fn price(visit: &Visit, indication: Option<Indication>, product: &ProductDetail) -> Card {
    let buttons = Form::part(visit)
        .button("Show the price", Indicate::NAME)
        .secondary_button("Request the quote", <QuoteRequest>::TYPE);
    let Some(Indication {
        price,
        breakdown,
        would_be_referred,
        mut warnings,
    }) = indication
    else {
        let advice = "Fill in the terms and press Enter to see the premium and its working. Nothing is stored.";
        return Card::new("Price")
            .with(buttons)
            .with(Lines::empty("No price yet", advice));
    };
    // A channel's warnings are among its reasons for referral.
    warnings.retain(|warning| !would_be_referred.contains(warning));
    let card = Card::new(format_args!(
        "Premium {} {}",
        price.currency,
        money(price.currency, price.premium)
    ))
    .note("Not stored, not binding")
    .with(buttons)
    .with(Lines::warning(
        "This would go to an underwriter",
        would_be_referred,
    ))
    .with(Lines::warning("Check this", warnings));
    working(card, &price, &breakdown, product)
}
