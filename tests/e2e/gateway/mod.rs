//! The HTTP API and the console of a running book.

mod accessibility;
mod api;
mod browser;
mod channels;
mod clients;
mod console;
mod demo;
mod finding;
mod forms;
mod items;
mod journey;
mod proxy;
mod published;
mod roles;
mod slow_readers;
mod story;
mod streams;
mod tokens;
mod uploads;

use std::io::{BufRead, BufReader};
use std::time::Duration;

use serde_json::{Value, json};
use ureq::http::{HeaderMap, Request};

use crate::harness::{Process, Sandbox};

/// `cedent up` on the folder `book`, with a sender for each role.
struct Site {
    up: Process,
    sandbox: Sandbox,
    url: String,
}

impl Site {
    fn start(flags: &[&str]) -> Self {
        Self::in_sandbox(Sandbox::new(), flags)
    }

    fn in_sandbox(sandbox: Sandbox, flags: &[&str]) -> Self {
        let roles = ["underwriter", "claims", "accounts", "auditor"].map(|role| (role, role));
        let publish = |(sender, role)| {
            json!({"id": sender, "type": "sender.publish", "data": {"sender": sender, "role": role}}).to_string()
        };
        let senders = [("shop", "channel"), ("broker", "channel")]
            .into_iter()
            .chain(roles)
            .map(publish);
        sandbox
            .cedent_with(
                &["run", "-", "--data", "book"],
                &Vec::from_iter(senders).join("\n"),
            )
            .ok();
        let mut up = sandbox.up(&[&["--data", "book"], flags].concat());
        Self {
            url: url_of(&mut up),
            up,
            sandbox,
        }
    }

    fn token(&self, sender: &str) -> String {
        self.sandbox
            .cedent(&["token", "issue", sender])
            .ok()
            .trim()
            .to_owned()
    }

    fn api(&self, sender: &str) -> Http {
        Http::bearer(&self.url, &self.token(sender))
    }

    fn revoke_tokens_of(&self, sender: &str) {
        let tokens = self
            .sandbox
            .cedent(&["token", "list", "--format", "json"])
            .json();
        for token in tokens
            .as_array()
            .unwrap()
            .iter()
            .filter(|token| token["sender"] == sender)
        {
            self.sandbox
                .cedent(&["token", "revoke", token["id"].as_str().unwrap()])
                .ok();
        }
    }
}

fn url_of(gateway: &mut Process) -> String {
    let line = gateway.wait_for_log("console and HTTP API");
    line.split(' ')
        .find(|word| word.starts_with("http://"))
        .unwrap()
        .to_owned()
}

/// A client that sends the same headers with each request.
#[derive(Clone)]
struct Http {
    url: String,
    headers: Vec<(&'static str, String)>,
}

struct Reply {
    status: u16,
    headers: HeaderMap,
    body: String,
}

impl Http {
    fn new(url: &str) -> Self {
        Self {
            url: url.to_owned(),
            headers: Vec::new(),
        }
    }

    fn bearer(url: &str, token: &str) -> Self {
        Self::new(url).with("Authorization", &format!("Bearer {token}"))
    }

    fn with(&self, name: &'static str, value: &str) -> Self {
        Self {
            url: self.url.clone(),
            headers: [self.headers.clone(), vec![(name, value.to_owned())]].concat(),
        }
    }

    fn open(
        &self,
        method: &str,
        path: &str,
        body: Option<&str>,
    ) -> ureq::http::Response<ureq::Body> {
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(None);
        let agent = config
            .timeout_global(Some(Duration::from_secs(120)))
            .build()
            .new_agent();
        let request = Request::builder()
            .method(method)
            .uri(format!("{}{path}", self.url));
        let request = self.headers.iter().fold(request, |request, (name, value)| {
            request.header(*name, value)
        });
        match body {
            Some(body) => agent.run(request.body(body).unwrap()).unwrap(),
            None => agent.run(request.body(()).unwrap()).unwrap(),
        }
    }

    fn request(&self, method: &str, path: &str, body: Option<&str>) -> Reply {
        let (head, mut body) = self.open(method, path, body).into_parts();
        let body = String::from_utf8_lossy(&body.read_to_vec().unwrap()).into_owned();
        Reply {
            status: head.status.as_u16(),
            headers: head.headers,
            body,
        }
    }

    fn get(&self, path: &str) -> Reply {
        self.request("GET", path, None)
    }

    fn post(&self, path: &str, body: &str) -> Reply {
        self.request("POST", path, Some(body))
    }

    fn command(&self, id: &str, kind: &str, data: &Value) -> Reply {
        self.with("Idempotency-Key", id)
            .post(&format!("/v1/commands/{kind}?wait=true"), &data.to_string())
    }

    /// The id and data of each server-sent event, as it comes.
    fn stream(&self, path: &str) -> impl Iterator<Item = (String, Value)> + use<> {
        let response = self.open("GET", path, None);
        assert_eq!(response.status(), 200);
        let mut lines = BufReader::new(response.into_body().into_reader())
            .lines()
            .map(Result::unwrap);
        std::iter::from_fn(move || {
            let mut id = String::new();
            for line in lines.by_ref() {
                if let Some(data) = line.strip_prefix("data: ") {
                    return Some((id, serde_json::from_str(data).unwrap()));
                }
                if let Some(latest) = line.strip_prefix("id: ") {
                    id = latest.to_owned();
                }
            }
            None
        })
    }
}

impl Reply {
    #[track_caller]
    fn ok(self) -> String {
        assert_eq!(self.status, 200, "{}", self.body);
        self.body
    }

    #[track_caller]
    fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .map_or("", |value| value.to_str().unwrap())
    }

    /// The status, and the first fault's code and field, as in `422 missing_field premium`.
    #[track_caller]
    fn problem(&self) -> String {
        assert_eq!(
            self.header("content-type"),
            "application/problem+json",
            "{}",
            self.body
        );
        let problem: Value = serde_json::from_str(&self.body).unwrap();
        assert_eq!(problem["status"], self.status);
        let [code, field] =
            ["code", "field"].map(|key| problem["errors"][0][key].as_str().unwrap());
        format!("{} {code} {field}", self.status)
            .trim_end()
            .to_owned()
    }
}

fn policy(id: &str, premium: &str) -> Value {
    json!({"policy": id, "line": "property", "currency": "USD", "from": "2025-01-01", "to": "2025-12-31",
        "sum_insured": "1000", "premium": premium})
}
