//! The pages that write treaties, try them, and place single risks.

mod placing;
mod terms_form;
mod treaties;
mod what_if;

use axum::Router;
use axum::routing::get;

use super::actions::form;
use crate::gateway::Shared;

pub fn routes() -> Router<Shared> {
    Router::new()
        .route("/treaty/new", form(treaties::write))
        .route("/treaty/amend", form(treaties::amend))
        .route("/treaty/renew", form(treaties::renew))
        .route("/treaty/what-if", form(what_if::page))
        .route("/treaty/risks", get(placing::risks))
        .route("/treaty/place", form(placing::step))
}
