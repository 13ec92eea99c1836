//! Placing single risks under a treaty that is not obligatory.

use axum::response::Response;
use cedent_contract::{Code, Command, Fault, Party};
use cedent_splitter::{
    Accept, Agree, CounterOffer, Declare, Decline, Form, Offer, PlacedRisk, PlacementsQuery,
    Treaty, Withdraw,
};

use super::terms_form::named_treaty;
use crate::console::command_form::{CommandForm, FormPage};
use crate::console::fields::read_field;
use crate::console::view::{
    Card, Cell, Choice, Lines, Links, Page, Table, cells, date, link, link_to, money,
};
use crate::console::visit::{Done, Visit};
use crate::problem::Result;

const RISKS_IN_A_PAGE: usize = 25;

pub async fn risks(visit: Visit) -> Result<Response> {
    visit.require_right_to(Offer::TYPE)?;
    let treaty = named_treaty(&visit).await?;
    let query = PlacementsQuery {
        treaty: treaty.treaty.clone(),
        after: read_field("after", visit.parameters.exact("after"))?,
        limit: Some(RISKS_IN_A_PAGE),
    };
    let placed = visit.ask(&query).await?;
    let (label, first_step) = match treaty.form {
        Form::OpenCover => ("Declare a risk", Declare::TYPE),
        _ => ("Offer a risk", Offer::TYPE),
    };
    let buttons = Links::buttons()
        .to(
            label,
            link("/treaty/place", &[("id", visit.id()), ("do", first_step)]),
        )
        .to("The treaty", link_to("treaty", &treaty.treaty));
    let title = format!("Risks under {}", treaty.treaty);
    let mut page = Page::new(title, "Each is ceded once a reinsurer has it").tools(buttons);
    if placed.items.is_empty() {
        let none = Lines::empty("No risks", "None has been put to the panel.");
        page = page.card(Card::new("").with(none));
    }
    for risk in &placed.items {
        page = page.card(risk_card(&treaty, risk));
    }
    let next = placed.next.map(|after| {
        let href = link(
            &visit.path,
            &[("id", visit.id()), ("after", after.as_str())],
        );
        Card::new("").with(Links::buttons().to("Next page", href))
    });
    Ok(page.card(next).show(&visit))
}

fn risk_card(treaty: &Treaty, risk: &PlacedRisk) -> Card {
    let mut rows = Vec::new();
    for answer in &risk.answers {
        let signed = &answer.signed;
        let commission = signed
            .commission
            .map(|rate| format!("Commission {}", rate.percent()));
        let premium = signed
            .premium
            .map(|it| format!("Premium {}", money(treaty.currency, it)));
        let terms = Vec::from_iter(commission.into_iter().chain(premium)).join(", ");
        let share = Cell::figure(signed.share.percent()).note(terms);
        rows.push(cells![
            signed.reinsurer.as_str(),
            Cell::status(answer.status),
            share
        ]);
    }
    // One that has answered and is still pending has made a counter-offer.
    let has_answered = |party: &Party| risk.answers.iter().any(|it| it.signed.reinsurer == *party);
    for party in risk.pending.iter().filter(|party| !has_answered(party)) {
        rows.push(cells![party.as_str(), Cell::status("pending"), ""]);
    }
    let step = |command: &str| {
        let id = ("id", treaty.treaty.as_str());
        link(
            "/treaty/place",
            &[id, ("do", command), ("policy", risk.policy.as_str())],
        )
    };
    let is_pending = !risk.pending.is_empty();
    let has_counter = risk.pending.iter().any(has_answered);
    let buttons = Links::buttons()
        .maybe("Accepted", is_pending.then(|| step(Accept::TYPE)))
        .maybe("Countered", is_pending.then(|| step(CounterOffer::TYPE)))
        .maybe(
            "Agree to a counter-offer",
            has_counter.then(|| step(Agree::TYPE)),
        )
        .maybe("Declined", is_pending.then(|| step(Decline::TYPE)))
        .to("Withdraw", step(Withdraw::TYPE))
        .to("The policy", link_to("policy", &risk.policy));
    let table = Table::new(&["Reinsurer", "Answer", "Share"], rows);
    Card::new(format_args!("Policy {}", risk.policy))
        .note(date(risk.date))
        .with(table.or_empty("Declared", "The whole panel has its share."))
        .with(buttons)
}

/// The form of the command that the address names.
pub async fn step(visit: Visit) -> Result<Response> {
    let (title, form) = match visit.parameters.get("do") {
        Offer::TYPE => ("Offer a risk", CommandForm::of::<Offer>("Record the offer")),
        Declare::TYPE => (
            "Declare a risk",
            CommandForm::of::<Declare>("Record the declaration"),
        ),
        Accept::TYPE => (
            "A reinsurer accepts",
            CommandForm::of::<Accept>("Record the acceptance"),
        ),
        CounterOffer::TYPE => (
            "A reinsurer names other terms",
            CommandForm::of::<CounterOffer>("Record the counter-offer"),
        ),
        Agree::TYPE => (
            "Agree to a counter-offer",
            CommandForm::of::<Agree>("Agree"),
        ),
        Decline::TYPE => (
            "An offer is declined",
            CommandForm::of::<Decline>("Record the decline"),
        ),
        Withdraw::TYPE => (
            "Withdraw a risk",
            CommandForm::of::<Withdraw>("Take back all that it has ceded"),
        ),
        _ => return Err(Fault::new(Code::NotFound, "", "There is no such page.").into()),
    };
    let treaty = named_treaty(&visit).await?;
    let panel = treaty
        .panel
        .iter()
        .map(|member| Choice::plain(&member.reinsurer));
    let mut form = form
        .fixed("treaty", &treaty.treaty)
        .choices("reinsurer", panel);
    let mut about = format!("Treaty {}", treaty.treaty);
    if let Some(policy) = visit.parameters.exact("policy") {
        form = form.fixed("policy", policy);
        about = format!("{about}, policy {policy}");
    }
    let page = FormPage {
        form,
        page: Page::new(title, about),
        title: "",
        done: Done {
            next: link_to("treaty/risks", &treaty.treaty),
            notice: "It is recorded.".to_owned(),
        },
    };
    page.run(visit).await
}
