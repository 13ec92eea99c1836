//! The demo's commands. They are dated in the last quarter, so that it can be closed.

use anyhow::Result;
use cedent_contract::{Envelope, Outcome};
use cedent_runtime::Book;
use chrono::{Datelike, Days, Months, NaiveDate};
use serde_json::{Value, json};

/// One command of the story.
pub struct Scene {
    /// What happens, in a sentence.
    pub narration: &'static str,
    /// The command's type.
    pub kind: &'static str,
    /// As a sender would write it, without the terms that have defaults.
    data: Value,
}

impl Scene {
    /// Sends the command. `number` is the scene's, and makes its id.
    pub fn send(&self, book: &mut Book, number: usize) -> Result<Outcome> {
        let id = format!("demo-{number}")
            .parse()
            .map_err(anyhow::Error::msg)?;
        Ok(book.send_one(&Envelope {
            id,
            kind: self.kind.to_owned(),
            data: self.data.clone(),
        })?)
    }
}

/// The story, in its order.
pub fn scenes(today: NaiveDate) -> Vec<Scene> {
    let this_quarter = first_day_of_quarter(today);
    let from = this_quarter - Months::new(3);
    let to = from + Months::new(12) - Days::new(1);
    let quote = |id: &str, more: Value| {
        let terms =
            json!({"quote": id, "product": "machinery", "currency": "EUR", "from": from, "to": to});
        ("quote.request", with(terms, more))
    };
    let treaty = |id: &str, more: Value| {
        let terms = json!({"treaty": id, "currency": "EUR", "from": from, "to": to, "basis": "risks_attaching"});
        ("treaty.publish", with(terms, more))
    };
    let excavator = json!({
        "covers": [{"cover": "theft", "sum_insured": "300000"}, {"cover": "damage", "sum_insured": "300000"}],
        "attributes": {"machine_type": "excavator", "machine_age": 2, "anti_theft": "tracker"},
    });
    let quota_share = json!({
        "kind": "quota_share", "priority": 1, "share": "40%", "commission": "30%",
        "panel": [{"reinsurer": "North Re", "share": "60%"}, {"reinsurer": "Harbour Re", "share": "40%"}],
    });
    let excess_of_loss = json!({
        "kind": "risk_xl", "priority": 2, "risk_attachment": "250000", "risk_limit": "750000", "premium": "12000",
        "reinstatements": ["100%"], "panel": [{"reinsurer": "Alpine Re", "share": "1"}],
    });
    let quarry = json!({
        "policy": "P-2", "line": "property", "currency": "EUR", "from": from, "to": to,
        "sum_insured": "8000000", "premium": "96000",
        "coinsurance": {"role": "lead", "others": [{"insurer": "Lakeside Mutual", "share": "25%"}]},
    });
    let fire = json!({
        "claim": "K-1", "policy": "P-2", "loss_date": from + Days::new(40), "paid": "1200000", "outstanding": "400000",
    });
    let scene = |narration, (kind, data)| Scene {
        narration,
        kind,
        data,
    };
    vec![
        scene("We sign a 40% quota share.", treaty("QUOTA", quota_share)),
        scene(
            "An excavator is quoted from the filed tariff.",
            quote("Q-1", excavator.clone()),
        ),
        scene(
            "A second quote asks for a discount beyond the filed range.",
            quote(
                "Q-2",
                with(excavator, json!({"factors": {"marketing": "0.3"}})),
            ),
        ),
        scene(
            "The first quote is bound.",
            ("quote.bind", json!({"quote": "Q-1", "policy": "P-1"})),
        ),
        scene(
            "We lead a policy on a quarry, and a co-insurer takes 25%.",
            ("policy.import", quarry),
        ),
        scene(
            "The quarry burns: 1,200,000 is paid and 400,000 reserved.",
            ("claim.import", fire),
        ),
        scene(
            "Only now is our layer of 750,000 above 250,000 entered. The claim is ceded as if it had come first.",
            treaty("LAYER", excess_of_loss),
        ),
        scene(
            "The quarter is closed.",
            ("period.close", json!({"to": this_quarter - Days::new(1)})),
        ),
    ]
}

pub(super) fn first_day_of_quarter(day: NaiveDate) -> NaiveDate {
    day - Days::new(day.day0().into()) - Months::new(day.month0() % 3)
}

pub(super) fn with(mut fields: Value, more: Value) -> Value {
    if let (Some(fields), Value::Object(more)) = (fields.as_object_mut(), more) {
        fields.extend(more);
    }
    fields
}
