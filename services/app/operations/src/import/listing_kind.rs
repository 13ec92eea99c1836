//! What a file's rows are, and the fields that they fill.

use cedent_tabular::Kind::{Code, Date, Money, Text, Time};

use super::oed;
use crate::sheet::{self, Field, Fields};

/// What a file's rows are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ListingKind {
    /// Each gives a policy as it is now.
    Policies,
    /// Each gives a claim's figures to date.
    Claims,
    /// Each is a dated change in a policy's premium or commission.
    PremiumMovements,
    /// Each is a dated change in a claim's figures.
    ClaimMovements,
}

/// A figure of a claim that a bordereau gives in two columns: this period's, and that of the
/// periods before.
pub(crate) struct SplitFigure {
    pub total: &'static str,
    pub previous: &'static str,
}

/// The figures that may be given so.
pub(crate) const SPLIT_FIGURES: [SplitFigure; 3] = [
    SplitFigure {
        total: "paid",
        previous: "previously_paid",
    },
    SplitFigure {
        total: "salvage",
        previous: "previous_salvage",
    },
    SplitFigure {
        total: "expenses",
        previous: "previous_expenses",
    },
];

/// The fields of `premium.movement`. A file of them may have a policy's other columns too.
pub(crate) const PREMIUM_MOVEMENT_FIELDS: [&str; 7] = [
    "policy",
    "booked",
    "reference",
    "premium",
    "commission",
    "from",
    "currency",
];

impl ListingKind {
    /// The type of a row's command.
    pub fn command(self) -> &'static str {
        match self {
            Self::Policies => "policy.import",
            Self::Claims => "claim.import",
            Self::PremiumMovements => "premium.movement",
            Self::ClaimMovements => "claim.movement",
        }
    }

    /// The field that holds a row's id, which is also the noun for it.
    pub fn key(self) -> &'static str {
        if self.is_about_claims() {
            "claim"
        } else {
            "policy"
        }
    }

    /// What the summary calls the rows.
    pub fn nouns(self) -> &'static str {
        match self {
            Self::Policies => "Policies",
            Self::Claims => "Claims",
            Self::PremiumMovements => "Premium movements",
            Self::ClaimMovements => "Claim movements",
        }
    }

    /// Whether the rows' ids are claims, and not policies.
    pub fn is_about_claims(self) -> bool {
        matches!(self, Self::Claims | Self::ClaimMovements)
    }

    /// The kind with the same subject, whose rows are changes or figures to date.
    pub fn with_movements(self, movements: bool) -> Self {
        match (self.is_about_claims(), movements) {
            (false, false) => Self::Policies,
            (false, true) => Self::PremiumMovements,
            (true, false) => Self::Claims,
            (true, true) => Self::ClaimMovements,
        }
    }

    /// Whether a row is a change, and not the figures to date.
    pub fn is_movement(self) -> bool {
        matches!(self, Self::PremiumMovements | Self::ClaimMovements)
    }

    /// The amounts that a movement can change.
    pub fn moving_amounts(self) -> &'static [&'static str] {
        if self.is_about_claims() {
            &["paid", "outstanding", "salvage", "expenses"]
        } else {
            &["premium", "commission"]
        }
    }

    /// The fields that columns can fill.
    pub fn fields(self) -> Fields {
        let mut known = if self.is_about_claims() {
            claim_fields()
        } else {
            policy_fields()
        };
        known.push(Field::optional("booked", Date));
        if self == Self::Claims {
            known.extend(SPLIT_FIGURES.map(|figure| Field::optional(figure.previous, Money)));
        }
        if self.is_movement() {
            for field in &mut known {
                field.required = field.name == self.key();
            }
            known.push(Field::optional("reference", Code));
        }
        Fields {
            known,
            attributes: !self.is_about_claims(),
        }
    }
}

fn policy_fields() -> Vec<Field> {
    let mut fields = vec![
        Field::required("policy", Text),
        Field::required("line", Text),
        Field::required("currency", Text),
        Field::required("from", Date),
        Field::required("to", Date),
        Field::required("sum_insured", Money),
        Field::required("premium", Money),
        Field::optional("product", Text),
        Field::optional("risk", Text),
        Field::optional("commission", Money),
        Field::optional("insured_value", Money),
        Field::optional("inward_from", Text),
    ];
    fields.extend(sheet::coinsurance());
    fields.extend(oed::FILTERS.map(|name| Field::attribute(name, Code)));
    fields
}

fn claim_fields() -> Vec<Field> {
    vec![
        Field::required("claim", Text),
        Field::required("policy", Text),
        Field::required("loss_date", Date),
        Field::required("paid", Money),
        Field::optional("outstanding", Money),
        Field::optional("occurrence", Text),
        Field::optional("peril", Text),
        Field::optional("loss_time", Time),
        Field::optional("salvage", Money),
        Field::optional("expenses", Money),
        Field::optional("currency", Text),
        Field::optional("item", Text),
    ]
}
