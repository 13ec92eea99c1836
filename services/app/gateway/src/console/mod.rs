//! The console: pages rendered from the book's queries, and forms that send its commands.

mod actions;
mod admin;
mod books;
mod command_form;
mod fields;
mod files;
mod finding;
mod list;
mod listings;
mod login;
mod pages;
mod posts_in_turn;
mod reinsurance;
mod view;
mod visit;

use axum::Router;
use axum::http::header;
use axum::middleware::from_fn_with_state;
use axum::routing::{get, post};
use cedent_contract::{Code, Fault};
use pages::{
    claim, downloads, policy, policy_referrals, programme, quote, quote_form, referrals, statement,
    treaty,
};

use crate::gateway::Shared;
use crate::problem::Problem;

pub fn routes(gateway: &Shared) -> Router<Shared> {
    let asset = |kind, text| {
        get(async move || {
            (
                [
                    (header::CONTENT_TYPE, kind),
                    (header::CACHE_CONTROL, "no-cache"),
                ],
                text,
            )
        })
    };
    Router::new()
        .merge(finding::routes())
        .route("/quotes/new", get(quote_form::page).post(quote_form::page))
        .route("/quote", get(quote::page).post(quote::page))
        .route("/referrals", get(referrals::page).post(referrals::page))
        .route("/policy", get(policy::page))
        .route("/policy/print", get(downloads::policy))
        .route("/quote/print", get(downloads::quote))
        .route(
            "/policies/referrals",
            get(policy_referrals::page).post(policy_referrals::page),
        )
        .route("/claim", get(claim::page))
        .route("/programme", get(programme::page))
        .route("/treaty", get(treaty::page))
        .route(
            "/statements",
            get(finding::statement_list::page).post(actions::close::close),
        )
        .route("/statement", get(statement::page).post(statement::page))
        .route("/statement/print", get(downloads::statement))
        .route("/statement/bordereau", get(downloads::bordereau))
        .merge(actions::routes())
        .merge(admin::routes())
        .merge(listings::routes())
        .merge(reinsurance::routes())
        .route("/logout", post(login::log_out))
        .fallback(async || Problem::from(Fault::new(Code::NotFound, "", "There is no such page.")))
        .layer(from_fn_with_state(
            posts_in_turn::Turns::default(),
            posts_in_turn::wait_for_turn,
        ))
        .layer(from_fn_with_state(gateway.clone(), login::guard))
        .route("/login", get(login::page).post(login::log_in))
        .route("/login/link", get(login::follow_link))
        .route(
            "/console.css",
            asset(
                "text/css; charset=utf-8",
                include_str!("../../assets/console.css"),
            ),
        )
        .route(
            "/icon.svg",
            asset("image/svg+xml", include_str!("../../assets/icon.svg")),
        )
}
