//! Issuing and revoking tokens. The book knows nothing of them, so the role is checked here.

use std::io::ErrorKind;
use std::num::NonZeroU16;

use axum::response::{IntoResponse, Redirect, Response};
use cedent_contract::{Code, Command, Fault, Sender, SenderName};
use cedent_intake::SendersQuery;
use chrono::{Days, SubsecRound, Utc};

use super::tabs::tabs;
use crate::console::view::{Card, Cell, Choice, Field, Form, Lines, Page, Table, cells};
use crate::console::visit::Visit;
use crate::problem::{Problem, Result};
use crate::tokens::Token;

const ISSUE: &str = "issue";
const REVOKE: &str = "revoke";

pub async fn page(mut visit: Visit) -> Result<Response> {
    visit.require_right_to(Sender::TYPE)?;
    let senders = visit.ask(&SendersQuery {}).await?;
    let in_force = senders.into_iter().filter(|sender| !sender.revoked);
    let mut names: Vec<SenderName> = in_force.map(|sender| sender.sender).collect();
    if !names.contains(&SenderName::ADMIN) {
        names.push(SenderName::ADMIN);
    }
    let mut page = Page::new("Tokens", "What senders log in with").tools(tabs(&visit));
    if visit.action() == ISSUE {
        match issue(&visit, &names) {
            Ok(card) => {
                page = page.card(card);
                visit.form = Default::default();
            }
            Err(problem) => visit.refusal = Some(problem),
        }
    } else if visit.action() == REVOKE {
        match revoke(&visit) {
            Ok(()) => return Ok(Redirect::to("/tokens").into_response()),
            Err(problem) => visit.refusal = Some(problem),
        }
    }
    let tokens = visit.gateway.settings.tokens.list();
    let tokens = tokens.map_err(Problem::internal)?;
    let page = page
        .card(Card::new("Issue a token").with(issue_form(&visit, &names)))
        .card(Card::new("Issued tokens").with(table(&visit, &tokens)))
        .card(Card::new("Revoke a token").with(revoke_form(&visit, &tokens)));
    Ok(page.show(&visit))
}

/// The card has the secret, which is kept nowhere.
fn issue(visit: &Visit, names: &[SenderName]) -> Result<Card> {
    let form = &visit.form;
    let name = form.get("sender");
    let Some(sender) = names.iter().find(|sender| sender.as_str() == name) else {
        let message = format_args!("`{name}` is no sender, or is revoked");
        return Err(Fault::new(Code::Invalid, "sender", message).into());
    };
    let days = form
        .exact("days")
        .map(|days| days.trim().parse::<NonZeroU16>());
    let days = days.transpose().map_err(|_| {
        let message = format_args!("give a whole number from 1 to {}", u16::MAX);
        Fault::new(Code::Invalid, "days", message)
    })?;
    let sessions = &visit.gateway.sessions;
    let submission = format!("{} {ISSUE}", form.get("_nonce"));
    if sessions.was_last_sent(&visit.session.key, &submission) {
        let message = "this form has issued its token, which cannot be shown again; if you did not \
            copy it, revoke it and issue another";
        return Err(Fault::new(Code::Conflict, "", message).into());
    }
    sessions.note_sent(&visit.session.key, submission);
    let expires = days.map(|days| Utc::now().trunc_subsecs(0) + Days::new(days.get().into()));
    let tokens = &visit.gateway.settings.tokens;
    let issued = tokens.issue(sender.clone(), form.get("label").to_owned(), expires);
    let (token, secret) = issued.map_err(Problem::internal)?;
    tracing::info!(id = token.id, %sender, by = %visit.sender.sender, "issued a token");
    let card = Card::new(format_args!("New token for {sender}"));
    Ok(card.with(Lines::plain([secret]).headed("Copy it now: it is not shown again")))
}

fn revoke(visit: &Visit) -> Result<()> {
    let id = visit.form.get("token");
    // Otherwise the last administrator could lock everybody out.
    if id == visit.session.token_id {
        let message = "you are logged in with this token; log in with another to revoke it";
        return Err(Fault::new(Code::Conflict, "token", message).into());
    }
    let Token { id, sender, .. } = match visit.gateway.settings.tokens.revoke(id) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            return Err(Fault::new(Code::NotFound, "token", error).into());
        }
        revoked => revoked.map_err(Problem::internal)?,
    };
    tracing::info!(id, %sender, by = %visit.sender.sender, "revoked a token");
    let notice = format!("The token {id} of {sender} is revoked, and its logins have ended.");
    let sessions = &visit.gateway.sessions;
    sessions.replace_notice(&visit.session.key, Some(notice));
    Ok(())
}

fn issue_form<'a>(visit: &'a Visit, names: &[SenderName]) -> Form<'a> {
    let senders = names.iter().map(Choice::plain).collect();
    Form::new(visit, ISSUE)
        .field(
            Field::choice("sender", "Sender", senders)
                .required()
                .value(visit.id()),
        )
        .field(Field::text("label", "Label").hint("What it is for"))
        .field(Field::number("days", "Days").hint("If blank, it holds until it is revoked"))
        .button("Issue the token", ISSUE)
}

fn revoke_form<'a>(visit: &'a Visit, tokens: &[Token]) -> Form<'a> {
    let choice =
        |Token {
             id, sender, label, ..
         }: &Token| { Choice::new(id, format_args!("{sender} · {id} {label}")) };
    Form::new(visit, REVOKE)
        .field(Field::choice("token", "Token", tokens.iter().map(choice).collect()).required())
        .only_by_button()
        .secondary_button("Revoke the token", REVOKE)
}

fn table(visit: &Visit, tokens: &[Token]) -> Table {
    let rows = tokens.iter().map(|token| {
        let is_own = token.id == visit.session.token_id;
        let expires = match token.expires {
            Some(time) if time <= Utc::now() => Cell::from(time.date_naive()).note("Expired"),
            Some(time) => time.date_naive().into(),
            None => "Never".into(),
        };
        cells![
            Cell::text(&token.id).note(if is_own { "This login" } else { "" }),
            Cell::text(&token.sender).note(&token.label),
            token.issued.date_naive(),
            expires
        ]
    });
    Table::new(&["Id", "Sender", "Issued", "Expires"], rows)
}
