//! A short stored form for what is written very often: a list in the order of the fields, which
//! serde reads as it does the struct. So a field is only ever added at the end, with a default.

use cedent_money::Amount;
use serde::ser::SerializeSeq;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Amounts, Holding, Movement, Movements, Part, Party, SenderName, TreatyId};

/// Amounts that are stored as a list, without the zeros at its end.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Packed(pub Amounts);

impl Serialize for Packed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let all = self.0.figures();
        let used = all
            .iter()
            .rposition(|amount| !amount.is_zero())
            .map_or(0, |last| last + 1);
        serializer.collect_seq(all[..used].iter().map(|amount| {
            if amount.is_zero() {
                &Amount::ZERO
            } else {
                amount
            }
        }))
    }
}

impl<'de> Deserialize<'de> for Packed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Amounts::deserialize(deserializer).map(Self)
    }
}

impl Serialize for Movements {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(PackedMovement))
    }
}

struct PackedMovement<'a>(&'a Movement);

impl Serialize for PackedMovement<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Movement {
            policy,
            claim,
            currency,
            underwriting_year,
            from,
            to,
            holding,
            booked,
            occurrence,
            earning,
            portfolio,
        } = self.0;
        let holding = match holding {
            Holding::Direct {
                gross,
                coinsurers,
                lead,
                leader_fees,
                channel,
            } => PackedHolding::Direct(
                Packed(*gross),
                PackedParts(coinsurers),
                lead,
                leader_fees,
                channel,
            ),
            Holding::Ceded { treaty, reinsurers } => {
                PackedHolding::Ceded(treaty, PackedParts(reinsurers))
            }
        };
        let mut list = serializer.serialize_seq(None)?;
        list.serialize_element(policy)?;
        list.serialize_element(claim)?;
        list.serialize_element(currency)?;
        list.serialize_element(underwriting_year)?;
        list.serialize_element(from)?;
        list.serialize_element(to)?;
        list.serialize_element(&holding)?;
        // Edition 1 had none of these, and its internal events stay as they were.
        let needs_earning = !earning.is_even() || portfolio.is_some();
        if booked.is_some() || occurrence.is_some() || needs_earning {
            list.serialize_element(booked)?;
        }
        if occurrence.is_some() || needs_earning {
            list.serialize_element(occurrence)?;
        }
        if needs_earning {
            list.serialize_element(earning)?;
        }
        if portfolio.is_some() {
            list.serialize_element(portfolio)?;
        }
        list.end()
    }
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum PackedHolding<'a> {
    Direct(
        Packed,
        PackedParts<'a>,
        &'a Option<Party>,
        &'a [(Party, Amount)],
        &'a Option<SenderName>,
    ),
    Ceded(&'a TreatyId, PackedParts<'a>),
}

struct PackedParts<'a>(&'a [Part]);

impl Serialize for PackedParts<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(
            self.0
                .iter()
                .map(|part| (&part.party, Packed(part.amounts))),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_figure_reads_back_in_its_place() {
        let named = r#"{"sum_insured":1,"premium":2,"commission":3,"paid":4,"outstanding":5,
            "reinstatement_premium":6,"salvage":7,"expenses":8,
            "accrued_reinstatement_premium":9,"accrued_expenses":10}"#;
        for json in [named, r#"{"paid":4}"#, "{}"] {
            let packed = Packed(serde_json::from_str(json).unwrap());
            assert_eq!(
                serde_json::from_str::<Packed>(&serde_json::to_string(&packed).unwrap()).unwrap(),
                packed
            );
        }
    }

    #[test]
    fn every_field_of_a_movement_reads_back_in_its_place() {
        let named = r#"[{"policy":"P","currency":"USD","underwriting_year":2025,"from":"2025-01-02","to":"2025-03-04",
            "holding":{"direct":{"gross":{"premium":9},"coinsurers":[{"party":"A","amounts":{"premium":3}}],
            "lead":"A","leader_fees":[["A",1]],"channel":"web"}},"booked":"2025-02-03",
            "earning":[{"from":"2025-01-02","to":"2025-01-02","weight":9}]},
            {"claim":"K","currency":"EUR","underwriting_year":2024,"from":"2024-05-06","to":"2024-05-06",
            "holding":{"ceded":{"treaty":"QS","reinsurers":[{"party":"B","amounts":{"paid":2}}]}}}]"#;
        let movements: Movements = serde_json::from_str(named).unwrap();
        let packed = serde_json::to_string(&movements).unwrap();
        assert!(
            packed.ends_with(r#"{"ceded":["QS",[["B",["0","0","0","2"]]]]}]]"#),
            "{packed}"
        );
        assert_eq!(
            serde_json::from_str::<Movements>(&packed).unwrap(),
            movements
        );
    }
}
