//! Commands, queries and tokens.

use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use super::{Http, Site, policy, url_of};
use crate::harness::{Broker, Sandbox, eventually};

#[test]
fn a_command_takes_effect_once_for_its_key() {
    let site = Site::start(&[]);
    let admin = site.api("admin");
    let first = admin
        .command("k1", "policy.import", &policy("P1", "10"))
        .json();
    assert_eq!(
        (&first["id"], &first["status"]),
        (&json!("k1"), &json!("accepted"))
    );
    assert_eq!(
        admin
            .command("\"k1\"", "policy.import", &policy("P1", "10"))
            .json(),
        first
    );
    assert_eq!(
        admin
            .command("k1", "policy.import", &policy("P1", "11"))
            .problem(),
        "409 conflict id"
    );

    // A float would make this premium ...345.6.
    let exact = policy("P2", "@")
        .to_string()
        .replace("\"@\"", "123456789012345.67");
    admin
        .with("Idempotency-Key", "k2")
        .post("/v1/commands/policy.import?wait=true", &exact)
        .ok();
    let position = admin.get("/v1/queries/position?by_year=true").json();
    assert_eq!(
        (&position[0]["premium"], &position[0]["underwriting_year"]),
        (&json!("123456789012355.67"), &json!(2025))
    );
    assert_eq!(
        admin
            .post("/v1/queries/position", r#"{"by_year": true}"#)
            .json(),
        position
    );
}

#[test]
fn every_refusal_is_a_problem_that_names_its_cause() {
    let site = Site::start(&[]);
    let admin = site.api("admin");
    let shop = site.api("shop");
    let import = "/v1/commands/policy.import";
    let keyed = admin.with("Idempotency-Key", "k");
    for (reply, problem) in [
        (
            Http::new(&site.url).get("/v1/queries/whoami"),
            "401 forbidden",
        ),
        (
            Http::bearer(&site.url, "cdt_0").get("/v1/queries/whoami"),
            "401 forbidden",
        ),
        (
            site.api("stranger").get("/v1/queries/whoami"),
            "403 forbidden",
        ),
        (shop.get("/v1/queries/position"), "403 forbidden"),
        (
            shop.command("k", "policy.import", &policy("P1", "10")),
            "403 forbidden",
        ),
        (
            admin.post(import, "{}"),
            "400 missing_field Idempotency-Key",
        ),
        (
            admin.command(&"k".repeat(129), "policy.import", &json!({})),
            "400 invalid Idempotency-Key",
        ),
        (keyed.post(import, "{"), "400 malformed"),
        (keyed.post(import, "[]"), "400 malformed"),
        (
            keyed.post(import, &" ".repeat(768 * 1024 + 1)),
            "413 too_large",
        ),
        (
            keyed.post(&format!("{import}?wiat=true"), "{}"),
            "422 unknown_field wiat",
        ),
        (
            keyed.post("/v1/commands/policy.export", "{}"),
            "404 unknown_type type",
        ),
        (
            admin.command("k2", "policy.import", &policy("P1", "ten")),
            "422 invalid premium",
        ),
        (
            admin.get("/v1/queries/command?command=999"),
            "404 not_found command",
        ),
        (
            admin.get("/v1/queries/command?command=last"),
            "422 invalid command",
        ),
        (admin.get("/v1/queries/journal.intake"), "404 unknown_type"),
        (admin.get("/v1/queries/%FF"), "400 malformed"),
        (admin.get("/v1/policies"), "404 not_found"),
        (admin.get(import), "405 invalid"),
    ] {
        assert_eq!(reply.problem(), problem, "{}", reply.body);
    }
}

#[test]
fn tokens_are_kept_hashed_and_out_of_the_log_and_end_when_revoked() {
    let site = Site::start(&[]);
    let file = site.sandbox.path("book/main/tokens/admin.token");
    let first = std::fs::read_to_string(&file).unwrap().trim().to_owned();
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    assert!(
        site.up.log().contains("book/main/tokens/admin.token") && !site.up.log().contains(&first)
    );
    assert_eq!(
        Http::bearer(&site.url, &first)
            .get("/v1/queries/whoami")
            .json()["role"],
        "admin"
    );

    let secret = site.token("shop");
    for entry in std::fs::read_dir(file.parent().unwrap()).unwrap() {
        assert!(
            !std::fs::read_to_string(entry.unwrap().path())
                .unwrap()
                .contains(&secret[4..])
        );
    }
    let shop = Http::bearer(&site.url, &secret);
    assert_eq!(shop.get("/v1/queries/whoami").json()["sender"], "shop");
    site.revoke_tokens_of("shop");
    assert_eq!(shop.get("/v1/queries/whoami").problem(), "401 forbidden");
    assert!(
        site.sandbox
            .cedent(&["token", "revoke", "abc"])
            .failed()
            .contains("no token has the id `abc`")
    );
}

#[test]
fn a_sender_over_its_rate_holds_up_nobody_else() {
    let site = Site::start(&["--http-rate", "1"]);
    let shop = site.api("shop");
    let broker = site.api("broker");
    let refused = eventually("the limit", || {
        Some(shop.get("/v1/queries/whoami")).filter(|reply| reply.status != 200)
    });
    assert_eq!(
        (refused.problem().as_str(), refused.header("retry-after")),
        ("429 busy", "1")
    );
    broker.get("/v1/queries/whoami").ok();
}

#[test]
fn up_finds_another_port_when_the_usual_one_is_taken() {
    // If this fails, something else holds the port, which does as well.
    let _taken = std::net::TcpListener::bind("127.0.0.1:8480");
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&["up", "--port", "0"]);
    command.env_remove("CEDENT_HTTP");
    let mut up = crate::harness::Process::start(command);
    let url = url_of(&mut up);
    assert!(
        url.starts_with("http://127.0.0.1:") && !url.ends_with(":8480"),
        "{url}"
    );
    assert_eq!(
        Http::new(&url).get("/v1/openapi.json").json()["openapi"],
        "3.1.0"
    );
}

#[test]
fn a_gateway_of_its_own_says_when_the_book_is_away_and_recovers() {
    let sandbox = Sandbox::new();
    let mut broker = Broker::start();
    let url = broker.url.clone();
    let mut gateway = sandbox.start(&[
        "serve",
        "gateway",
        "--data",
        "front",
        "--nats",
        &url,
        "--http",
        "127.0.0.1:0",
    ]);
    let address = url_of(&mut gateway);
    let admin = Http::bearer(
        &address,
        sandbox
            .cedent(&["token", "issue", "admin", "--data", "front"])
            .ok()
            .trim(),
    );
    assert_eq!(
        admin
            .command("k", "policy.import", &policy("P1", "10"))
            .problem(),
        "503 busy"
    );

    broker.restart();
    let _up = sandbox.up(&["--data", "book", "--nats", &url]);
    eventually("the book", || {
        (admin
            .command("k", "policy.import", &policy("P1", "10"))
            .status
            == 200)
            .then_some(())
    });
    assert_eq!(
        admin.get("/v1/queries/position").json()[0]["premium"],
        "10.00"
    );
    gateway.stop();
}
