//! The pages of an administrator: senders, their tokens, and products.

pub mod products;
mod senders;
mod tabs;
mod tokens;

use axum::Router;
use axum::routing::get;

use super::actions::form;
use crate::gateway::Shared;

pub fn routes() -> Router<Shared> {
    Router::new()
        .route("/senders", get(senders::list))
        .route("/senders/edit", form(senders::edit))
        .route("/tokens", form(tokens::page))
        .route(products::PATH, form(products::page))
}
