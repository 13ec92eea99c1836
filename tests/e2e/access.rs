//! What each login can and cannot do at the broker that `cedent up` starts.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::time::Duration;

use async_nats::connection::State;
use async_nats::jetstream::consumer::{PullConsumer, pull};
use async_nats::{ConnectOptions, HeaderMap};
use futures_util::StreamExt;
use serde_json::{Value, json};

use crate::harness::{Nats, Process, Sandbox, json_lines, wait_until};
use crate::workload::policies;

const PASSWORDS: &str = "book/main/broker/passwords";
const EVENTS: &str = "cedent-main-events";
const OUTCOMES: &str = "cedent-main-outcomes";

pub fn sender(name: &str, role: &str, revoked: bool) -> String {
    let data = json!({"sender": name, "role": role, "revoked": revoked});
    format!(
        "{}\n",
        json!({"id": format!("{name}-{revoked}"), "type": "sender.publish", "data": data})
    )
}

fn quote(id: &str) -> Value {
    let data = json!({"quote": id, "product": "machinery", "currency": "RUB", "from": "2099-01-01", "to": "2099-12-31",
        "covers": [{"cover": "theft", "sum_insured": "1000000"}]});
    json!({"id": id, "type": "quote.request", "data": data})
}

/// A running book with the channels `web` and `rival`, the back office `accounts`, and two
/// policies.
struct RunningBook {
    up: Process,
    sandbox: Sandbox,
    url: String,
}

impl RunningBook {
    fn open() -> Self {
        let sandbox = Sandbox::new();
        let mut up = sandbox.up(&["--data", "book"]);
        let senders = [
            ("web", "channel"),
            ("rival", "channel"),
            ("accounts", "accounts"),
        ];
        sandbox
            .cedent_with(
                &["send", "-"],
                &senders
                    .map(|(name, role)| sender(name, role, false))
                    .concat(),
            )
            .ok();
        sandbox.cedent_with(&["send", "-"], &policies(0..2)).ok();
        sandbox
            .cedent(&["query", "whoami", "--sender", "accounts"])
            .ok();
        Self {
            url: up.broker_url(),
            up,
            sandbox,
        }
    }

    fn password(&self, name: &str) -> String {
        fs::read_to_string(self.sandbox.path(PASSWORDS).join(name)).unwrap()
    }

    fn login(&self, name: &str) -> Nats {
        let options = ConnectOptions::with_user_and_password(name.into(), self.password(name));
        Nats::with(
            &self.url,
            options.custom_inbox_prefix(format!("_INBOX.main.{name}")),
        )
        .unwrap()
    }
}

fn durable(nats: &Nats, stream: &str, name: &str, filter: &str) -> PullConsumer {
    let config = pull::Config {
        durable_name: Some(name.into()),
        filter_subject: filter.into(),
        ..Default::default()
    };
    nats.wait(nats.jetstream().create_consumer_on_stream(config, stream))
        .unwrap()
}

/// The next message, acknowledged.
fn next(nats: &Nats, consumer: &PullConsumer) -> Value {
    nats.wait(async {
        let message = consumer
            .batch()
            .max_messages(1)
            .messages()
            .await
            .unwrap()
            .next()
            .await
            .unwrap()
            .unwrap();
        message.double_ack().await.unwrap();
        serde_json::from_slice(&message.payload).unwrap()
    })
}

#[track_caller]
fn assert_cannot_publish(nats: &Nats, subjects: &str) {
    for subject in subjects.split_whitespace() {
        nats.wait(nats.client.publish(subject.to_owned(), "{}".into()))
            .unwrap();
        assert!(
            nats.next_server_error().contains(&format!(
                "Permissions Violation for Publish to \"{subject}\""
            )),
            "{subject}"
        );
    }
}

#[track_caller]
fn assert_cannot_hear(nats: &Nats, subjects: &str) {
    for subject in subjects.split_whitespace() {
        nats.wait(async { nats.client.subscribe(subject.to_owned()).await.map(drop) })
            .unwrap();
        assert!(
            nats.next_server_error()
                .contains(&format!("Violation for Subscription to \"{subject}\"")),
            "{subject}"
        );
    }
}

#[test]
fn senders_do_their_own_work_with_stock_clients() {
    let book = RunningBook::open();
    let web = book.login("web");
    assert_eq!(
        web.request("cedent.main.query.web.whoami", "")["role"],
        "channel"
    );
    assert_eq!(
        web.request("cedent.main.req.web.quote.request", quote("Q1"))["id"],
        "Q1"
    );
    assert_eq!(
        web.request("cedent.main.cmd.web.quote.request", quote("Q2"))["stream"],
        "cedent-main-commands"
    );
    let file = format!("{}\n{}\n", quote("Q3"), quote("Q4"));
    assert_eq!(
        json_lines(
            &book
                .sandbox
                .cedent_with(&["send", "-", "--sender", "web"], &file)
                .stdout
        )
        .len(),
        2
    );
    assert_eq!(
        web.request("cedent.main.query.web.quote", json!({"quote": "Q1"}))["quote"],
        "Q1"
    );
    assert!(web.request("cedent.main.indicate.web", &quote("Q5")["data"])["premium"].is_string());
    let rivals_view = book
        .login("rival")
        .request("cedent.main.query.rival.quote", json!({"quote": "Q1"}));
    assert_eq!(rivals_view["errors"][0]["code"], "not_found");
    let outcomes = durable(&web, OUTCOMES, "web", "");
    assert_eq!(
        [(); 4].map(|()| next(&web, &outcomes)["id"].clone()),
        ["Q1", "Q2", "Q3", "Q4"]
    );

    // A durable consumer goes on where it was.
    for policy in ["P0", "P1"] {
        let accounts = book.login("accounts");
        let events = durable(
            &accounts,
            EVENTS,
            "accounts",
            "cedent.main.evt.policy.imported",
        );
        assert_eq!(next(&accounts, &events)["subject"], policy);
    }
}

#[test]
fn a_channel_hears_the_decisions_on_its_own_referrals_and_no_others() {
    let book = RunningBook::open();
    let web = book.login("web");
    let rival = book.login("rival");
    let mut live = web
        .wait(web.client.subscribe("cedent.main.channel.web"))
        .unwrap();
    for (channel, name) in [(&rival, "rival"), (&web, "web")] {
        let mut discounted = quote(name);
        discounted["data"]["factors"] = json!({"marketing": "0.5"});
        channel.request(&format!("cedent.main.req.{name}.quote.request"), discounted);
        let approval = json!({"id": name, "type": "quote.approve",
            "data": {"quote": name, "reason": "Agreed"}});
        book.sandbox
            .cedent_with(&["send", "-"], &approval.to_string())
            .ok();
    }
    let heard: Value = serde_json::from_slice(&web.wait(live.next()).unwrap().payload).unwrap();
    assert_eq!(
        [&heard["type"], &heard["subject"]],
        ["quote.offered", "web"]
    );
    // A subscription ends by a message to the broker, which needs the runtime.
    web.wait(async move { drop(live) });
    // A channel that was away finds it in the stream.
    let kept = durable(&rival, OUTCOMES, "rival", "cedent.main.channel.rival");
    assert_eq!(next(&rival, &kept)["subject"], "rival");

    assert_cannot_hear(&web, "cedent.main.channel.rival cedent.main.channel.*");
    assert_cannot_publish(&web, "cedent.main.channel.rival cedent.main.channel.web");
    for filter in ["cedent.main.channel.rival", "cedent.main.channel.*"] {
        let config = pull::Config {
            durable_name: Some("web".into()),
            filter_subject: filter.into(),
            ..Default::default()
        };
        let refused = web.wait(web.jetstream().create_consumer_on_stream(config, OUTCOMES));
        assert!(refused.unwrap_err().to_string().contains("is not allowed"));
    }
}

#[test]
fn a_channel_reaches_nothing_but_its_own_subjects() {
    let book = RunningBook::open();
    let web = book.login("web");
    assert_cannot_publish(
        &web,
        "cedent.main.cmd.admin.treaty.publish cedent.main.req.rival.quote.bind cedent.main.query.admin.position
        cedent.main.indicate.rival cedent.main.evt.policy.bound cedent.main.out.web cedent.main.out.rival
        cedent.main.line.intake.slips cedent.main.line.intake.record cedent.main.consumer.admin.events
        cedent.other.cmd.web.quote.request _INBOX.main.intake.x _INBOX.main.rival.x $SYS.REQ.SERVER.PING
        $JS.API.INFO $JS.API.STREAM.NAMES $JS.API.STREAM.INFO.cedent-main-outcomes
        $JS.API.STREAM.DELETE.cedent-main-events $JS.API.STREAM.PURGE.cedent-main-commands
        $JS.API.STREAM.MSG.GET.cedent-main-outcomes $JS.API.DIRECT.GET.cedent-main-outcomes
        $JS.API.CONSUMER.CREATE.cedent-main-events.web $JS.API.CONSUMER.CREATE.cedent-main-outcomes
        $JS.API.CONSUMER.MSG.NEXT.cedent-main-outcomes.rival $JS.API.CONSUMER.DELETE.cedent-main-outcomes.rival
        $JS.ACK.cedent-main-outcomes.rival.1.1.1.1.0",
    );
    assert_cannot_hear(
        &web,
        "> cedent.main.evt.cession.recorded cedent.main.out.rival cedent.main.out.* cedent.main.cmd.rival.>
        cedent.main.req.> cedent.main.line.> _INBOX.> _INBOX.main.rival.> _INBOX.main.intake.> _R_.>",
    );
    let treaty = json!({"id": "t", "type": "treaty.publish", "data": {}});
    assert_eq!(
        web.request("cedent.main.req.web.treaty.publish", treaty)["errors"][0]["code"],
        "forbidden"
    );
    for query in ["position", "senders", "journal.reinsurance-splitter"] {
        assert_eq!(
            web.request(&format!("cedent.main.query.web.{query}"), "")["errors"][0]["code"],
            "forbidden"
        );
    }

    let create = |nats: &Nats, stream: &str, name: &str, config: Value| {
        let body = json!({"stream_name": stream, "config": config});
        nats.request(&format!("$JS.API.CONSUMER.CREATE.{stream}.{name}"), body)["error"]["code"]
            .clone()
    };
    let accounts = book.login("accounts");
    for config in [
        json!({"filter_subject": "cedent.main.out.rival"}),
        json!({"filter_subjects": ["cedent.main.out.web", "cedent.main.line.>"]}),
        json!({"Filter_Subject": "cedent.main.out.*"}),
        json!({"durable_name": "rival"}),
        json!({"deliver_subject": "cedent.main.line.intake.slips"}),
    ] {
        assert_eq!(
            create(&web, OUTCOMES, "web", config.clone()),
            403,
            "{config}"
        );
        assert_eq!(
            create(&accounts, EVENTS, "accounts", config.clone()),
            403,
            "{config}"
        );
    }
    assert_cannot_publish(
        &accounts,
        "cedent.main.cmd.admin._ $JS.API.STREAM.PURGE.cedent-main-events",
    );
    assert_cannot_hear(&accounts, "cedent.main.out.web cedent.main.line.>");
    let gateway = book.login("gateway");
    assert_eq!(
        gateway.request("cedent.main.query.web.whoami", "")["sender"],
        "web"
    );
    assert_cannot_publish(
        &gateway,
        "cedent.main.line.intake.slips cedent.main.evt.x $JS.API.STREAM.PURGE.x",
    );
    assert_cannot_hear(&gateway, "cedent.main.line.>");
}

#[test]
fn no_reply_subject_or_header_of_a_channel_lands_in_the_book() {
    let book = RunningBook::open();
    let web = book.login("web");
    let admin = book.login("admin");
    let outcomes = durable(&web, OUTCOMES, "web", "");
    let targets = [
        "cedent.main.evt.policy.bound",
        "cedent.main.out.rival",
        "cedent.main.cmd.admin.treaty.publish",
        "cedent.main.line.quoter.relay",
        "$JS.API.STREAM.DELETE.cedent-main-events",
    ];
    let subscriptions = targets.map(|target| admin.wait(admin.client.subscribe(target)).unwrap());
    admin.request("cedent.main.query.admin.whoami", "");
    let calls = [
        ("cedent.main.cmd.web._", "{}"),
        ("cedent.main.req.web._", "{}"),
        ("cedent.main.query.web.whoami", ""),
        ("$JS.API.CONSUMER.INFO.cedent-main-outcomes.web", ""),
        (
            "$JS.API.CONSUMER.MSG.NEXT.cedent-main-outcomes.web",
            r#"{"batch": 1, "no_wait": true}"#,
        ),
    ];
    for (target, (subject, body)) in targets
        .into_iter()
        .flat_map(|target| calls.map(|call| (target, call)))
    {
        for (name, value) in [
            ("Nats-Trace-Dest", target),
            ("Nats-Rollup", "all"),
            ("Other", ""),
        ] {
            let mut headers = HeaderMap::new();
            headers.insert(name, value);
            web.wait(web.client.publish_with_reply_and_headers(
                subject,
                target,
                headers,
                body.into(),
            ))
            .unwrap();
        }
    }
    web.request("cedent.main.cmd.web._", quote("last"));
    while next(&web, &outcomes)["id"] != "last" {}

    // The first that each subject carries is the admin's own message.
    for (target, mut subscription) in targets.into_iter().zip(subscriptions) {
        admin
            .wait(admin.client.publish(target, "[\"only this\"]".into()))
            .unwrap();
        assert_eq!(
            admin.wait(subscription.next()).unwrap().payload,
            "[\"only this\"]",
            "{target}"
        );
        // It unsubscribes as it is dropped, which needs the runtime.
        admin.wait(async { drop(subscription) });
    }
    assert_eq!(
        admin
            .stored(EVENTS, "cedent.main.evt.policy.imported")
            .len(),
        2
    );
}

#[test]
fn a_revoked_sender_is_put_out_and_no_secret_is_left_about() {
    let book = RunningBook::open();
    let web = book.login("web");
    let rival = book.login("rival");
    let passwords = ["web", "admin", "services"].map(|name| book.password(name));
    let [web_password, admin_password, _] = &passwords;
    book.sandbox
        .cedent_with(&["send", "-"], &sender("web", "channel", true))
        .ok();
    wait_until("its connection to close", || {
        web.client.connection_state() != State::Connected
    });
    wait_until("its password to go", || {
        !book.sandbox.path(PASSWORDS).join("web").exists()
    });
    let again = ConnectOptions::with_user_and_password("web".into(), web_password.clone());
    assert!(
        Nats::with(&book.url, again).is_err()
            && Nats::with(&book.url, ConnectOptions::new()).is_err()
    );
    assert_eq!(
        rival.request("cedent.main.query.rival.whoami", "")["sender"],
        "rival"
    );

    for file in ["", "accounts.conf", "passwords", "passwords/admin"] {
        let mode = fs::metadata(book.sandbox.path("book/main/broker").join(file))
            .unwrap()
            .permissions()
            .mode();
        assert_eq!(mode & 0o077, 0, "{file}");
    }
    let with = |password: &str| book.url.replace("//", &format!("//admin:{password}@"));
    let events =
        book.sandbox
            .cedent(&["events", "--log", "debug", "--nats", &with(admin_password)]);
    let refused = book
        .sandbox
        .cedent(&["events", "--log", "debug", "--nats", &with(web_password)])
        .failed();
    let read = |file: &str| fs::read_to_string(book.sandbox.path(file)).unwrap();
    let files = [read("book/main/running.json"), read("book/main/broker/log")].concat();
    let seen = [
        events.stderr.clone(),
        events.ok(),
        refused,
        book.up.log(),
        files,
    ]
    .concat();
    assert!(
        !passwords.iter().any(|password| seen.contains(password)),
        "{seen}"
    );
}

#[test]
fn a_sender_hears_events_and_outcomes_without_the_headers_of_a_batch() {
    let book = RunningBook::open();
    let accounts = book.login("accounts");
    let subscriptions = [
        "cedent.main.evt.policy.imported",
        "cedent.main.out.accounts",
    ]
    .map(|subject| accounts.wait(accounts.client.subscribe(subject)).unwrap());
    accounts.request("cedent.main.req.accounts._", "{}");
    book.sandbox
        .cedent_with(&["send", "-"], &policies(2..3))
        .ok();
    for mut subscription in subscriptions {
        let message = accounts.wait(subscription.next()).unwrap();
        let headers = message.headers.unwrap_or_default();
        assert_eq!(headers.get("Nats-Batch-Id"), None, "{}", message.subject);
        // It unsubscribes as it is dropped, which needs the runtime.
        accounts.wait(async { drop(subscription) });
    }
}

#[test]
fn a_pull_that_is_held_for_over_a_minute_gets_the_next_message() {
    let book = RunningBook::open();
    let web = book.login("web");
    let outcomes = durable(&web, OUTCOMES, "web", "");
    let pull = outcomes.batch().max_messages(1);
    let mut held = web
        .wait(pull.expires(Duration::from_secs(600)).messages())
        .unwrap();
    std::thread::sleep(Duration::from_secs(65));
    web.request("cedent.main.req.web.quote.request", quote("Q1"));
    let message = web.wait(held.next()).unwrap().unwrap();
    let outcome: Value = serde_json::from_slice(&message.payload).unwrap();
    assert_eq!(outcome["id"], "Q1");
    web.wait(async { drop(held) });
}
