//! The book's result beside that of a changed programme. Nothing is sent to the book.

use axum::response::Response;
use cedent_contract::{Command, TreatyId, read_data};
use cedent_operations::treaty_draft;
use cedent_splitter::TreatyTerms;
use serde_json::Value;

use super::terms_form::{self, checked_terms, command_data, named_treaty};
use crate::console::books::Books;
use crate::console::command_form::{FormField, Kind, Posted};
use crate::console::pages::programme::read_treaties;
use crate::console::view::{Card, Choice, Lines, Page, with_printout};
use crate::console::visit::Visit;
use crate::problem::Result;

const RUN: &str = "Run the what-if";
const LEFT_OUT: &str = "left_out";

pub async fn page(mut visit: Visit) -> Result<Response> {
    visit.require_right_to(TreatyTerms::TYPE)?;
    let about = "All the book's business is ceded again in a copy. The book stays as it is";
    let (form, mut page) = if visit.id().is_empty() {
        let (form, tabs) = terms_form::blank(&visit, RUN)?;
        (
            form,
            Page::new("What if we had another treaty", about).tools(tabs),
        )
    } else {
        let treaty = named_treaty(&visit).await?;
        let form = terms_form::holding(&treaty.terms, RUN)?.fixed("treaty", &treaty.treaty);
        (
            form,
            Page::new(
                format_args!("What if {} were different", treaty.treaty),
                about,
            ),
        )
    };
    let reports = read_treaties(&visit).await?.items;
    let in_force = reports.iter().filter(|it| it.treaty.withdrawn.is_none());
    let left_out = FormField::new(LEFT_OUT, Kind::Ticks).labelled("Without these treaties");
    let choices = in_force.map(|report| Choice::plain(&report.treaty.treaty));
    let mut form = form.with(left_out).choices(LEFT_OUT, choices);
    if let Posted::Send(data) = form.receive(&mut visit) {
        match compare(&visit, data).await {
            Ok(card) => page = page.card(card),
            Err(problem) => visit.refusal = Some(problem),
        }
    }
    let page = form.onto(page, &mut visit, "Terms to try");
    Ok(page.show(&visit))
}

async fn compare(visit: &Visit, mut data: Value) -> Result<Card> {
    let ticked = data
        .as_object_mut()
        .and_then(|fields| fields.remove(LEFT_OUT));
    let left_out: Vec<TreatyId> = match ticked {
        Some(ticked) => read_data(&ticked)?,
        None => Vec::new(),
    };
    let terms = checked_terms(visit, &command_data(data)?)?;
    let books = Books::for_command(visit, TreatyTerms::TYPE)?;
    let result = books
        .run(move |books| treaty_draft::what_if(&books.reader()?, &terms, &left_out))
        .await?;
    let card =
        Card::new("As booked, and as tried").with(Lines::warning("Warnings", result.warnings));
    Ok(with_printout(card, &result.value))
}
