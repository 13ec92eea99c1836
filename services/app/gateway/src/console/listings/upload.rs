//! The page that takes a listing's file.

use std::sync::Mutex;
use std::time::Instant;

use axum::response::{IntoResponse, Redirect, Response};
use cedent_operations::import::{ImportOptions, ListingKind};
use cedent_operations::sheet::{Mapping, SavedMappings, columns};

use super::matching::fields_on_offer;
use crate::console::books::{Books, refusal};
use crate::console::files::{self, MOST_MEGABYTES};
use crate::console::view::{
    Card, Cell, Choice, Field, Form, Links, Page, Table, cells, link, link_to,
};
use crate::console::visit::Visit;
use crate::lock::lock;
use crate::problem::Result;
use crate::uploads::{Settings, State, Step, UPLOADS_PER_SENDER, Upload};

pub const PATH: &str = "/listings";
const UPLOAD: &str = "upload";

/// Policies or claims: as the address says, or else the first that the visitor may import.
pub fn kind_asked_for(visit: &Visit) -> ListingKind {
    match visit.parameters.get("kind") {
        "claim" => ListingKind::Claims,
        "" if !visit.may_send(ListingKind::Policies.command()) => ListingKind::Claims,
        _ => ListingKind::Policies,
    }
}

pub async fn page(mut visit: Visit) -> Result<Response> {
    let kind = kind_asked_for(&visit);
    visit.require_right_to(kind.command())?;
    let mappings = visit.gateway.settings.mappings.about(kind.key());
    if visit.action() == UPLOAD {
        match keep(&visit, kind, &mappings).await {
            Ok(id) => return Ok(Redirect::to(&link_to("listing", id)).into_response()),
            Err(problem) => visit.refusal = Some(problem),
        }
    }
    let file = Field::file("file", "File").required().hint(format_args!(
        "CSV, TSV or xlsx with a row of headings, of up to {MOST_MEGABYTES} MB. Nothing is booked \
         until you have seen its effect."
    ));
    let mut form = Form::new(&visit, UPLOAD).field(file);
    let saved = mappings.names().map_err(refusal)?;
    if !saved.is_empty() {
        let choices = saved.iter().map(Choice::plain).collect();
        let mapping = Field::choice("mapping", "Saved mapping", choices);
        form = form.field(mapping.hint("That of an earlier file from the same source"));
    }
    let title = format!("Upload {}", kind.nouns().to_lowercase());
    let page = Page::new("Listings", "Business that is priced or adjusted elsewhere")
        .tools(tabs(&visit, kind))
        .card(Card::new(title).with(form.button("Upload", UPLOAD)))
        .card(earlier_uploads(&visit));
    Ok(page.show(&visit))
}

/// Keeps the posted file, and gives its id.
async fn keep(visit: &Visit, kind: ListingKind, mappings: &SavedMappings) -> Result<String> {
    let file = files::chosen(visit, "file")?;
    let mapping = match visit.form.exact("mapping") {
        Some(name) => mappings.load(name).map_err(refusal)?,
        None => Mapping::default(),
    };
    let options = ImportOptions {
        renewals: mapping.renewals,
        ..ImportOptions::new(kind.with_movements(mapping.movements))
    };
    let mut state = State {
        settings: Settings { mapping, options },
        columns: Vec::new(),
        step: Step::Matching,
        checks: 0,
        remarks: Vec::new(),
    };
    let bytes = file.bytes.clone();
    let read = Books::for_command(visit, kind.command())?.run(move |_| {
        match columns(&bytes, &fields_on_offer(kind), &state.settings.mapping) {
            Ok(columns) => state.columns = columns,
            // The next page has the fields that may make it readable.
            Err(error) => state.step = Step::CheckFailed(format!("{error:#}")),
        }
        Ok(state)
    });
    let id = format!("{:.16}", visit.nonce);
    let state = Mutex::new(read.await?);
    visit.gateway.uploads.add(Upload {
        id: id.clone(),
        owner: visit.sender.sender.clone(),
        name: file.name,
        bytes: file.bytes,
        received: Instant::now(),
        state,
    })?;
    Ok(id)
}

fn tabs(visit: &Visit, current: ListingKind) -> Links {
    let kinds = [ListingKind::Policies, ListingKind::Claims].into_iter();
    let allowed = kinds.filter(|kind| visit.may_send(kind.command()));
    allowed.fold(Links::tabs(), |tabs, kind| {
        let label = format!("Of {}", kind.nouns().to_lowercase());
        tabs.tab(label, link(PATH, &[("kind", kind.key())]), kind == current)
    })
}

fn earlier_uploads(visit: &Visit) -> Option<Card> {
    let uploads = visit.gateway.uploads.of(&visit.sender.sender);
    if uploads.is_empty() {
        return None;
    }
    let rows = uploads.iter().map(|upload| {
        let state = lock(&upload.state);
        let step = match state.step {
            Step::Matching | Step::CheckFailed(_) => "Not checked",
            Step::Working(_) => "Being worked on",
            Step::Checked(_) => "Checked, not booked",
            Step::BookingFailed(_) => "Booking stopped",
            Step::Booked(_) => "Booked",
        };
        let file = Cell::text(&upload.name).leading_to(link_to("listing", &upload.id));
        cells![file, state.settings.options.kind.nouns(), step]
    });
    let card = Card::new("Your uploads").note(format_args!("The last {UPLOADS_PER_SENDER}"));
    Some(card.with(Table::new(&["File", "Rows", "State"], rows)))
}
