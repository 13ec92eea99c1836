//! Nothing that a channel may send, ask or hear reaches another's business.

use cedent_contract::{Code, Role, ServiceName};
use serde_json::{Value, json};

use super::channels::{SERVICE, service_requests};
use super::request;
use crate::harness::{TestBook, with};

/// What a channel may ask that holds nobody's business.
const OF_NOBODY: [&str; 5] = ["indicate", "insurer", "product", "products", "whoami"];

/// A book in which `seller` has one of everything, and `rival` has every grant. It also gives the
/// number of the seller's referral.
fn book_sold_by(seller: &str) -> (TestBook, Value) {
    let mut book = TestBook::new();
    book.channel("rival", SERVICE)
        .channel("web", SERVICE)
        .by(seller);
    book.write_policy("P", json!({"customer": "C", "to": "2025-02-28"}));
    book.accept("quote.request", request("Q", json!({})));
    let [_, _, receipt, notice, _] = service_requests();
    for (kind, data, _, _) in [receipt, notice] {
        book.accept(kind, data);
    }
    let void = json!({"policy": "P", "reason": "void", "despite_claims": true});
    let referral = match seller {
        "web" => book.referred("policy.cancel", void)["referral"].clone(),
        _ => json!(1),
    };
    book.on("2025-02-01").by("admin");
    book.accept("period.close", json!({"to": "2025-01-31"}));
    (book, referral)
}

fn queries(referral: &Value) -> Vec<(&'static str, Value)> {
    let statement = json!({"channel": "web", "currency": "RUB", "to": "2025-01-31"});
    let cancel = json!({"policy": "P", "reason": "policyholder"});
    vec![
        ("quote", json!({"quote": "Q"})),
        ("quote-covers", json!({"quote": "Q"})),
        ("quotes", json!({})),
        ("policy", json!({"policy": "P"})),
        ("policies", json!({})),
        ("policies", json!({"customer": "C"})),
        ("policies", json!({"in_arrears": true})),
        ("expiring-policies", json!({})),
        ("find-policies", json!({})),
        ("find-policies", json!({"text": "c"})),
        ("quotes", json!({"prefix": "q", "any_case": true})),
        (
            "endorsement-preview",
            json!({"policy": "P", "to": "2025-12-31"}),
        ),
        ("renewal-preview", json!({"policy": "P", "renewal": "R"})),
        ("cancellation-preview", cancel),
        ("claim-status", json!({"claim": "K"})),
        ("policy-referral", json!({"referral": referral})),
        ("policy-referrals", json!({})),
        ("commission-statements", json!({})),
        ("commission-statements", json!({"channel": "web"})),
        ("commission-lines", statement),
    ]
}

fn commands() -> Vec<(&'static str, Value)> {
    let mut commands = vec![
        ("quote.bind", json!({"quote": "Q", "policy": "Mine"})),
        (
            "quote.withdraw",
            json!({"quote": "Q", "reason": "Not mine"}),
        ),
    ];
    for (kind, data, _, _) in service_requests() {
        let new_id = if kind == "claim.report" {
            json!({"claim": "L"})
        } else {
            json!({})
        };
        commands.push((kind, with(data, new_id)));
    }
    commands
}

#[test]
fn these_tests_know_everything_that_is_open_to_a_channel() {
    let pipeline = cedent_assembly::pipeline();
    for spec in pipeline
        .commands()
        .filter(|spec| spec.roles.contains(&Role::Channel))
    {
        let is_tested = commands().iter().any(|(kind, _)| *kind == spec.kind);
        assert!(is_tested || spec.kind == "quote.request", "{}", spec.kind);
    }
    for spec in pipeline
        .queries()
        .filter(|spec| spec.roles.contains(&Role::Channel))
    {
        let is_tested = queries(&json!(1))
            .iter()
            .any(|(name, _)| *name == spec.name);
        assert!(is_tested || OF_NOBODY.contains(&spec.name), "{}", spec.name);
    }
}

#[test]
fn to_a_channel_the_business_of_others_looks_like_an_empty_book() {
    let mut empty = TestBook::new();
    empty.channel("rival", SERVICE).on("2025-02-01");
    for seller in ["web", "admin"] {
        let (mut book, referral) = book_sold_by(seller);
        for (name, arguments) in queries(&referral) {
            if seller == "web" {
                let own = book.by("web").query(name, arguments.clone());
                assert_ne!(own["items"], json!([]), "{name} shows its owner nothing");
            }
            let seen = book.by("rival").try_query(name, arguments.clone());
            assert_eq!(seen, empty.try_query(name, arguments), "{name}");
        }
        for (kind, data) in commands() {
            let fault = book.by("rival").reject(kind, data.clone());
            assert_eq!(fault.code, Code::NotFound, "{kind}");
            assert_eq!(fault, empty.reject(kind, data));
            assert_eq!(book.events, []);
        }
    }
}

#[test]
fn a_channel_cannot_take_or_probe_the_id_of_anothers_policy() {
    let (mut book, _) = book_sold_by("web");
    let theirs = book.policy_now("P");
    let dates = json!({"from": "2025-02-01", "to": "2026-01-31"});
    book.by("rival").write_policy("Mine", dates);
    let over_theirs = json!({"policy": "Mine", "renewal": "P"});
    assert_eq!(
        book.query("renewal-preview", over_theirs.clone())["total_premium"],
        "42000.00"
    );
    assert_eq!(
        book.reject("policy.renew", over_theirs).code,
        Code::Conflict
    );
    let benefit = json!({"claim": "P/maturity/2050-01-01", "policy": "Mine",
        "loss_date": "2025-02-01", "loss": {"amount": "1"}});
    book.refuses("claim.report", benefit, "claim", "the book's own");
    assert_eq!(book.by("admin").policy_now("P"), theirs);
}

#[test]
fn each_decision_is_addressed_to_its_own_channel_and_nothing_else_is() {
    let (mut book, referral) = book_sold_by("web");
    for (channel, quote) in [("web", "W"), ("rival", "V")] {
        book.by(channel)
            .accept("quote.request", request(quote, json!({})));
    }
    book.by("admin");
    book.accept("quote.approve", json!({"quote": "W", "reason": "Fine"}));
    book.accept("quote.decline", json!({"quote": "V", "reason": "Too late"}));
    book.accept(
        "quote.withdraw",
        json!({"quote": "W", "reason": "Survey failed"}),
    );
    book.accept(
        "referral.decline",
        json!({"referral": referral, "reason": "It has a claim"}),
    );

    let pipeline = cedent_assembly::pipeline();
    let mut heard = Vec::new();
    for service in ServiceName::ALL {
        for event in book
            .memory_book
            .journal(service)
            .iter()
            .flat_map(|entry| &entry.events)
        {
            if let Some(channel) = pipeline.channel_to_hear(service, event) {
                heard.push(format!(
                    "{channel}: {} {}",
                    event.kind,
                    event.read().unwrap().subject
                ));
            }
        }
    }
    assert_eq!(
        heard,
        [
            "web: quote.offered W",
            "rival: quote.declined V",
            "web: quote.withdrawn W",
            "web: referral.declined P",
            "web: commission_statement.issued web",
        ]
    );
}
