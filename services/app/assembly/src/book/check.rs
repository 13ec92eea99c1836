//! Checking every file of a book.

use cedent_contract::{Code, Faults};
use serde_json::Value;

use super::document::Node;
use super::parties::PARTIES;
use super::tower::treaties_of;
use super::{BookFiles, Findings, Problem, Publication, Subject};

const SENDERS: &str = "senders.toml";

impl BookFiles {
    /// Reads and checks every file.
    pub fn check(&self) -> Findings {
        let mut findings = Findings::default();
        self.check_settings(&mut findings);
        self.check_entries(SENDERS, "senders", Subject::Sender, &mut findings);
        self.check_entries(PARTIES, "parties", Subject::Party, &mut findings);
        for file in self.list("products", &mut findings.faults) {
            self.check_product(&file, &mut findings);
        }
        findings.faults.append(&mut findings.failed_tests);
        for file in self.list("treaties", &mut findings.faults) {
            self.check_treaties(&file, &mut findings);
        }
        findings.warn_of_doubtful_terms();
        findings.check_clean_cuts();
        if findings.publications.is_empty() && findings.faults.is_empty() {
            let message = "no products/*.toml, treaties/*.toml or senders.toml here; `cedent init` writes a book";
            findings.faults.push(Problem::of_file(".", message));
        }
        findings.check_party_names();
        findings.faults.sort();
        findings.faults.dedup();
        findings
    }

    /// Checks the treaty of one file, or each layer of its tower.
    fn check_treaties(&self, file: &str, findings: &mut Findings) {
        let treaties = match self.document(file).and_then(|node| treaties_of(file, node)) {
            Ok(treaties) => treaties,
            Err(problems) => return findings.faults.extend(problems),
        };
        for treaty in treaties {
            match self.with_risk_rates(file, treaty, &mut findings.warnings) {
                Ok(treaty) => findings.check_command(Subject::Treaty, file, treaty),
                Err(problems) => findings.faults.extend(problems),
            }
        }
    }

    /// Checks a file, if it is there, that holds one command under each heading `[[key]]`.
    fn check_entries(&self, file: &str, key: &str, subject: Subject, findings: &mut Findings) {
        if !self.exists(file) {
            return;
        }
        match self
            .document(file)
            .and_then(|document| document.into_list(file, key))
        {
            Ok(entries) => {
                for node in entries {
                    findings.check_command(subject, file, node);
                }
            }
            Err(problems) => findings.faults.extend(problems),
        }
    }
}

impl Findings {
    /// Adds the warnings that each treaty's outcome would carry about its terms.
    fn warn_of_doubtful_terms(&mut self) {
        let treaties = self
            .publications
            .iter()
            .filter_map(Publication::treaty_terms);
        let programme: Vec<_> = treaties.collect();
        for publication in &self.publications {
            let Some(terms) = publication.treaty_terms() else {
                continue;
            };
            let mut warnings = terms.doubtful_terms(programme.iter());
            warnings.extend(terms.unknown_predecessors(&programme));
            for warning in warnings {
                let problem = publication.problem(warning.field, warning.message);
                // The layers of a tower may have the term in common.
                if !self.warnings.contains(&problem) {
                    self.warnings.push(problem);
                }
            }
        }
    }

    /// Finds each clean cut that the treaty which it names would refuse to take.
    fn check_clean_cuts(&mut self) {
        for publication in &self.publications {
            let Some(terms) = publication.treaty_terms() else {
                continue;
            };
            let Some(cut) = &terms.accounts.clean_cut else {
                continue;
            };
            let named = self
                .publications
                .iter()
                .filter(|it| it.key == cut.into.as_str());
            for later in named.filter_map(Publication::treaty_terms) {
                if let Some(message) = terms.fault_in_handing_over_to(&later) {
                    let problem = publication.problem("accounts.clean_cut.into", message);
                    self.faults.push(problem);
                }
            }
        }
    }

    /// Checks a treaty or a sender as intake would check its command.
    fn check_command(&mut self, subject: Subject, file: &str, mut node: Node) {
        let faults = |data: &Value| match crate::pipeline().check(subject.command(), data) {
            Ok(_) => Vec::new(),
            Err(Faults(faults)) => faults,
        };
        let unknown_field = |data: &Value| {
            faults(data)
                .into_iter()
                .find(|fault| fault.code == Code::UnknownField)
        };
        // Reading stops at an unknown field, so those are taken out first.
        let (_, unknown) = node.prune(file, |data| unknown_field(data).map_or(Ok(()), Err));
        self.faults.extend(unknown);
        let data = node.to_json();
        self.faults.extend(
            faults(&data)
                .into_iter()
                .map(|fault| node.problem(file, &fault.field, fault.message)),
        );
        if data[subject.noun()].is_string() {
            self.publish(subject, file, &node, data);
        }
    }
}
