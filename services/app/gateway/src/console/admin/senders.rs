//! Who may use the book, and in which role.

use axum::response::Response;
use cedent_contract::{Code, Command, Fault, Sender, SenderName, read_data};
use cedent_intake::SendersQuery;

use super::tabs::tabs;
use crate::console::command_form::{CommandForm, Posted};
use crate::console::view::{Card, Cell, Links, Page, Table, cells, key, link_to, words};
use crate::console::visit::Visit;
use crate::problem::Result;
use crate::tokens::digest;

pub async fn list(visit: Visit) -> Result<Response> {
    visit.require_right_to(Sender::TYPE)?;
    let senders = visit.ask(&SendersQuery {}).await?;
    let rows = senders.iter().map(|sender| {
        let name = if sender.sender == SenderName::ADMIN {
            Cell::text(&sender.sender).note("The book's own")
        } else {
            Cell::link("senders/edit", &sender.sender)
        };
        let role = Cell::text(words(&key(sender.role)));
        let grants = Vec::from_iter(sender.grants.iter().map(|grant| words(&key(grant))));
        cells![
            name,
            role.note(if sender.revoked { "Revoked" } else { "" }),
            grants.join(", ")
        ]
    });
    let card = Card::new("")
        .with(Links::buttons().to("Add a sender", "/senders/edit".to_owned()))
        .with(Table::new(&["Sender", "Role", "Grants"], rows));
    let page = Page::new("Senders", "Each person or program that uses the book");
    Ok(page.tools(tabs(&visit)).card(card).show(&visit))
}

pub async fn edit(mut visit: Visit) -> Result<Response> {
    let mut form = CommandForm::of::<Sender>("Publish the sender")
        .show(&["sender", "role", "revoked"])
        .section(
            "Authority of a channel",
            &["max_sum_insured", "grants", "factors"],
        )
        .open("grants");
    form.check_role(&visit)?;
    let senders = visit.ask(&SendersQuery {}).await?;
    let named = |name: &str| senders.iter().find(|sender| sender.sender.as_str() == name);
    let is_new = visit.id().is_empty();
    let mut title = "New sender".to_owned();
    if !is_new {
        let sender = named(visit.id()).ok_or_else(|| Fault::not_found("sender", visit.id()))?;
        title = format!("Sender {}", sender.sender);
        form = form
            .prefill_all(sender)
            .fixed("sender", &sender.sender)
            .unless_changed("version", digest(&format!("{sender:?}")));
    }
    if let Posted::Send(data) = form.receive(&mut visit) {
        let name = if is_new {
            visit.form.get("sender")
        } else {
            visit.id()
        };
        let name = name.to_owned();
        // The same terms again are the second click of two.
        let differs = |old: &Sender| read_data::<Sender>(&data).ok().as_ref() != Some(old);
        if is_new && named(&name).is_some_and(differs) {
            let message = format_args!("`{name}` is a sender already; change it from the list");
            visit.refusal = Some(Fault::new(Code::Conflict, "sender", message).into());
        } else {
            let notice = format!("The sender {name} is published.");
            if let Some(response) = visit.submit(data, "/senders", notice).await {
                return Ok(response);
            }
        }
    }
    let mut page = Page::new(title, "It needs a token to log in");
    if !is_new {
        page = page.tools(Links::buttons().to("Issue a token", link_to("tokens", visit.id())));
    }
    let page = form.onto(page, &mut visit, "");
    Ok(page.show(&visit))
}
