//! A form for a new quote, built from the product.

use axum::response::Response;
use cedent_pricing::calendar;
use cedent_pricing::messages::QuoteRequest;
use cedent_quoter::{GetProduct, ListProducts, ProductDetail, ProductSummary};
use cedent_underwriting::{Indicate, Indication};
use chrono::{NaiveDate, Utc};
use serde_json::json;

use super::working::working;
use crate::console::actions::product_fields;
use crate::console::command_form::{CommandForm, Posted};
use crate::console::fields::read_field;
use crate::console::view::{Card, Choice, Field, Form, Lines, Links, Page, link, link_to, money};
use crate::console::visit::Visit;
use crate::problem::Result;

pub async fn page(mut visit: Visit) -> Result<Response> {
    let mut products = visit.ask(&ListProducts {}).await?;
    products.retain(|product| !product.withdrawn);
    let today = Utc::now().date_naive();
    let from = visit.form.get("from").parse().unwrap_or(today);
    let product = product(&visit, &products, from).await?;
    let mut form = form(&visit, &product, today);
    let mut indication = None;
    match form.receive(&mut visit) {
        Posted::Nothing => {}
        Posted::Preview(data) => indication = visit.preview::<Indicate>(&data).await,
        Posted::Send(data) => {
            let id = visit.form.get("quote").to_owned();
            let notice = format!("Quote {id} is recorded.");
            if let Some(done) = visit.submit(data, &link_to("quote", &id), notice).await {
                return Ok(done);
            }
        }
    }
    let tab = |tabs: Links, each: &ProductSummary| {
        tabs.tab(
            &each.name,
            link("/quotes/new", &[("product", &each.product)]),
            each.product == product.product,
        )
    };
    let about = format!("{}, version {}", product.name, product.version);
    let page = Page::new("New quote", about).tools(products.iter().fold(Links::tabs(), tab));
    let page = form.onto(page, &mut visit, "Terms");
    Ok(page.aside(price(indication, &product)).show(&visit))
}

fn form(visit: &Visit, product: &ProductDetail, today: NaiveDate) -> CommandForm {
    let has_items = product.max_items.is_some();
    let mut form = CommandForm::of::<QuoteRequest>("Request the quote")
        .preview_optional("Show the price")
        .fixed("product", &*product.product)
        .prefill("quote", visit.fresh_id("Q"))
        .help("quote", "")
        .label("customer", "Customer reference")
        .help("customer", "Never a name or address")
        .choices("currency", product.currencies.iter().map(Choice::plain))
        .prefill("currency", product.currencies.first())
        .help("currency", "")
        .label("from", "First day")
        .help("from", "")
        .prefill("from", today)
        .label("to", "Last day")
        .help("to", "")
        .prefill("to", calendar::last_day(today, 12))
        .with(product_fields::attributes(product, has_items).open())
        .with(product_fields::factors(visit, product));
    if product.factors.is_empty() {
        form = form.hide(&["factors"]);
    }
    if has_items {
        form = form
            .hide(&["covers"])
            .with(product_fields::items(visit, product, Vec::new()).open())
            .prefill("items", json!([{"item": "item-1"}]));
    } else {
        form = form.hide(&["items"]).with(product_fields::covers(product));
    }
    let terms = ["quote", "customer", "currency", "from", "to"];
    let parts = ["covers", "items", "attributes", "factors", "coinsurance"];
    let form = product_fields::coinsurance(form).show(&[terms, parts].concat());
    product_fields::mark_needed(form, product)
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

/// Every factor with its filed range, to be stated in the approval of a referred quote.
pub fn factors(visit: &Visit, product: &ProductDetail) -> Option<Card> {
    let fields = product_fields::each_factor(visit, product).into_iter();
    let fields =
        fields.map(|it| Field::number(format_args!("factors.{}", it.name), it.label).hint(it.help));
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

fn price(indication: Option<Indication>, product: &ProductDetail) -> Card {
    let Some(Indication {
        price,
        breakdown,
        would_be_referred,
        mut warnings,
    }) = indication
    else {
        let advice = "Fill in the terms and press Enter to see the premium and its working. Nothing is stored.";
        return Card::new("Price").with(Lines::empty("No price yet", advice));
    };
    // A channel's warnings are among its reasons for referral.
    warnings.retain(|warning| !would_be_referred.contains(warning));
    let card = Card::new(format_args!(
        "Premium {} {}",
        price.currency,
        money(price.currency, price.premium)
    ))
    .note("Not stored, not binding")
    .with(Lines::warning(
        "This would go to an underwriter",
        would_be_referred,
    ))
    .with(Lines::warning("Check this", warnings));
    working(card, &price, &breakdown, product)
}
