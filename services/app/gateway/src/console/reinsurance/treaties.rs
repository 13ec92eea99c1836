//! Writing, amending and renewing a treaty, after seeing what it would rebook.

use axum::http::StatusCode;
use axum::response::Response;
use cedent_contract::{Code, Command, Fault};
use cedent_operations::dry_run::Rebooked;
use cedent_operations::{renewal, treaty_draft};
use cedent_splitter::{TreatyQuery, TreatyTerms};
use serde_json::Value;

use super::terms_form::{self, checked_terms, command_data, named_treaty};
use crate::console::books::{Books, refusal};
use crate::console::command_form::{CommandForm, Posted};
use crate::console::view::{Card, Lines, Page, link_to, printed_table};
use crate::console::visit::Visit;
use crate::problem::Result;

/// Whether the treaty's name must be free.
#[derive(Clone, Copy, PartialEq)]
enum Name {
    New,
    Existing,
}

pub async fn write(visit: Visit) -> Result<Response> {
    let (form, tabs) = terms_form::blank(&visit, "Publish the treaty")?;
    let about = "It applies to business that is booked already, too";
    let page = Page::new("New treaty", about).tools(tabs);
    run(visit, form, page, Name::New).await
}

pub async fn amend(visit: Visit) -> Result<Response> {
    let treaty = named_treaty(&visit).await?;
    let form = terms_form::holding(&treaty.terms, "Publish the amendment")?
        .fixed("treaty", &treaty.treaty)
        .unless_changed("version", treaty.version);
    let about = match treaty.withdrawn {
        Some(_) => "It is withdrawn, and publishing it puts it back in force",
        None => "The new terms hold from the start of its period",
    };
    let page = Page::new(format_args!("Amend {}", treaty.treaty), about);
    run(visit, form, page, Name::Existing).await
}

pub async fn renew(visit: Visit) -> Result<Response> {
    let treaty = named_treaty(&visit).await?;
    let renewed = renewal::renewed_terms(&treaty.terms).map_err(refusal)?;
    let form = terms_form::holding(&renewed.value, "Publish the renewal")?;
    let about = "A new treaty for the next period. The old one stays as it is";
    let mut page = Page::new(format_args!("Renew {}", treaty.treaty), about);
    if !renewed.warnings.is_empty() {
        page = page.card(Card::new("").with(Lines::warning("To review", &renewed.warnings)));
    }
    run(visit, form, page, Name::New).await
}

async fn run(mut visit: Visit, form: CommandForm, page: Page, name: Name) -> Result<Response> {
    let mut form = form.preview_first("Show what it would rebook");
    form.check_role(&visit)?;
    let mut effect = None;
    match form.receive(&mut visit) {
        Posted::Nothing => {}
        Posted::Preview(data) => match preview(&visit, data, name).await {
            Ok(rebooked) => effect = Some(effect_card(&rebooked)),
            Err(problem) => visit.refusal = Some(problem),
        },
        Posted::Send(data) => match read(&visit, data, name).await {
            Ok((data, terms)) => {
                let next = link_to("treaty", &terms.treaty);
                let notice = format!("The treaty {} is published.", terms.treaty);
                if let Some(response) = visit.submit(data, &next, notice).await {
                    return Ok(response);
                }
            }
            Err(problem) => visit.refusal = Some(problem),
        },
    }
    let page = form.onto(page, &mut visit, "Terms");
    Ok(page.aside(effect).show(&visit))
}

/// The command's data, and the terms that it states.
async fn read(visit: &Visit, data: Value, name: Name) -> Result<(Value, TreatyTerms)> {
    let data = command_data(data)?;
    let terms = checked_terms(visit, &data)?;
    if name == Name::New {
        refuse_taken_name(visit, &terms).await?;
    }
    Ok((data, terms))
}

/// The book would take it for an amendment, and rewrite the other treaty's business.
async fn refuse_taken_name(visit: &Visit, terms: &TreatyTerms) -> Result<()> {
    let treaty = terms.treaty.clone();
    match visit
        .ask(&TreatyQuery {
            treaty,
            as_at: None,
        })
        .await
    {
        Err(problem) if problem.status() == StatusCode::NOT_FOUND => Ok(()),
        Err(problem) => Err(problem),
        // The second click of two.
        Ok(report) if report.treaty.terms == *terms => Ok(()),
        Ok(_) => {
            let message = format_args!(
                "there is a treaty `{}` already; choose another name, or amend that one",
                terms.treaty
            );
            Err(Fault::new(Code::Conflict, "treaty", message).into())
        }
    }
}

async fn preview(visit: &Visit, data: Value, name: Name) -> Result<Rebooked> {
    let (_, terms) = read(visit, data, name).await?;
    let books = Books::for_command(visit, TreatyTerms::TYPE)?;
    let rebooked = books.run(move |books| treaty_draft::rebooked(&books.reader()?, &terms));
    rebooked.await
}

fn effect_card(rebooked: &Rebooked) -> Card {
    let warnings = rebooked.warnings.iter().map(|warning| {
        warning.replace(
            "`cedent treaty renew` writes its file",
            "use Renew on its page",
        )
    });
    let card = Card::new("What it would rebook")
        .note("Nothing is booked yet")
        .with(Lines::warning("Warnings", warnings));
    match &rebooked.changes {
        Some(changes) => card.with(printed_table(changes)),
        None => card.with(Lines::plain(["Nothing that is booked would change."])),
    }
}
