//! The pages that find things and change nothing: queues, lists, search and reports.

mod aged_balances;
mod claim_list;
mod gaps;
mod occurrence;
mod occurrence_list;
mod overview;
mod policy_list;
pub mod position;
mod position_rows;
mod queue;
mod quote_list;
mod recoverables;
mod reports;
mod search;
pub mod statement_list;
pub mod statement_rows;
mod trial_balance;
mod triangles;

use axum::Router;
use axum::routing::get;

use crate::gateway::Shared;

pub fn routes() -> Router<Shared> {
    Router::new()
        .route("/", get(queue::page))
        .route("/search", get(search::page))
        .route("/overview", get(overview::page))
        .route("/position", get(position::page))
        .route("/position/rows", get(position_rows::page))
        .route("/quotes", get(quote_list::page))
        .route("/policies", get(policy_list::page))
        .route("/claims", get(claim_list::page))
        .route("/occurrences", get(occurrence_list::page))
        .route("/occurrence", get(occurrence::page))
        .route("/gaps", get(gaps::page))
        .route("/statement/rows", get(statement_rows::page))
        .route("/balances", get(aged_balances::page))
        .route("/triangles", get(triangles::page))
        .route("/recoverables", get(recoverables::page))
        .route("/trial-balance", get(trial_balance::page))
}
