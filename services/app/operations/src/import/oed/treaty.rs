//! A row of `ri_info`, with its rows of `ri_scope`, as the data of a `treaty.publish`.
//!
//! The data is untyped JSON, since it may hold what a treaty cannot: the checks of the command then
//! name each fault.

use cedent_money::Decimal;
use chrono::NaiveDate;
use serde_json::{Value, json};

use super::columns::FILTERS;
use super::options::OedOptions;
use super::table::Entry;
use crate::import::outcome::data_faults;

/// Our terms that are an amount from one column.
const AMOUNTS: [(&str, &str); 8] = [
    ("risk_attachment", "RiskAttachment"),
    ("risk_limit", "RiskLimit"),
    ("event_attachment", "OccAttachment"),
    ("event_limit", "OccLimit"),
    ("event_franchise", "OccFranchiseDed"),
    ("aggregate_deductible", "AggAttachment"),
    ("aggregate_limit", "AggLimit"),
    ("premium", "ReinsPremium"),
];

const ALL_PERILS: &str = "AA1";
/// From the standard's own table of the perils that each group covers.
const PERIL_GROUPS: [(&str, &[&str]); 13] = [
    ("QQ1", &["QEQ", "QFF", "QTS", "QSL", "QLS", "QLF"]),
    ("WW1", &["WTC", "WEC", "WSS"]),
    ("WW2", &["WTC", "WEC"]),
    ("OO1", &["ORF", "OSF"]),
    ("MM1", &["MNT", "MTR"]),
    ("XX1", &["XSL", "XTD", "XHL", "XLT"]),
    ("ZZ1", &["ZSN", "ZIC", "ZFZ", "ZST"]),
    (
        "XZ1",
        &["XSL", "XTD", "XHL", "XLT", "ZSN", "ZIC", "ZFZ", "ZST"],
    ),
    ("BB1", &["BBF", "BSK"]),
    ("GG1", &["XCH"]),
    ("CC1", &["CSB", "CPD"]),
    ("PP1", &["PNF"]),
    ("VV1", &["VVA", "VVE", "VVL"]),
];
const DAYS_IN_A_YEAR: i64 = 365;

pub(crate) fn id(row: &Entry, prefix: &str) -> String {
    let layer = row
        .text("ReinsLayerNumber")
        .map(|layer| format!("-{layer}"))
        .unwrap_or_default();
    format!(
        "{prefix}{}{layer}",
        row.text("ReinsNumber").unwrap_or_default()
    )
}

/// Holds the terms against the rules for a treaty. A term that they refuse can be left out, as any
/// other.
pub(crate) fn check(row: &Entry, terms: &mut Value) {
    let faults_of = |terms: &Value| data_faults("treaty.publish", terms);
    for fault in faults_of(terms) {
        let term = fault.field.split(['[', '.']).next().unwrap_or(&fault.field);
        let mut optional = AMOUNTS.iter().chain(&[("reinstatements", "Reinstatement")]);
        if let Some((term, column)) = optional.find(|(optional, _)| *optional == term)
            && terms
                .as_object_mut()
                .is_some_and(|terms| terms.remove(*term).is_some())
        {
            row.cannot_honour(column, &fault);
        }
    }
    for fault in faults_of(terms) {
        row.refuse(column_of(&fault.field), &fault);
    }
}

/// The column that one of our terms came from; empty if there is no single one.
fn column_of(field: &str) -> &'static str {
    let others = [
        ("currency", "ReinsCurrency"),
        ("priority", "InuringPriority"),
        ("reinstatements", "Reinstatement"),
    ];
    AMOUNTS
        .iter()
        .chain(&others)
        .find(|(term, _)| *term == field)
        .map_or("", |(_, column)| column)
}

/// Records each fault on its row. Gives nothing if the row is too faulty to be checked further.
pub(crate) fn translate(
    id: &str,
    row: &Entry,
    scope: &[Entry],
    options: &OedOptions,
) -> Option<Value> {
    let reins_type = row.code("ReinsType").unwrap_or_default();
    let placed = row.share("PlacedPercent") * row.share("TreatyShare");
    let mut terms = json!({
        "treaty": id,
        "priority": row.text("InuringPriority").map(|text| text.parse::<u32>().map_or(json!(text), Value::from)),
        "currency": row.code("ReinsCurrency"),
        "basis": basis(row),
        "panel": [{"reinsurer": options.reinsurer, "share": placed.normalize().to_string()}],
        "scope": scope_rules(row, scope, &reins_type),
    });
    let mut put = |term: &str, value: Option<Value>| {
        if let Some(value) = value {
            terms[term] = value;
        }
    };
    put(
        "share",
        share(row, &reins_type).map(|share| share.to_string().into()),
    );
    for (term, column) in AMOUNTS {
        put(
            term,
            amount(row, column, &reins_type).map(|amount| amount.to_string().into()),
        );
    }
    put("risk_keys", risk_keys(row, scope).map(Value::from));
    put("perils", perils(row).map(Value::from));
    put("reinstatements", reinstatements(row).map(Value::from));
    refuse_unsupported_terms(row);
    row.check_currency_marks(&row.code("ReinsCurrency").unwrap_or_default());

    let from = date(row, "ReinsInceptionDate", options.from, "--from");
    let to = date(row, "ReinsExpiryDate", options.to, "--to");
    let kind = kind(row, &reins_type)?;
    let from = from?;
    let to = to?;
    check_aggregate_period(row, (to - from).num_days() + 1);
    terms["kind"] = json!(kind);
    terms["from"] = json!(from);
    terms["to"] = json!(to);
    Some(terms)
}

fn kind(row: &Entry, reins_type: &str) -> Option<&'static str> {
    match reins_type {
        "QS" => Some("quota_share"),
        "SS" => Some("surplus"),
        "PR" | "FAC" => Some("risk_xl"),
        // Unlike a stop loss, an aggregate cover here keeps its place among the priorities.
        "CXL" | "AXL" => Some("event_xl"),
        other => {
            row.refuse(
                "ReinsType",
                format_args!("`{other}` is none of QS, SS, PR, FAC, CXL and AXL"),
            );
            None
        }
    }
}

fn basis(row: &Entry) -> &'static str {
    match row.code("AttachmentBasis").as_deref() {
        Some("RA") => return "risks_attaching",
        None | Some("LO") => {}
        Some(other) => row.refuse(
            "AttachmentBasis",
            format_args!("`{other}` is neither LO nor RA"),
        ),
    }
    "losses_occurring"
}

fn date(row: &Entry, column: &str, default: Option<NaiveDate>, flag: &str) -> Option<NaiveDate> {
    let date = row.date(column).or(default);
    if date.is_none() {
        row.refuse(
            column,
            format_args!("a treaty needs this date; fill it in, or give {flag}"),
        );
    }
    date
}

fn share(row: &Entry, reins_type: &str) -> Option<Decimal> {
    let share = row.share("CededPercent");
    if reins_type != "SS" {
        return Some(share);
    }
    if share != Decimal::ONE {
        row.cannot_honour(
            "CededPercent",
            format_args!("{share} on a surplus, whose shares are in its scope rows"),
        );
    }
    None
}

fn scope_rules(row: &Entry, scope: &[Entry], reins_type: &str) -> Vec<Value> {
    if scope.is_empty() {
        row.refuse(
            "ReinsNumber",
            "has no scope row; for the whole book, add one with its number alone",
        );
    }
    let rule = |row: &Entry| {
        let mut rule: Value = FILTERS
            .iter()
            .filter_map(|name| Some((*name, row.text(name)?)))
            .collect();
        if let Some(tag) = row.text("ReinsuranceTag") {
            rule["ReinsTag"] = tag.into();
        }
        match row.share("CededPercent") {
            share if reins_type == "SS" => rule["share"] = share.to_string().into(),
            share if share == Decimal::ONE => {}
            share => row.cannot_honour(
                "CededPercent",
                format_args!("{share} in the scope of a {reins_type}, not a surplus"),
            ),
        }
        rule
    };
    scope.iter().map(rule).collect()
}

fn amount(row: &Entry, column: &str, reins_type: &str) -> Option<Decimal> {
    let amount = row.term(column)?;
    let why = match (column, reins_type) {
        // To apply it would give other figures than the model that the file was written for.
        ("OccAttachment", "FAC") => {
            "a facultative cover attaches per risk, and Oasis does not apply this to one"
        }
        ("ReinsPremium", "QS" | "SS") => {
            "a proportional treaty takes its share of each policy's premium"
        }
        _ => return Some(amount),
    };
    row.cannot_honour(column, format_args!("{amount}: {why}"));
    None
}

/// From `ri_info`, or from `ri_scope` as version 1 of the standard has it.
fn risk_level<'a>(row: &Entry<'a>, scope: &[Entry<'a>]) -> Option<String> {
    let mut levels = [row]
        .into_iter()
        .chain(scope)
        .filter_map(|row| Some((row, row.code("RiskLevel")?)));
    let (_, first) = levels.next()?;
    for (row, other) in levels.filter(|(_, level)| *level != first) {
        row.cannot_honour(
            "RiskLevel",
            format_args!("`{other}`: a treaty has one risk level, and this one's is {first}"),
        );
    }
    Some(first)
}

fn risk_keys(row: &Entry, scope: &[Entry]) -> Option<&'static [&'static str]> {
    match risk_level(row, scope).as_deref() {
        Some("LOC") => return Some(&["PortNumber", "AccNumber", "LocNumber"]),
        Some("POL") => return Some(&["PortNumber", "AccNumber", "PolNumber"]),
        Some("ACC") => return Some(&["PortNumber", "AccNumber"]),
        Some("LGR") => return Some(&["PortNumber", "LocGroup"]),
        None | Some("SEL")
            if row
                .term("RiskLimit")
                .or(row.term("RiskAttachment"))
                .is_none() => {}
        _ => row.refuse(
            "RiskLevel",
            "must say what one risk is: LOC, POL, ACC or LGR",
        ),
    }
    None
}

/// Nothing for all perils. A group is listed beside its members, so that a claim may name either.
fn perils(row: &Entry) -> Option<Vec<String>> {
    let codes = row.code("ReinsPeril")?;
    let mut perils = Vec::new();
    for code in codes
        .split(';')
        .map(str::trim)
        .filter(|code| !code.is_empty())
    {
        match PERIL_GROUPS.iter().find(|(group, _)| *group == code) {
            _ if code == ALL_PERILS => return None,
            Some((group, members)) => {
                perils.extend([group].into_iter().chain(*members).map(ToString::to_string))
            }
            None if code.len() == 3 && code.bytes().all(|byte| byte.is_ascii_uppercase()) => {
                perils.push(code.to_owned())
            }
            None => {
                let why = format_args!(
                    "`{code}` is no peril or group that is known here; list its perils, as in ZSN;ZIC"
                );
                row.cannot_honour("ReinsPeril", why);
                return None;
            }
        }
    }
    Some(perils)
}

/// The rate of each reinstatement. Files often hold 0 for "not stated", which must not cap the
/// cover at one limit.
fn reinstatements(row: &Entry) -> Option<Vec<String>> {
    let charges = row
        .text("ReinstatementCharge")
        .unwrap_or_else(|| "0".into());
    let charges: Vec<_> = charges
        .split(';')
        .map(|charge| charge.trim().to_owned())
        .collect();
    let Some(count) = row.term("Reinstatement") else {
        if charges
            .iter()
            .any(|charge| charge.parse() != Ok(Decimal::ZERO))
        {
            row.cannot_honour(
                "ReinstatementCharge",
                "there is no Reinstatement to charge for",
            );
        }
        return None;
    };
    match (
        count.to_string().parse::<u8>().map(usize::from),
        charges.as_slice(),
    ) {
        (Ok(count), [same]) => return Some(vec![same.clone(); count]),
        (Ok(count), each) if each.len() == count => return Some(charges),
        (Ok(count), each) => {
            row.cannot_honour(
                "Reinstatement",
                format_args!(
                    "ReinstatementCharge has {} charges for {count} reinstatements",
                    each.len()
                ),
            );
        }
        (Err(_), _) => row.cannot_honour(
            "Reinstatement",
            format_args!("{count} is not a whole number of reinstatements"),
        ),
    }
    None
}

fn refuse_unsupported_terms(row: &Entry) {
    let other_rate = row.term("ReinsFXrate").filter(|rate| *rate != Decimal::ONE);
    for (column, value, why) in [
        (
            "OccReverseFranchise",
            row.term("OccReverseFranchise"),
            "a treaty here has no reverse franchise",
        ),
        (
            "DeemedPercentPlaced",
            row.term("DeemedPercentPlaced"),
            "a ledger books only what is really placed",
        ),
        (
            "ReinsFXrate",
            other_rate,
            "the file does not say which currency this is the rate of",
        ),
    ] {
        if let Some(value) = value {
            row.cannot_honour(column, format_args!("{value}: {why}"));
        }
    }
}

/// Our aggregates run for the treaty's whole period.
fn check_aggregate_period(row: &Entry, days: i64) {
    let period = row.term("AggPeriod").unwrap_or(DAYS_IN_A_YEAR.into());
    // A leap year, or an expiry on the anniversary, adds a day each.
    let spare = if period == DAYS_IN_A_YEAR.into() {
        2
    } else {
        0
    };
    if row.term("AggLimit").or(row.term("AggAttachment")).is_some()
        && period < (days - spare).into()
    {
        row.cannot_honour(
            "AggPeriod",
            format_args!("{period} days: an aggregate here runs for all the treaty's {days}"),
        );
    }
}
