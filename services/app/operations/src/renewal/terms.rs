//! Which terms of a treaty's file a renewal changes.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use cedent_assembly::book::LAYERS;
use cedent_contract::TreatyId;
use chrono::NaiveDate;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::shift::Shift;

/// The dates that move on with the period. A list on the way stands for each of its items.
const DATES: [&str; 4] = [
    "to",
    "accounts.first_adjustment",
    "accounts.deposit_premium.instalments",
    "accounts.deposit_premium.instalments.date",
];

/// The terms that name the year before, which is now the treaty that is renewed.
const PREDECESSORS: [&str; 2] = [
    "accounts.profit_commission.deficit_from",
    "accounts.scale_carried_from",
];

const SUCCESSOR: &str = "accounts.clean_cut.into";

/// What was taken over from before the book, and must not be taken over twice.
const BROUGHT_FORWARD: [&str; 2] = [
    "accounts.profit_commission.deficit_brought_forward",
    "accounts.premium_deposit.brought_forward",
];

/// The terms that hold for one period only, but whose new values cannot be worked out.
const TO_REVIEW: [&str; 6] = [
    "panel.from",
    "panel.to",
    "panel.reference",
    "exchange_rates",
    "index_clause.base",
    "estimated_premium",
];

type Value<'t> = Spanned<DeValue<'t>>;

/// Next year's file.
pub(super) struct Renewed {
    pub text: String,
    pub shift: Shift,
    pub treaties: Vec<String>,
    pub to_review: Vec<String>,
}

/// New text for one value of the old file.
struct Edit {
    span: Range<usize>,
    text: String,
}

struct Editor {
    shift: Shift,
    edits: Vec<Edit>,
    treaties: Vec<String>,
    to_review: Vec<String>,
}

/// The text of the renewal of a treaty, or of each layer of a tower.
pub(super) fn renew(text: &str, id: Option<&TreatyId>) -> Result<Renewed> {
    let root = Spanned::new(0..0, DeValue::Table(DeTable::parse(text)?.into_inner()));
    let layers = values_at(&root, LAYERS);
    ensure!(
        id.is_none() || layers.is_empty(),
        "each layer of a tower has an id of its own, so --id does not apply"
    );
    let shift = Shift::after(period_day(&root, "from")?, period_day(&root, "to")?);
    let mut editor = Editor {
        shift,
        edits: Vec::new(),
        treaties: Vec::new(),
        to_review: Vec::new(),
    };
    editor.renew_table(&root, id);
    for layer in layers {
        ensure!(
            values_at(layer, "from").is_empty() && values_at(layer, "to").is_empty(),
            "a layer has a period of its own; move it to a file of its own, and renew that"
        );
        editor.renew_table(layer, None);
    }
    ensure!(!editor.treaties.is_empty(), "it has no `treaty`");
    Ok(editor.finish(text))
}

impl Editor {
    /// Edits a treaty, a layer, or the common terms of a tower.
    fn renew_table(&mut self, table: &Value, new_id: Option<&TreatyId>) {
        let shift = self.shift;
        let mut old_id = None;
        for value in values_at(table, "treaty") {
            old_id = value.get_ref().as_str();
            let Some(old_id) = old_id else { continue };
            let new_id = new_id.map_or_else(|| shift.name(old_id), ToString::to_string);
            self.set_text(value, &new_id);
            self.treaties.push(new_id);
        }
        for value in values_at(table, "from") {
            self.set_date(value, shift.new_from());
        }
        for value in DATES.iter().flat_map(|path| values_at(table, path)) {
            if let Some(date) = date_of(value) {
                self.set_date(value, shift.date(date));
            }
        }
        for path in PREDECESSORS {
            for value in values_at(table, path) {
                match old_id {
                    Some(old_id) => self.set_text(value, old_id),
                    None => self.review(format!("`{path}` still names the same treaty")),
                }
            }
        }
        for value in values_at(table, SUCCESSOR) {
            let Some(into) = value.get_ref().as_str() else {
                continue;
            };
            if self.treaties.last().is_some_and(|new_id| new_id != into) {
                self.review(format!(
                    "the old treaty's `{SUCCESSOR}` is `{into}`, not the new id"
                ));
            }
            self.set_text(value, &shift.name(into));
        }
        for path in BROUGHT_FORWARD {
            for value in values_at(table, path) {
                self.set(value, "0".to_owned());
                self.review(format!(
                    "`{path}` is now 0, as the old treaty has taken it over"
                ));
            }
        }
        let has = |path| !values_at(table, path).is_empty();
        if has("accounts.profit_commission") && !has(PREDECESSORS[0]) {
            let advice =
                "no deficit is carried forward, unless `deficit_from` names the old treaty";
            self.review(advice.to_owned());
        }
        for path in TO_REVIEW.into_iter().filter(|path| has(path)) {
            self.review(format!("`{path}` is copied as it was"));
        }
    }

    fn set(&mut self, value: &Value, text: String) {
        let span = value.span();
        self.edits.push(Edit { span, text });
    }

    fn set_text(&mut self, value: &Value, text: &str) {
        self.set(value, toml::Value::from(text).to_string());
    }

    /// A date stays in quotes if it was in quotes.
    fn set_date(&mut self, value: &Value, date: NaiveDate) {
        if value.get_ref().as_str().is_some() {
            self.set_text(value, &date.to_string());
        } else {
            self.set(value, date.to_string());
        }
    }

    fn review(&mut self, remark: String) {
        if !self.to_review.contains(&remark) {
            self.to_review.push(remark);
        }
    }

    fn finish(mut self, old: &str) -> Renewed {
        let mut text = old.to_owned();
        // From the end, so that no edit moves the place of the next.
        self.edits.sort_by_key(|edit| edit.span.start);
        for edit in self.edits.into_iter().rev() {
            text.replace_range(edit.span, &edit.text);
        }
        Renewed {
            text,
            shift: self.shift,
            treaties: self.treaties,
            to_review: self.to_review,
        }
    }
}

fn period_day(root: &Value, key: &str) -> Result<NaiveDate> {
    let date = values_at(root, key).into_iter().find_map(date_of);
    date.with_context(|| format!("it has no date `{key}`, such as 2025-01-01"))
}

fn date_of(value: &Value) -> Option<NaiveDate> {
    match value.get_ref() {
        DeValue::String(text) => text.parse().ok(),
        DeValue::Datetime(date) => date.to_string().parse().ok(),
        _ => None,
    }
}

/// The values at a dotted path, with the items of each list in place of the list.
fn values_at<'a, 't>(table: &'a Value<'t>, path: &str) -> Vec<&'a Value<'t>> {
    let mut values = vec![table];
    for key in path.split('.') {
        let mut children = Vec::new();
        for child in values.iter().filter_map(|&value| value.get_ref().get(key)) {
            match child.get_ref() {
                DeValue::Array(items) => children.extend(items.iter()),
                _ => children.push(child),
            }
        }
        values = children;
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_renewal_moves_the_year_on_and_keeps_the_rest_of_the_text() {
        let old = r#"treaty = "QS-2025"  # signed in 2025
from = 2025-01-01
to = "2025-12-31"
exchange_rates = { EUR = "1.08" }
[accounts]
first_adjustment = 2026-06-30
profit_commission = { rate = "20%", deficit_from = "QS-2024", deficit_brought_forward = 5_000 }
deposit_premium = { amount = 100, instalments = [2025-01-01, { date = "2025-07-01", amount = 9 }] }
clean_cut = { into = "QS-2026", losses = "90%" }
"#;
        let new = r#"treaty = "QS-2026"  # signed in 2025
from = 2026-01-01
to = "2026-12-31"
exchange_rates = { EUR = "1.08" }
[accounts]
first_adjustment = 2027-06-30
profit_commission = { rate = "20%", deficit_from = "QS-2025", deficit_brought_forward = 0 }
deposit_premium = { amount = 100, instalments = [2026-01-01, { date = "2026-07-01", amount = 9 }] }
clean_cut = { into = "QS-2027", losses = "90%" }
"#;
        let renewed = renew(old, None).unwrap();
        assert_eq!(renewed.text, new);
        assert_eq!(renewed.to_review.len(), 2, "{:?}", renewed.to_review);
    }

    #[test]
    fn what_cannot_be_renewed_says_why() {
        let period = "from = 2025-01-01\nto = 2025-12-31\n";
        for (text, cause) in [
            ("treaty = 'XL'".to_owned(), "no date `from`"),
            (period.to_owned(), "no `treaty`"),
            (
                format!("{period}[[layers]]\ntreaty = 'L'\nto = 2025-06-30"),
                "a period of its own",
            ),
        ] {
            let error = renew(&text, None).err().unwrap().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
