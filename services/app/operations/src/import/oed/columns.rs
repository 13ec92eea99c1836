//! The columns of the two files, and the attributes of a policy that a scope is matched with.

use cedent_tabular::Kind::{self, Code, Date, Money, Number, Text};
use serde_json::Value;

/// Each column's heading, and how its cells are read.
pub(super) type Columns<'a> = &'a [(&'static str, Kind)];

/// What a scope row can ask of a policy. Each is matched with the attribute of the same name.
pub(crate) const FILTERS: [&str; 10] = [
    "PortNumber",
    "AccNumber",
    "PolNumber",
    "LocGroup",
    "LocNumber",
    "CedantName",
    "ProducerName",
    "LOB",
    "CountryCode",
    "ReinsTag",
];

/// The portfolio of the policies that name none.
const UNSTATED_PORTFOLIO: &str = "unstated";

pub(super) const SCOPE_REQUIRED: Columns = &[("ReinsNumber", Number)];

pub(super) const SCOPE_OPTIONAL: Columns = &[
    ("CededPercent", Number),
    ("OEDVersion", Text),
    // Version 1 of the standard has the risk level here, and another name for `ReinsTag`.
    ("RiskLevel", Text),
    ("ReinsuranceTag", Code),
];

pub(super) const INFO_REQUIRED: Columns = &[
    ("ReinsNumber", Number),
    ("ReinsType", Text),
    ("ReinsCurrency", Text),
    ("InuringPriority", Number),
];

pub(super) const INFO_OPTIONAL: Columns = &[
    ("ReinsLayerNumber", Number),
    ("ReinsPeril", Text),
    ("ReinsInceptionDate", Date),
    ("ReinsExpiryDate", Date),
    ("AttachmentBasis", Text),
    ("CededPercent", Number),
    ("PlacedPercent", Number),
    ("TreatyShare", Number),
    ("RiskLevel", Text),
    ("RiskLimit", Money),
    ("RiskAttachment", Money),
    ("OccLimit", Money),
    ("OccAttachment", Money),
    ("OccFranchiseDed", Money),
    ("OccReverseFranchise", Money),
    ("AggLimit", Money),
    ("AggAttachment", Money),
    ("AggPeriod", Number),
    ("Reinstatement", Number),
    ("ReinstatementCharge", Text),
    ("ReinsPremium", Money),
    ("DeemedPercentPlaced", Number),
    ("ReinsFXrate", Number),
    // These describe the treaty or steer a catastrophe model, and change nothing that is ceded.
    ("ReinsName", Text),
    ("UseReinsDates", Text),
    ("OriginalCurrency", Text),
    ("RateOfExchange", Text),
    ("OEDVersion", Text),
];

/// Accounts and location groups are numbered within a portfolio, and a policy that lacks one of a
/// treaty's risk keys is a risk by itself. So the imported policies that name no portfolio are put
/// into one.
pub(crate) fn fill_portfolio(policy: &mut Value) {
    let has = |attribute: &str| !policy["attributes"][attribute].is_null();
    if !has("PortNumber") && (has("AccNumber") || has("LocGroup")) {
        policy["attributes"]["PortNumber"] = UNSTATED_PORTFOLIO.into();
    }
}
