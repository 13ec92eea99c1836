//! A channel's service of its own policies: within its grants, referred beyond them, and previewed.

use cedent_contract::Code;
use serde_json::{Value, json};

use super::{covers, each};
use crate::harness::{TestBook, with};

/// Every grant for serving policies.
pub const SERVICE: &[&str] = &[
    "cooling_off",
    "endorse",
    "renew",
    "collect_premium",
    "report_loss",
];

/// One command of each type about the policy `P`, with the grant that it needs and its event.
pub fn service_requests() -> [(&'static str, Value, &'static str, &'static str); 5] {
    let endorse = json!({"policy": "P", "covers": covers("theft", 4_000_000)});
    let renew = json!({"policy": "P", "renewal": "R"});
    let receive = json!({"policy": "P", "amount": "1000"});
    let report = json!({"claim": "K", "policy": "P", "loss_date": "2025-01-01",
        "loss": {"amount": "5000"}});
    let cancel = json!({"policy": "P", "reason": "cooling_off"});
    [
        ("policy.endorse", endorse, "endorse", "policy.endorsed"),
        ("policy.renew", renew, "renew", "policy.renewed"),
        (
            "premium.receive",
            receive,
            "collect_premium",
            "premium.received",
        ),
        ("claim.report", report, "report_loss", "claim.reported"),
        ("policy.cancel", cancel, "cooling_off", "policy.cancelled"),
    ]
}

fn book_of_web(grants: &[&str]) -> TestBook {
    let mut book = TestBook::new();
    for role in ["underwriter", "claims", "accounts"] {
        book.accept("sender.publish", json!({"sender": role, "role": role}));
    }
    book.channel("web", grants).write_policy("P", json!({}));
    book
}

impl TestBook {
    /// The referral that a command must raise. It must book nothing.
    #[track_caller]
    pub(super) fn referred(&mut self, kind: &str, data: Value) -> Value {
        let policy = data["policy"].as_str().unwrap().to_owned();
        let before = self.policy_now(&policy);
        let referral = self.answer(kind, data);
        let events: Vec<_> = self.events.iter().map(|event| &event.kind).collect();
        assert_eq!(events, ["referral.raised"]);
        assert_eq!(self.policy_now(&policy), before);
        referral
    }
}

fn decision(referral: &Value) -> Value {
    json!({"referral": referral["referral"], "reason": "Checked"})
}

#[test]
fn each_step_is_booked_with_its_grant_and_waits_for_its_own_role_without() {
    for (kind, data, grant, event) in service_requests() {
        let mut granted = book_of_web(&[grant]);
        assert_eq!(granted.accept(kind, data.clone()).events[0].kind, event);

        let mut book = book_of_web(&[]);
        let referral = book.referred(kind, data);
        assert!(referral["reasons"][0].as_str().unwrap().contains(grant));
        assert_eq!(
            book.reject("referral.approve", decision(&referral)).code,
            Code::Forbidden
        );
        let (decider, other) = match kind {
            "premium.receive" => ("accounts", "underwriter"),
            "claim.report" => ("claims", "accounts"),
            _ => ("underwriter", "claims"),
        };
        book.by(other)
            .refuses("referral.approve", decision(&referral), "referral", decider);
        assert_eq!(
            book.query("policy-referrals", json!({}))["items"],
            json!([referral])
        );

        book.by(decider)
            .accept("referral.approve", decision(&referral));
        assert_eq!(book.emitted(event).len(), 1);
        assert_eq!(
            book.emitted("referral.approved")[0]["cost"],
            referral["cost"]
        );
        book.refuses(
            "referral.decline",
            decision(&referral),
            "referral",
            "decided already",
        );
        assert_eq!(
            book.query("policy-referrals", json!({}))["items"],
            json!([])
        );
        let ledger = |book: &mut TestBook| book.by("admin").query("trial-balance", json!({}));
        assert_eq!(ledger(&mut book), ledger(&mut granted), "{kind}");
    }
}

#[test]
fn what_no_grant_covers_is_referred_and_a_mistake_is_rejected() {
    let mut book = book_of_web(SERVICE);
    let loading = json!({"policy": "P", "factors": {"fraud_risk": "2"},
        "attributes": {"deductible": "50000"}});
    book.by("underwriter").accept("policy.endorse", loading);
    book.by("web").on("2025-01-10");
    let coinsurance = json!({"role": "lead", "others": [{"insurer": "Anyone", "share": "0.5"}]});
    let theft = json!({"claim": "K", "loss_date": "2025-01-05", "loss": {"total": true}});
    for (kind, data, says) in [
        (
            "policy.endorse",
            json!({"covers": covers("theft", 200_000_000)}),
            "product's limit",
        ),
        (
            "policy.endorse",
            json!({"remove_factors": ["fraud_risk"]}),
            "`fraud_risk`",
        ),
        (
            "policy.endorse",
            json!({"factors": {"fraud_risk": "1"}}),
            "`fraud_risk`",
        ),
        (
            "policy.endorse",
            json!({"factors": {"marketing": "0.5"}}),
            "`marketing`",
        ),
        (
            "policy.endorse",
            json!({"attributes": {"deductible": 0}}),
            "`lower_deductible`",
        ),
        (
            "policy.endorse",
            json!({"attributes": {"insured_value": 9}}),
            "`sum_above_value`",
        ),
        (
            "policy.endorse",
            json!({"attributes": {"machine_typ": "crane"}}),
            "`machine_type`",
        ),
        (
            "policy.endorse",
            json!({"coinsurance": coinsurance}),
            "`coinsurance`",
        ),
        (
            "policy.endorse",
            json!({"effective": "2025-01-09", "attributes": {"a": 1}}),
            "back-dated",
        ),
        ("policy.endorse", json!({"from": "2025-01-20"}), "new start"),
        ("policy.endorse", json!({"to": "2025-01-31"}), "shortens"),
        ("policy.renew", json!({"renewal": "R"}), "`fraud_risk`"),
        (
            "policy.renew",
            json!({"renewal": "R", "factors": {}}),
            "`fraud_risk`",
        ),
        ("policy.cancel", json!({"reason": "void"}), "`cooling_off`"),
        ("premium.receive", json!({"amount": "84001"}), "1.00 more"),
        ("claim.report", theft, "ends the cover"),
    ] {
        let reasons = &book.referred(kind, with(data, json!({"policy": "P"})))["reasons"];
        assert!(reasons.to_string().contains(says), "{says}: {reasons}");
    }
    let unknown = json!({"policy": "P", "covers": covers("flood", 1)});
    book.refuses("policy.endorse", unknown, "covers[0].cover", "not a cover");
    // The underwriter's loading is not referred again.
    let more = json!({"policy": "P", "covers": covers("theft", 4_000_000)});
    assert_eq!(
        book.accept("policy.endorse", more).events[0].kind,
        "policy.endorsed"
    );
}

#[test]
fn an_approval_keeps_the_day_on_which_the_channel_asked() {
    let mut book = book_of_web(&[]);
    let cancel = json!({"policy": "P", "reason": "cooling_off"});
    let in_time = book
        .on("2025-01-15")
        .referred("policy.cancel", cancel.clone());
    let more = json!({"policy": "P", "covers": covers("theft", 4_000_000)});
    let more = book.on("2025-07-01").referred("policy.endorse", more);
    let declined = book.referred("policy.renew", json!({"policy": "P", "renewal": "R"}));
    book.refuses("policy.cancel", cancel, "reason", "past its cooling-off");

    book.on("2025-07-20").by("underwriter");
    // 14,000 more a year, for 184 of 365 days.
    let endorsed = book.answer("referral.approve", decision(&more));
    assert_eq!(endorsed["premium_change"], "7057.54");
    book.accept("referral.decline", decision(&declined));
    assert_eq!(
        book.answer("referral.approve", decision(&in_time))["earned"],
        "0.00"
    );
    let asked = json!({"referral": declined["referral"]});
    assert_eq!(
        book.by("web").query("policy-referral", asked)["status"],
        "declined"
    );
    assert_eq!(each(&book.query("policies", json!({})), "policy"), ["P"]);
}

#[test]
fn a_preview_gives_what_the_command_then_does_and_books_nothing() {
    let mut book = book_of_web(&["renew"]);
    book.by("accounts")
        .accept("premium.receive", json!({"policy": "P", "amount": "42000"}));
    book.on("2025-07-01");
    let more = json!({"policy": "P", "covers": covers("theft", 4_000_000)});
    let renewal = json!({"policy": "P", "renewal": "R"});
    let cancel = json!({"policy": "P", "reason": "risk_ended", "last_day": "2025-06-30"});
    // The cancellation keeps 42,000 × 181 / 365 = 20,827.40.
    for (query, kind, data, change, left_to_pay, is_referred) in [
        (
            "endorsement-preview",
            "policy.endorse",
            more,
            "7057.54",
            "7057.54",
            true,
        ),
        (
            "renewal-preview",
            "policy.renew",
            renewal,
            "56000.00",
            "56000.00",
            false,
        ),
        (
            "cancellation-preview",
            "policy.cancel",
            cancel,
            "-28230.14",
            "-21172.60",
            true,
        ),
    ] {
        let before = book.by("web").query("policies", json!({}));
        let preview = book.query(query, data.clone());
        assert_eq!(
            [&preview["premium_change"], &preview["left_to_pay"]],
            [change, left_to_pay]
        );
        assert_eq!(
            preview["would_be_referred"].is_array(),
            is_referred,
            "{query}"
        );
        assert_eq!(book.query("policies", json!({})), before);
        assert_eq!(book.by("underwriter").answer(kind, data), preview["event"]);
    }
    let nothing = book.try_query("endorsement-preview", json!({"policy": "R"}));
    assert_eq!(
        nothing.unwrap_err().message,
        "the endorsement changes nothing"
    );
}

#[test]
fn a_channel_sees_where_its_claim_stands_but_not_the_reserve() {
    let mut book = book_of_web(SERVICE);
    let [.., (kind, notice, _, _), _] = service_requests();
    book.accept(kind, notice);
    book.by("claims")
        .accept("claim.pay", json!({"claim": "K", "amount": "2000"}));
    assert_eq!(
        book.by("web").query("claim-status", json!({"claim": "K"})),
        json!({"claim": "K", "policy": "P", "status": "open", "loss_date": "2025-01-01",
            "cover": "theft", "currency": "RUB", "paid": "2000.00"})
    );
}
