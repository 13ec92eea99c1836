//! Holding the names in a book's files against those of `parties.toml`.

use cedent_contract::{Party, same_name, similar_party_warning};

use super::findings::{Findings, Subject};
use super::problem::Problem;

pub(super) const PARTIES: &str = "parties.toml";

impl Findings {
    /// Finds a company that is defined twice, a second `us`, and names that may be mistyped.
    pub(super) fn check_party_names(&mut self) {
        let of = |subject| {
            self.publications
                .iter()
                .filter(move |it| it.subject == subject)
        };
        let mut known: Vec<Party> = Vec::new();
        for name in of(Subject::Party).filter_map(|it| it.key.parse::<Party>().ok()) {
            if let Some(first) = known
                .iter()
                .find(|it| same_name(it.as_str(), name.as_str()))
            {
                let message = format!("`{name}` is also defined as `{first}`");
                self.faults.push(Problem::of_file(PARTIES, message));
            }
            let warning = similar_party_warning(&name, &known);
            self.warnings
                .extend(warning.map(|message| Problem::of_file(PARTIES, message)));
            known.push(name);
        }
        if of(Subject::Party)
            .filter(|it| it.data["us"] == true)
            .count()
            > 1
        {
            self.faults.push(Problem::of_file(
                PARTIES,
                "only one party may have `us = true`",
            ));
        }
        // A file with faults cannot be read as a treaty, so the names are taken from its data.
        for treaty in of(Subject::Treaty) {
            let lines = treaty.data["panel"].as_array().into_iter().flatten();
            let names = lines.flat_map(|line| [&line["reinsurer"], &line["broker"]]);
            for name in names.filter_map(|name| name.as_str()?.parse::<Party>().ok()) {
                let warning = similar_party_warning(&name, &known);
                self.warnings
                    .extend(warning.map(|text| Problem::of_file(&treaty.file, text)));
            }
        }
    }
}
