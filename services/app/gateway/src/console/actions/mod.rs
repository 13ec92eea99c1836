//! The pages that do work on policies, claims and accounts. Each is one command's form.

mod accounts;
pub mod buttons;
mod claim;
pub mod close;
mod policy;
mod premium;
pub mod product_fields;
pub mod statement;

use axum::Router;
use axum::handler::Handler;
use axum::routing::{MethodRouter, get};

use crate::gateway::Shared;

pub fn routes() -> Router<Shared> {
    Router::new()
        .route("/policy/endorse", form(policy::endorse))
        .route("/policy/renew", form(policy::renew))
        .route("/policy/cancel", form(policy::cancel))
        .route("/policy/reinstate", form(policy::reinstate))
        .route("/policy/receive", form(premium::receive))
        .route("/policy/refund", form(premium::refund))
        .route("/policy/reverse", form(premium::reverse))
        .route("/policy/report", form(claim::report))
        .route("/claim/revalue", form(claim::revalue))
        .route("/claim/pay", form(claim::pay))
        .route("/claim/expense", form(claim::pay_expense))
        .route("/claim/recover", form(claim::recover))
        .route("/claim/close", form(claim::close))
        .route("/claim/decline", form(claim::decline))
        .route("/claim/reopen", form(claim::reopen))
        .route("/claim/correct", form(claim::correct))
        .route("/claims/occurrence", form(claim::assign_occurrence))
        .route("/statement/reverse", form(statement::reverse))
        .route("/statements/net", form(accounts::net))
        .route("/statements/adjust", form(accounts::adjust))
        .route("/statements/close", form(close::close))
        .route("/statements/reopen", form(close::reopen))
        .route("/statements/closed", get(close::closed))
        .route("/statements/papers", get(close::papers))
}

/// A page that its own form is posted to.
pub fn form<T: 'static>(page: impl Handler<T, Shared>) -> MethodRouter<Shared> {
    get(page.clone()).post(page)
}
