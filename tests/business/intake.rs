use cedent_contract::{Code, Status};
use serde_json::json;

use crate::harness::TestBook;

const WEB: &str = r#"{"id":"a","type":"sender.publish","data":{"sender":"web","role":"channel"}}"#;

#[test]
fn a_repeat_gets_the_first_outcome_and_no_number() {
    let mut book = TestBook::new();
    let first = book.send_text(WEB);
    assert_eq!(
        book.emitted("sender.published"),
        [&json!({"sender": "web", "role": "channel"})]
    );

    let reordered =
        r#"{ "data": {"role":"channel", "sender":"web"}, "type":"sender.publish", "id":"a" }"#;
    assert_eq!(book.send_text(reordered), first);
    assert_eq!(book.events, []);

    let other_body = book.send_text(&WEB.replace("channel", "claims"));
    assert_eq!(
        (other_body.errors[0].code, other_body.command),
        (Code::Conflict, first.command.map(|number| number + 1))
    );
}

#[test]
fn ids_are_per_sender() {
    let mut book = TestBook::new();
    book.accept("sender.publish", json!({"sender": "boss", "role": "admin"}));
    let first = book.send_text(WEB);
    let second = book.by("boss").send_text(&WEB.replace("channel", "claims"));
    assert_eq!(
        (first.status, second.status),
        (Status::Accepted, Status::Accepted)
    );
}

#[test]
fn faults_found_at_admission_name_their_cause_and_block_nothing() {
    let publish = |data: &str| {
        format!(
            r#"{{"id":"p{}","type":"sender.publish","data":{{{data}}}}}"#,
            data.len()
        )
    };
    let mut book = TestBook::new();
    for (body, code, field, says) in [
        ("{\"id\":".to_owned(), Code::Malformed, "", "not JSON"),
        ("[1]".to_owned(), Code::Malformed, "", "JSON object"),
        (
            r#"{"type":"x","data":{}}"#.to_owned(),
            Code::MissingField,
            "id",
            "required",
        ),
        (
            r#"{"id":"1","type":"x","data":{},"time":1}"#.to_owned(),
            Code::UnknownField,
            "time",
            "`time`",
        ),
        (
            r#"{"id":"2","type":"x.y","data":{}}"#.to_owned(),
            Code::UnknownType,
            "type",
            "sender.publish",
        ),
        (
            r#"{"id":"3","type":"clock.tick","data":{"date":"2030-01-01"}}"#.to_owned(),
            Code::Forbidden,
            "type",
            "itself",
        ),
        (
            r#"{"id":"4","type":"clock.tick","data":{"date":"31.12.2030"}}"#.to_owned(),
            Code::Invalid,
            "date",
            "31.12.2030",
        ),
        (
            publish(r#""sender":"w","role":"king""#),
            Code::Invalid,
            "role",
            "underwriter",
        ),
        (
            publish(r#""sender":"w","role":"channel","max_sum_insured":-1"#),
            Code::OutOfRange,
            "max_sum_insured",
            "-1",
        ),
        (
            publish(r#""sender":"admin","role":"auditor""#),
            Code::Invalid,
            "sender",
            "admin",
        ),
    ] {
        let fault = book.send_text(&body).errors.remove(0);
        assert_eq!((fault.code, fault.field.as_str()), (code, field), "{body}");
        assert!(fault.message.contains(says), "{fault}");
    }
    assert_eq!(book.send_text(WEB).status, Status::Accepted);
}

#[test]
fn roles_hold_for_commands_and_queries() {
    let mut book = TestBook::new();
    book.on("2025-02-01").send_text(WEB);
    assert_eq!(book.by("web").query("whoami", json!({}))["role"], "channel");
    assert_eq!(
        book.reject("sender.publish", json!({"sender": "web", "role": "admin"}))
            .code,
        Code::Forbidden
    );
    assert_eq!(
        book.try_query("senders", json!({})).unwrap_err().code,
        Code::Forbidden
    );

    book.by("admin").accept(
        "sender.publish",
        json!({"sender": "web", "role": "channel", "revoked": true}),
    );
    assert!(
        book.by("web")
            .try_query("whoami", json!({}))
            .unwrap_err()
            .message
            .contains("revoked")
    );
    assert!(
        book.by("nobody")
            .reject("clock.tick", json!({"date": "2025-01-01"}))
            .message
            .contains("no role")
    );
}
