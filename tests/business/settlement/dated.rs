//! Dated movements and spellings, given to `settlement` alone as the splitter would give them.

use cedent_contract::{BookName, Code, Fault, InternalEvent, SenderName, ServiceName, Tick};
use cedent_service::{Awaiting, Error, JournalOffset, Message, MessageBatch, Processor, Reply};

use super::*;

struct Accounts {
    processor: Processor,
    commands: u64,
}

impl Accounts {
    /// A book of edition 1 on the last day of 2025.
    fn of_edition_1() -> Self {
        let processor = Processor::in_memory(
            cedent_assembly::pipeline(),
            &BookName::MAIN,
            ServiceName::Settlement,
        )
        .unwrap();
        let mut accounts = Self {
            processor,
            commands: 0,
        };
        accounts.note(Tick::KIND, json!({"date": "2025-12-31"}));
        accounts
    }

    /// North Re has the whole of the treaty `QS`.
    fn new(terms: Value) -> Self {
        let mut accounts = Self::of_edition_1();
        accounts.upgrade();
        accounts.treaty(json!([{"reinsurer": "North Re", "share": "1"}]), terms);
        accounts
    }

    fn upgrade(&mut self) {
        let tick =
            json!({"date": "2025-12-31", "rules": {"edition": 2, "book_opened": "2025-12-31"}});
        self.note(Tick::KIND, tick);
    }

    fn treaty(&mut self, panel: Value, terms: Value) {
        let treaty = json!({"treaty": "QS", "version": 1, "proportional": true, "currency": "USD", "from": "2025-01-01",
            "to": "2025-12-31", "panel": panel, "accounts": terms});
        self.note("treaty", treaty);
    }

    fn note(&mut self, kind: &str, body: Value) {
        self.give(kind, body, None);
    }

    #[track_caller]
    fn accept(&mut self, kind: &str, data: Value) {
        self.give(
            kind,
            data,
            Some(Awaiting {
                id: "id".into(),
                reply: None,
            }),
        );
        let answer = self
            .processor
            .take_entries()
            .into_iter()
            .filter_map(|entry| entry.answer)
            .next_back()
            .unwrap();
        assert!(answer.accepted, "{}", answer.outcome);
    }

    fn give(&mut self, kind: &str, body: Value, awaiting: Option<Awaiting>) {
        self.commands += 1;
        let message = Message {
            command: self.commands,
            time: "2025-12-31T09:00:00Z".parse().unwrap(),
            sender: SenderName::ADMIN,
            kind: kind.into(),
            body: body.to_string(),
            annotation: None,
            awaiting,
            trace: None,
        };
        let through = JournalOffset {
            command: self.commands,
            part: 1,
        };
        self.processor.receive(MessageBatch {
            messages: vec![(through, message)],
            through,
            done: self.commands,
        });
        while self.processor.step().unwrap() {}
    }

    fn book(&mut self, movements: &[Value]) {
        self.note("movements", json!(movements));
    }

    fn close(&mut self, to: &str) {
        self.accept("period.close", json!({"to": to}));
    }

    fn try_query(&self, name: &str, arguments: Value) -> Result<Value, Fault> {
        match self
            .processor
            .answer(&SenderName::ADMIN, name, (&arguments).into())
        {
            Ok(Reply::Answer(json)) => Ok(serde_json::from_str(&json).unwrap()),
            Err(Error::Refused(faults)) => Err(faults.0[0].clone()),
            _ => panic!("{name} has no answer"),
        }
    }

    #[track_caller]
    fn query(&self, name: &str, arguments: Value) -> Value {
        self.try_query(name, arguments).unwrap()
    }

    fn statements(&self) -> Vec<String> {
        let line = |it: &Value| {
            format!(
                "{} {}: {}",
                it["counterparty"].as_str().unwrap(),
                it["period"]["to"].as_str().unwrap(),
                summary(it)
            )
        };
        self.query("statements", json!({}))["items"]
            .as_array()
            .unwrap()
            .iter()
            .map(line)
            .collect()
    }
}

fn ceded_to(reinsurer: &str, amounts: Value) -> Value {
    json!({"ceded": {"treaty": "QS", "reinsurers": [{"party": reinsurer, "amounts": amounts}]}})
}

/// A movement on the policy `P`, which covers 2025.
fn on_policy(holding: Value, booked: Option<&str>) -> Value {
    json!({"policy": "P", "currency": "USD", "underwriting_year": 2025, "from": "2025-01-01", "to": "2025-12-31",
        "holding": holding, "booked": booked})
}

/// North Re's part of the loss `K` of 10 January.
fn recovery(booked: &str, paid: i64, outstanding: i64) -> Value {
    let holding = ceded_to(
        "North Re",
        json!({"paid": paid, "outstanding": outstanding}),
    );
    with(
        on_policy(holding, Some(booked)),
        json!({"claim": "K", "from": "2025-01-10", "to": "2025-01-10"}),
    )
}

#[test]
fn a_movement_and_a_recourse_fall_in_the_period_of_their_booked_date() {
    let mut accounts = Accounts::new(json!({}));
    accounts.book(&[
        recovery("2025-08-01", 70, -70),
        recovery("2025-05-01", 30, 70),
    ]);
    let debt = json!({"insurer": "Lakeside", "policy": "P", "claim": "K", "currency": "USD", "underwriting_year": 2025,
        "amount": "5", "booked": "2025-02-01"});
    accounts.note("recourse", debt);
    accounts.close("2025-12-31");
    let expected = [
        "Lakeside 2025-03-31: recourse -5.00 = -5.00",
        "North Re 2025-06-30: paid_losses -30.00 = -30.00",
        "North Re 2025-09-30: paid_losses -70.00 = -70.00",
    ];
    assert_eq!(accounts.statements(), expected);
}

#[test]
fn premium_is_written_when_the_ledger_takes_it_and_catches_up_what_was_earned() {
    // 3,650 for 365 days earns 10 a day. The first quarter has 90 days, and the half year 181.
    for (booked, closed_before, at_march, at_june) in [
        (
            "2025-01-01",
            false,
            ["3650", "900", "2750"],
            ["3650", "1810", "1840"],
        ),
        (
            "2025-03-31",
            false,
            ["3650", "900", "2750"],
            ["3650", "1810", "1840"],
        ),
        (
            "2025-05-10",
            false,
            ["0", "0", "0"],
            ["3650", "1810", "1840"],
        ),
        (
            "2025-02-01",
            true,
            ["0", "0", "0"],
            ["3650", "1810", "1840"],
        ),
        ("2026-02-01", false, ["0", "0", "0"], ["0", "0", "0"]),
    ] {
        let mut accounts = Accounts::new(json!({}));
        if closed_before {
            accounts.close("2025-03-31");
        }
        accounts.book(&[on_policy(
            json!({"direct": {"gross": {"premium": "3650"}}}),
            Some(booked),
        )]);
        if !closed_before {
            accounts.close("2025-03-31");
        }
        accounts.close("2025-06-30");
        for (to, expected) in [
            ("2025-03-31", at_march),
            ("2025-06-30", at_june),
            ("2026-12-31", ["3650", "3650", "0"]),
        ] {
            let expected: [Amount; 3] = expected.map(|figure| figure.parse().unwrap());
            let report = accounts.query("earned-premium", json!({"to": to}));
            let reported = ["written", "earned", "unearned"]
                .map(|it| total(&report, json!({"scope": "gross"}), it));
            assert_eq!(reported, expected, "booked {booked}, to {to}");
            let ledger = accounts.query("trial-balance", json!({"to": to}));
            let credit = |account: &str| -total(&ledger, json!({"account": account}), "balance");
            assert_eq!(
                credit("gross_premium"),
                expected[0],
                "booked {booked}, to {to}"
            );
            if to <= "2025-06-30" {
                assert_eq!(credit("unearned"), expected[2], "booked {booked}, to {to}");
            }
        }
    }
}

#[test]
fn a_premium_line_is_late_by_its_booked_date_and_not_by_its_cover() {
    let mut accounts = Accounts::new(json!({}));
    accounts.close("2025-03-31");
    let premium = |booked| on_policy(ceded_to("North Re", json!({"premium": "10"})), Some(booked));
    accounts.book(&[premium("2025-05-01"), premium("2025-02-01")]);
    accounts.close("2025-06-30");
    let lines = &accounts.query("premium-bordereau", json!({"statement": "1"}))["items"];
    assert!(lines[0]["late_from"].is_null());
    assert_eq!(lines[1]["late_from"]["to"], "2025-03-31");
}

#[test]
fn money_that_only_moves_to_another_open_period_is_called_for_once() {
    let mut accounts = Accounts::new(json!({"cash_call_limit": "250"}));
    accounts.book(&[recovery("2025-05-01", 300, 0)]);
    accounts.book(&[
        recovery("2025-02-01", 300, 0),
        recovery("2025-05-01", -300, 0),
    ]);
    accounts.book(&[recovery("2025-08-01", 260, 0)]);
    accounts.close("2025-09-30");
    let expected = [
        "North Re 2025-06-30: cash_call -300.00 = -300.00",
        "North Re 2025-09-30: cash_call -260.00 = -260.00",
        "North Re 2025-03-31: paid_losses -300.00, cash_calls_credited 300.00 = 0.00",
        "North Re 2025-06-30:  = 0.00",
        "North Re 2025-09-30: paid_losses -260.00, cash_calls_credited 260.00 = 0.00",
    ];
    assert_eq!(accounts.statements(), expected);
}

#[test]
fn a_party_has_one_account_under_its_first_spelling() {
    let mut accounts = Accounts::new(json!({"brokerage": "10%"}));
    let halves = json!([{"reinsurer": "NORTH RE", "share": "0.5"}, {"reinsurer": "north\u{a0}re ", "share": "0.5"}]);
    accounts.treaty(halves, json!({}));
    let parts = ["NORTH RE", "north\u{a0}re "]
        .map(|party| json!({"party": party, "amounts": {"premium": "50"}}));
    accounts.book(&[on_policy(
        json!({"ceded": {"treaty": "QS", "reinsurers": parts}}),
        Some("2025-01-01"),
    )]);
    assert_eq!(
        accounts.query("unbilled", json!({"counterparty": "north re"}))[0]["premium"],
        "100.00"
    );
    accounts.close("2025-03-31");
    assert_eq!(
        accounts.statements(),
        ["North Re 2025-03-31: premium 100.00 = 100.00"]
    );
    assert_eq!(
        accounts.query("premium-bordereau", json!({"statement": "1"}))["items"][0]["premium"],
        "100.00"
    );
    accounts.accept(
        "settlement.net",
        json!({"counterparty": " NORTH re", "currency": "USD"}),
    );
    assert_eq!(
        accounts.query("statements", json!({"counterparty": "nORTH rE"}))["items"][0]["status"],
        "paid"
    );
}

#[test]
fn accounts_that_edition_1_opened_under_two_spellings_stay_apart() {
    let mut accounts = Accounts::of_edition_1();
    accounts.treaty(json!([{"reinsurer": "North Re", "share": "1"}]), json!({}));
    let premium = |party, amount: i64| on_policy(ceded_to(party, json!({"premium": amount})), None);
    accounts.book(&[premium("North Re", 1), premium("NORTH RE", 20)]);
    accounts.upgrade();
    accounts.book(&[premium("NORTH RE", 300), premium("north re", 4000)]);
    accounts.close("2025-03-31");
    let expected = [
        "NORTH RE 2025-03-31: premium 320.00 = 320.00",
        "North Re 2025-03-31: premium 4001.00 = 4001.00",
    ];
    assert_eq!(accounts.statements(), expected);

    let fault = accounts
        .try_query("position", json!({"as_at": "2025-03-31"}))
        .unwrap_err();
    assert_eq!(
        (fault.code, fault.field.as_str()),
        (Code::WrongState, "as_at")
    );
}

#[test]
fn figures_as_at_a_date_agree_with_the_statements_to_that_date() {
    let mut accounts = Accounts::new(json!({}));
    accounts.book(&[
        recovery("2025-03-20", 40, -40),
        recovery("2025-02-01", 0, 100),
    ]);
    accounts.close("2025-03-31");
    // The first of these is late, so it counts on 1 April.
    accounts.book(&[
        recovery("2025-03-25", 5, 0),
        recovery("2025-06-01", 60, -60),
    ]);
    accounts.close("2025-06-30");
    let section =
        json!({"role": "reinsurer", "treaty": "QS", "underwriting_year": 2025, "currency": "USD"});
    let claims = |date: &str| {
        accounts.query(
            "claims-as-at",
            json!({"counterparty": "north re", "section": section, "as_at": date}),
        )["items"]
            .clone()
    };
    for (date, paid_before, paid, reserve) in [
        ("2025-01-31", 0, 0, 0),
        ("2025-02-01", 0, 0, 100),
        ("2025-03-31", 0, 40, 60),
        ("2025-04-01", 40, 5, 60),
        ("2025-06-30", 40, 65, 0),
    ] {
        let whole = |figure: i64| amount(&json!(figure.to_string()));
        let position = accounts.query("position", json!({"as_at": date}));
        let held =
            ["paid", "outstanding"].map(|it| total(&position, json!({"scope": "treaty"}), it));
        assert_eq!(held, [paid_before + paid, reserve].map(whole), "{date}");
        let listed =
            ["paid_before", "paid", "reserve"].map(|it| total(&claims(date), json!({}), it));
        assert_eq!(listed, [paid_before, paid, reserve].map(whole), "{date}");
    }
    for (statement, end) in [("1", "2025-03-31"), ("2", "2025-06-30")] {
        assert_eq!(
            claims(end),
            accounts.query("claims-bordereau", json!({"statement": statement}))["items"]
        );
    }
    let holdings = accounts.query(
        "treaty-holdings",
        json!({"treaty": "QS", "as_at": "2025-04-01"}),
    );
    assert_eq!(
        holdings[0]["amounts"],
        json!({"paid": "45.00", "outstanding": "60.00"})
    );
    let both = json!({"as_at": "2025-03-31", "as_of": "2025-12-31T00:00:00Z"});
    assert_eq!(
        accounts.try_query("position", both).unwrap_err().field,
        "as_at"
    );
}
