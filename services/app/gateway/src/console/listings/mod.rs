//! Uploading a listing of policies or claims: matching its columns, checking it and booking it.

mod matching;
mod report;
mod upload;
mod wording;
mod work;

use axum::Router;
pub use upload::{PATH, kind_asked_for};

use super::actions::form;
use crate::gateway::Shared;

pub fn routes() -> Router<Shared> {
    Router::new()
        .route(PATH, form(upload::page))
        .route("/listing", form(work::page))
}
