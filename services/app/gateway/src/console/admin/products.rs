//! The book's products, and uploading one.

use axum::response::Response;
use cedent_contract::Command;
use cedent_operations::book_files::counted;
use cedent_operations::product_upload::{self, ProductFiles};
use cedent_pricing::current::ProductDefinition;
use cedent_quoter::ListProducts;

use super::tabs::tabs;
use crate::console::books::Books;
use crate::console::files::{self, MOST_MEGABYTES};
use crate::console::view::{Card, Cell, Field, Form, Lines, Page, Table, cells, sentence};
use crate::console::visit::Visit;
use crate::problem::Result;

pub const PATH: &str = "/products";
const CHECK: &str = "check";
const PUBLISH: &str = "publish";

pub async fn page(mut visit: Visit) -> Result<Response> {
    visit.require_right_to(ProductDefinition::TYPE)?;
    let mut page = Page::new("Products", "What can be quoted").tools(tabs(&visit));
    if [CHECK, PUBLISH].contains(&visit.action()) {
        match receive(&visit).await {
            Ok(card) => page = page.card(card),
            Err(problem) => visit.refusal = Some(problem),
        }
    }
    let tables = Field::files("tables", "Its tables").hint(format_args!(
        "Every file that it names in tables/. An upload may have {MOST_MEGABYTES} MB in all."
    ));
    let form = Form::new(&visit, "product")
        .field(
            Field::file("product", "Product file")
                .required()
                .hint("TOML"),
        )
        .field(tables)
        .secondary_button("Only check", CHECK)
        .button("Check and publish", PUBLISH);
    let products = visit.ask(&ListProducts {}).await?;
    let rows = products.iter().map(|product| {
        let withdrawn = if product.withdrawn { "Withdrawn" } else { "" };
        cells![
            Cell::text(&product.name).note(&product.product),
            Cell::text(&product.line),
            Cell::figure(product.version).note(withdrawn)
        ]
    });
    let table = Table::new(&["Product", "Line", "Latest version"], rows);
    let table = table.or_empty("No products", "Upload one, and it can be quoted.");
    let page = page
        .card(Card::new("Upload a product").with(form))
        .card(Card::new("In the book").with(table));
    Ok(page.show(&visit))
}

/// Checks the posted files and, if that is asked for and they have no fault, publishes them.
async fn receive(visit: &Visit) -> Result<Card> {
    let product = files::chosen(visit, "product")?;
    let mut tables = visit.files.clone();
    tables.retain(|file| file.field == "tables");
    let publishes = visit.action() == PUBLISH;
    let books = Books::for_command(visit, ProductDefinition::TYPE)?;
    let work = books.run(move |books| {
        let mut files = ProductFiles::default();
        files.add_product(&product.name, &product.bytes)?;
        for table in &tables {
            files.add_table(&table.name, &table.bytes)?;
        }
        let findings = files.check();
        let warnings = Lines::warning("Warnings", &findings.warnings);
        if !findings.faults.is_empty() {
            let rows = findings.faults.iter().map(|fault| {
                cells![
                    Cell::text(&fault.file).note(&fault.field),
                    fault.line.map(Cell::text),
                    sentence(&fault.message)
                ]
            });
            return Ok(Card::new("Nothing was published")
                .note(counted(findings.faults.len(), "fault", "faults"))
                .with(Table::new(&["File", "Line", "Fault"], rows))
                .with(warnings));
        }
        let done = if publishes {
            product_upload::publish(&mut books.own()?, &findings)?
        } else {
            vec!["Nothing was published. To publish it, choose the files again.".to_owned()]
        };
        let tests = counted(findings.passed_tests, "test quote", "test quotes");
        Ok(Card::new(format_args!("{} has no faults", product.name))
            .note(format_args!("{tests} passed"))
            .with(Lines::plain(done))
            .with(warnings))
    });
    work.await
}
