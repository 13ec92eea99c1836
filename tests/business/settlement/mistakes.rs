//! Random books: a mistake and its reversal leave every balance and the position as if neither had
//! happened. A second book that never made the mistakes gives the expected figures.

use std::collections::BTreeMap;

use cedent_contract::Status;
use proptest::prelude::*;

use super::property::{Dice, random_books};
use super::*;

/// The book that makes mistakes, and the one that does not.
struct Books {
    mistaken: TestBook,
    careful: TestBook,
    dice: Dice,
    /// Each treaty's `accounts.period`.
    frequencies: BTreeMap<String, Value>,
    has_made_mistake: bool,
}

impl Books {
    /// Sends both books some business. Payments and closes name statements by number, and void
    /// statements shift those, so the test sends them itself.
    fn business(&mut self, commands: usize, with_closes: bool) {
        for _ in 0..commands {
            let (kind, data) = self.dice.command();
            let is_booking = kind.ends_with(".import") || kind == "treaty.publish";
            if is_booking || (with_closes && kind == "period.close") {
                self.both(kind, data);
            }
        }
    }

    fn both(&mut self, kind: &str, mut data: Value) {
        // A reversal leaves the periods that it touched open, though empty. If their length then
        // changes, the two books bill the same amounts at different closes. So that amendment,
        // which draws a warning, comes only before the first mistake.
        if kind == "treaty.publish" {
            let name = data["treaty"].to_string();
            let period = &mut data["accounts"]["period"];
            match self.frequencies.get(&name) {
                Some(before) if self.has_made_mistake => *period = before.clone(),
                _ => drop(self.frequencies.insert(name, period.clone())),
            }
        }
        println!("{kind} {data}");
        let expected = self.careful.send(kind, data.clone()).status;
        let status = self.mistaken.send(kind, data).status;
        // A withdrawn treaty may have periods left to close when all else is closed.
        assert!(status == expected || kind == "period.close", "{kind}");
    }

    /// Makes one mistake, lets business go on, and puts the mistake right.
    fn mistake(&mut self) {
        let reason = "A mistake";
        let amount = self.dice.money(90_000);
        let which = self.dice.0.u8(..8);
        println!("mistake {which}");
        self.has_made_mistake = true;
        match which {
            0..3 => {
                let treaty = self.dice.pick(&[None, None, Some("QS")]);
                let close = json!({"to": self.dice.date(), "early": true, "treaty": treaty});
                let closes = [close, json!({"to": "2026-03-31", "early": true})];
                let closes = &closes[..self.dice.0.usize(1..=2)];
                let mut made = 0;
                for close in closes {
                    let outcome = self.mistaken.send("period.close", close.clone());
                    println!("  {close}: {:?}", outcome.status);
                    made += usize::from(outcome.status == Status::Accepted);
                    self.business(4, false);
                }
                println!("  reopened");
                for _ in 0..made {
                    self.mistaken
                        .accept("period.reopen", json!({"reason": reason}));
                }
            }
            3 | 4 => {
                let date = self.dice.date();
                let netting = json!({"counterparty": "North Re", "currency": "USD",
                    "amount": amount, "date": date});
                let payment = json!({"statement": self.dice.0.u8(1..9).to_string(),
                    "currency": "USD", "amount": amount, "date": date});
                let outcome = if self.dice.0.bool() {
                    self.mistaken.send("settlement.net", netting)
                } else {
                    self.mistaken.send("statement.pay", payment)
                };
                self.business(2, false);
                if outcome.status == Status::Accepted {
                    let reversal = json!({"number": outcome.command, "reason": reason});
                    self.mistaken.accept("settlement.reverse", reversal);
                }
            }
            5 => {
                let receipt = json!({"policy": "A", "amount": amount, "reference": "R"});
                if self.mistaken.send("premium.receive", receipt).status == Status::Accepted {
                    let reversal = json!({"policy": "A", "reference": "R", "reason": reason});
                    self.mistaken.accept("premium.reverse", reversal);
                }
            }
            6 => {
                let adjustment = |amount: String| {
                    json!({"treaty": "QS", "counterparty": "North Re", "currency": "USD",
                        "amount": amount, "reason": reason})
                };
                let opposite = adjustment(format!("-{amount}"));
                if self
                    .mistaken
                    .send("account.adjust", adjustment(amount))
                    .errors
                    .is_empty()
                {
                    self.mistaken.accept("account.adjust", opposite);
                }
            }
            _ => {
                let changes = json!({"treaty": "Wrong", "priority": self.dice.0.u8(0..2) * 9});
                self.mistaken
                    .accept("treaty.publish", with(self.dice.treaty(), changes));
                self.business(3, false);
                self.mistaken.accept(
                    "treaty.withdraw",
                    json!({"treaty": "Wrong", "reason": reason}),
                );
            }
        }
    }

    #[track_caller]
    fn assert_alike(&self) {
        for (name, arguments) in [
            ("position", json!({"by_reinsurer": true})),
            ("position", json!({})),
        ] {
            let rows = |book: &TestBook| book.query(name, arguments.clone());
            assert_eq!(rows(&self.mistaken), rows(&self.careful), "{name}");
        }
        let same_calls = cash_calls(&self.mistaken) == cash_calls(&self.careful);
        for to in [
            json!(null),
            json!("2024-09-30"),
            json!("2025-03-31"),
            json!("2025-08-31"),
        ] {
            assert_eq!(
                balances(&self.mistaken, &to, same_calls),
                balances(&self.careful, &to, same_calls),
                "to {to}"
            );
        }
    }
}

/// The cash calls that have been sent, which no reversal takes back.
fn cash_calls(book: &TestBook) -> Vec<String> {
    let statements = book.every("statements", json!({}));
    let all = statements.as_array().unwrap().iter();
    let calls = all.filter(|it| it["cash_call"].is_string() || it["occurrence"].is_string());
    let fields = ["counterparty", "treaty", "period", "issued", "balance"];
    calls
        .map(|call| fields.map(|field| call[field].to_string()).join(" "))
        .collect()
}

/// Every balance that is not zero. A cash call moves money from unbilled to billed, so those two
/// count as one unless both books have made the same calls.
fn balances(book: &TestBook, to: &Value, same_calls: bool) -> BTreeMap<String, Amount> {
    let mut balances = BTreeMap::<String, Amount>::new();
    for row in book
        .query("trial-balance", json!({"to": to}))
        .as_array()
        .unwrap()
    {
        let mut account = row["account"].as_str().unwrap().to_owned();
        if !same_calls {
            account = account.replace("unbilled", "billed");
        }
        let name = format!("{account} {}", row["party"]);
        *balances.entry(name).or_default() += amount(&row["balance"]);
    }
    balances.retain(|_, balance| !balance.is_zero());
    balances
}

/// What the statements that stand have billed, by account, period and item, but for cash calls.
fn billed(book: &TestBook) -> BTreeMap<String, Amount> {
    let mut billed = BTreeMap::<String, Amount>::new();
    let statements = book.every("statements", json!({}));
    for it in statements
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| it["status"] != "void")
    {
        for line in it["lines"].as_array().unwrap() {
            let (party, treaty, end) = (&it["counterparty"], &it["treaty"], &it["period"]["to"]);
            let name = format!("{party} {treaty} {end} {}", line["item"]);
            *billed.entry(name).or_default() += amount(&line["amount"]);
        }
    }
    billed.retain(|name, total| !total.is_zero() && !name.contains("cash_call"));
    billed
}

proptest! {
    #![proptest_config(random_books())]

    #[test]
    fn a_mistake_and_its_reversal_leave_no_trace_in_the_figures(seed: u64) {
        let mut books = Books {
            mistaken: TestBook::new(),
            careful: TestBook::new(),
            dice: Dice(fastrand::Rng::with_seed(seed)),
            frequencies: BTreeMap::new(),
            has_made_mistake: false,
        };
        let treaty = books.dice.treaty();
        books.both("treaty.publish", treaty);
        books.both("policy.import", policy("A", "2025-01-01", "1000"));
        books.business(8, false);
        for month in 1..=8 {
            let today = format!("2025-{month:02}-05");
            books.mistaken.on(&today);
            books.careful.on(&today);
            books.business(4, true);
            books.mistake();
            books.assert_alike();
        }
        books.both("period.close", json!({"to": "2026-12-31", "early": true}));
        books.assert_alike();
        prop_assert_eq!(billed(&books.mistaken), billed(&books.careful));
        books.mistaken.assert_accounts_agree();
    }
}
