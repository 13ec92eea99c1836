//! Logging in and out, and the guard before every other page.

use askama::Template;
use axum::body::{Body, Bytes};
use axum::extract::{FromRequest, RawQuery, Request, State};
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{Html, IntoResponse, Redirect, Response};
use cedent_contract::{Code, Command, Fault};
use cedent_pricing::current::ProductDefinition;

use super::fields::Fields;
use super::view::{Page, link};
use super::visit::Visit;
use super::{admin, files, listings};
use crate::gateway::Shared;
use crate::headers::text_header;
use crate::problem::{Problem, Result};
use crate::sessions::Session;
use crate::tokens::{Token, digest};

/// A page for someone who is not let in.
#[derive(Template)]
#[template(path = "login.html")]
struct LoginPage<'a> {
    book: &'a str,
    /// Where to go afterwards.
    next: &'a str,
    problem: Option<&'a Problem>,
}

impl LoginPage<'_> {
    /// Whether another token may help, where waiting would not.
    fn asks_for_token(&self) -> bool {
        self.problem.is_none_or(|problem| {
            matches!(
                problem.status(),
                StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN
            )
        })
    }
}

fn login_page(gateway: &Shared, next: &str, problem: Option<&Problem>) -> Response {
    let page = Html(
        LoginPage {
            book: gateway.settings.book.as_str(),
            next: own_path(next),
            problem,
        }
        .to_string(),
    );
    match problem {
        Some(problem) => problem.respond(page),
        None => page.into_response(),
    }
}

pub async fn page(State(gateway): State<Shared>, RawQuery(query): RawQuery) -> Response {
    login_page(
        &gateway,
        Fields::read(query.unwrap_or_default().as_bytes()).get("next"),
        None,
    )
}

pub async fn log_in(State(gateway): State<Shared>, headers: HeaderMap, body: Bytes) -> Response {
    let form = Fields::read(&body);
    let token = refuse_other_sites(&headers)
        .map_err(Problem::from)
        .and_then(|()| gateway.token_of(form.get("token")));
    let unknown = "That token is unknown, revoked or expired.";
    let token = token.and_then(|token| token.ok_or_else(|| unauthorized(unknown)));
    enter(&gateway, &headers, token, form.get("next")).await
}

/// Logs in by a link, which works once.
pub async fn follow_link(
    State(gateway): State<Shared>,
    headers: HeaderMap,
    RawQuery(query): RawQuery,
) -> Response {
    let parameters = Fields::read(query.unwrap_or_default().as_bytes());
    let settings = &gateway.settings;
    let token = settings
        .login_links
        .take(parameters.get("key"))
        .and_then(|id| settings.tokens.in_force(&id))
        .ok_or_else(|| unauthorized("That link is unknown or has been used."));
    enter(&gateway, &headers, token, "/").await
}

fn unauthorized(message: &str) -> Problem {
    Problem::new(StatusCode::UNAUTHORIZED, Code::Forbidden, message)
}

/// Sends the browser on to `next` with a new session, or shows why not.
async fn enter(
    gateway: &Shared,
    headers: &HeaderMap,
    token: Result<Token>,
    next: &str,
) -> Response {
    let session = match start_session(gateway, token).await {
        Ok(session) => session,
        Err(problem) => return login_page(gateway, next, Some(&problem)),
    };
    let secure = if text_header(headers, "x-forwarded-proto") == Some("https") {
        "; Secure"
    } else {
        ""
    };
    let name = cookie_name(gateway);
    let key = session.key;
    let cookie = format!("{name}={key}; Path=/; HttpOnly; SameSite=Lax{secure}");
    ([(header::SET_COOKIE, cookie)], Redirect::to(own_path(next))).into_response()
}

async fn start_session(gateway: &Shared, token: Result<Token>) -> Result<Session> {
    let caller = gateway.admit(token?).await?;
    caller.identity().await?;
    gateway
        .sessions
        .start(&caller.token)
        .map_err(Problem::internal)
}

pub async fn log_out(visit: Visit) -> Response {
    visit.gateway.sessions.end(&visit.session.key);
    let cookie = format!("{}=; Path=/; Max-Age=0", cookie_name(&visit.gateway));
    ([(header::SET_COOKIE, cookie)], Redirect::to("/login")).into_response()
}

/// Lets only a session through, and only its own forms. What goes wrong behind it is shown as a
/// page.
pub async fn guard(State(gateway): State<Shared>, request: Request, next: Next) -> Response {
    let here = request
        .uri()
        .path_and_query()
        .map_or("/", |path| path.as_str())
        .to_owned();
    let Some((session, token)) = session_of(&gateway, request.headers()) else {
        let back = if request.uri().path() == "/logout" {
            "/"
        } else {
            &here
        };
        return Redirect::to(&link("/login", &[("next", back)])).into_response();
    };
    let mut visit = match Visit::begin(gateway.clone(), session, token, request.uri()).await {
        Ok(visit) => visit,
        Err(problem) => return login_page(&gateway, &here, Some(&problem)),
    };
    let response = match take_form(&mut visit, request).await {
        Ok(request) => next.run(request).await,
        Err(problem) => problem.into_response(),
    };
    match response.extensions().get::<Problem>() {
        Some(problem) => problem.respond(Page::of_problem(problem).show(&visit)),
        None => response,
    }
}

/// Moves a posted form into the visit, and the visit into the request.
async fn take_form(visit: &mut Visit, request: Request) -> Result<Request> {
    let (mut head, body) = request.into_parts();
    if head.method == Method::POST {
        refuse_other_sites(&head.headers)?;
        let form = match upload_command(visit) {
            Some(command) => files::receive(visit, command, &head.headers, body).await?,
            None => {
                let request = Request::from_parts(head.clone(), body);
                Fields::read(&Bytes::from_request(request, &()).await?)
            }
        };
        // Comparing hashes tells nothing by how long it takes.
        if digest(form.get("_secret")) != digest(&visit.session.form_secret) {
            let message = "This form is from an earlier login or another site. Nothing was done; open the page again.";
            return Err(Fault::new(Code::Forbidden, "", message).into());
        }
        visit.form = form;
    }
    head.extensions.insert(visit.clone());
    Ok(Request::from_parts(head, Body::empty()))
}

/// The command that a page's files are for, if it takes files.
fn upload_command(visit: &Visit) -> Option<&'static str> {
    match visit.path.as_str() {
        listings::PATH => Some(listings::kind_asked_for(visit).command()),
        admin::products::PATH => Some(ProductDefinition::TYPE),
        _ => None,
    }
}

fn session_of(gateway: &Shared, headers: &HeaderMap) -> Option<(Session, Token)> {
    let name = cookie_name(gateway);
    let cookies = headers
        .get_all(header::COOKIE)
        .iter()
        .flat_map(|header| header.as_bytes().split(|byte| *byte == b';'));
    let mut keys = cookies.filter_map(|cookie| {
        str::from_utf8(cookie)
            .ok()?
            .trim()
            .strip_prefix(&name)?
            .strip_prefix('=')
    });
    let session = keys.find_map(|key| gateway.sessions.find(key))?;
    gateway
        .settings
        .tokens
        .in_force(&session.token_id)
        .map(|token| (session, token))
}

/// Browsers share cookies among a host's ports, so each book has its own.
fn cookie_name(gateway: &Shared) -> String {
    format!("cedent-{}", gateway.settings.book)
}

/// A browser says where a post comes from, and a page cannot change that. Other programs say
/// nothing.
fn refuse_other_sites(headers: &HeaderMap) -> Result<(), Fault> {
    let ours = match (
        text_header(headers, "sec-fetch-site"),
        text_header(headers, "origin"),
    ) {
        (Some(site), _) => site == "same-origin" || site == "none",
        (None, Some(origin)) => origin
            .split_once("://")
            .is_some_and(|(_, host)| Some(host) == text_header(headers, "host")),
        (None, None) => true,
    };
    if !ours {
        return Err(Fault::new(
            Code::Forbidden,
            "",
            "A form on another site cannot be sent here.",
        ));
    }
    Ok(())
}

/// `next` if a browser would stay on this site for it.
fn own_path(next: &str) -> &str {
    let plain = next
        .bytes()
        .all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    if plain && next.starts_with('/') && !next.starts_with("//") {
        next
    } else {
        "/"
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_login_never_leads_to_another_site() {
        for next in [
            "",
            "//example.test",
            "/\\example.test",
            "/\t/example.test",
            "https://example.test",
        ] {
            assert_eq!(super::own_path(next), "/");
        }
        assert_eq!(super::own_path("/policy?id=P%2F1"), "/policy?id=P%2F1");
    }
}
