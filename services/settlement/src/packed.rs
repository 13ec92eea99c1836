//! A short stored form for figures that are written very often.

use cedent_contract::Amounts;
use cedent_money::Amount;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Stored as a list in the order of the fields, without the zeros at its end.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Packed(pub Amounts);

impl Serialize for Packed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Amounts { sum_insured, premium, commission, paid, outstanding, reinstatement_premium, salvage, expenses } =
            self.0;
        let all = [sum_insured, premium, commission, paid, outstanding, reinstatement_premium, salvage, expenses];
        let used = all.iter().rposition(|amount| !amount.is_zero()).map_or(0, |last| last + 1);
        serializer.collect_seq(all[..used].iter().map(|amount| if amount.is_zero() { &Amount::ZERO } else { amount }))
    }
}

impl<'de> Deserialize<'de> for Packed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // serde reads a struct from a list too, and gives the missing fields their default.
        Amounts::deserialize(deserializer).map(Self)
    }
}

/// The value under `key` in a short list, which gains a default one if it has none.
pub(crate) fn slot<'a, K: PartialEq + Clone, V: Default>(list: &'a mut Vec<(K, V)>, key: &K) -> (usize, &'a mut V) {
    let index = list.iter().position(|(known, _)| known == key).unwrap_or_else(|| {
        list.push((key.clone(), V::default()));
        list.len() - 1
    });
    (index, &mut list[index].1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_figure_reads_back_in_its_place() {
        let named = r#"{"sum_insured":1,"premium":2,"commission":3,"paid":4,"outstanding":5,
            "reinstatement_premium":6,"salvage":7,"expenses":8}"#;
        for json in [named, r#"{"paid":4}"#, "{}"] {
            let packed = Packed(serde_json::from_str(json).unwrap());
            assert_eq!(serde_json::from_str::<Packed>(&serde_json::to_string(&packed).unwrap()).unwrap(), packed);
        }
    }
}
