//! Events and outcomes as server-sent events.

use std::io::{BufRead, BufReader};

use serde_json::{Value, json};

use super::{Http, Site, policy, url_of};
use crate::harness::{Broker, eventually};

const IMPORTS: &str = "/v1/events?type=policy.imported";

fn import(admin: &Http, id: &str) {
    admin.command(id, "policy.import", &policy(id, "10")).ok();
}

fn subjects(events: impl Iterator<Item = (String, Value)>) -> Value {
    events.map(|(_, event)| event["subject"].clone()).collect()
}

#[test]
fn a_stream_resumes_after_its_last_id_across_a_restart() {
    let Site { up, sandbox, url } = Site::start(&[]);
    let token = sandbox.cedent(&["token", "issue", "admin"]).ok();
    let admin = Http::bearer(&url, token.trim());
    import(&admin, "P1");
    let mut events = admin.stream(IMPORTS);
    assert_eq!(subjects(events.by_ref().take(1)), json!(["P1"]));
    let news = admin.stream(&format!("{IMPORTS}&after=now"));
    import(&admin, "P2");
    assert_eq!(subjects(news.take(1)), json!(["P2"]));
    let (last, _) = events.next().unwrap();
    import(&admin, "P3");
    up.stop();

    let mut up = sandbox.up(&["--data", "book"]);
    let admin = Http::bearer(&url_of(&mut up), token.trim());
    import(&admin, "P4");
    assert_eq!(
        subjects(admin.with("Last-Event-ID", &last).stream(IMPORTS).take(2)),
        json!(["P3", "P4"])
    );
    assert_eq!(
        subjects(admin.stream(&format!("{IMPORTS}&after={last}&follow=false"))),
        json!(["P3", "P4"])
    );

    for (query, problem) in [
        ("after=1-1", "410 not_found after"),
        ("after=soon", "422 invalid after"),
        ("type=*", "422 invalid type"),
    ] {
        assert_eq!(admin.get(&format!("/v1/events?{query}")).problem(), problem);
    }
}

#[test]
fn a_client_that_is_cut_off_before_its_first_event_misses_none() {
    let site = Site::start(&[]);
    let admin = site.api("admin");
    import(&admin, "P1");
    assert_eq!(subjects(admin.stream(IMPORTS).take(1)), json!(["P1"]));
    let news = format!("{IMPORTS}&after=now");
    let response = admin.open("GET", &news, None);
    assert_eq!(response.headers()["x-accel-buffering"], "no");
    let mut lines = BufReader::new(response.into_body().into_reader()).lines();
    let opening = lines.next().unwrap().unwrap();
    drop(lines);
    import(&admin, "P2");
    let again = admin.with("Last-Event-ID", opening.strip_prefix("id: ").unwrap());
    assert_eq!(subjects(again.stream(&news).take(1)), json!(["P2"]));

    // The opening id of a stream that has had no message yet.
    let from_the_beginning = admin.stream(&format!("{IMPORTS}&after=0-0&follow=false"));
    assert_eq!(subjects(from_the_beginning), json!(["P1", "P2"]));
}

#[test]
fn a_stream_ends_with_its_broker_and_goes_on_from_there() {
    let mut broker = Broker::start();
    let site = Site::start(&["--nats", &broker.url]);
    let admin = site.api("admin");
    import(&admin, "P1");
    let mut events = admin.stream(IMPORTS);
    let (last, _) = events.next().unwrap();
    broker.restart();
    assert_eq!(events.next(), None);
    eventually("the book", || {
        (admin
            .command("P2", "policy.import", &policy("P2", "10"))
            .status
            == 200)
            .then_some(())
    });
    assert_eq!(
        subjects(admin.with("Last-Event-ID", &last).stream(IMPORTS).take(1)),
        json!(["P2"])
    );
}

#[test]
fn a_long_stream_is_whole_and_in_order() {
    let site = Site::start(&[]);
    site.sandbox
        .cedent_with(&["send", "-"], &crate::workload::policies(0..600))
        .ok();
    let expected: Value = (0..600).map(|n| format!("P{n}")).collect();
    assert_eq!(
        subjects(site.api("auditor").stream(IMPORTS).take(600)),
        expected
    );
}

#[test]
fn a_channel_reads_only_its_own_outcomes_and_only_while_its_token_holds() {
    let site = Site::start(&[]);
    let shop = site.api("shop");
    let broker = site.api("broker");
    assert_eq!(shop.get("/v1/events").problem(), "403 forbidden");
    let mut outcomes = shop.stream("/v1/outcomes");
    broker.command("theirs", "policy.import", &json!({}));
    shop.command("ours", "policy.import", &json!({}));
    assert_eq!(outcomes.next().unwrap().1["id"], "ours");
    site.revoke_tokens_of("shop");
    assert_eq!(outcomes.next(), None);
}
