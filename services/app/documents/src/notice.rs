//! A loss notice as a paper for each reinsurer.

use cedent_contract::{PanelShare, Party};
use cedent_splitter::{Form, LossNotice, LossNoticesQuery, TreatyQuery, TreatyReport};

use crate::file_names::plain_name;
use crate::loss::LossOf;
use crate::paper::Paper;
use crate::parties::Addressee;
use crate::{Documents, Result};

/// One reinsurer's copy of a loss notice.
pub struct NoticePaper {
    /// Who it is for.
    pub reinsurer: Party,
    /// What its files are called before their ending, such as `N-000003-XL-2025-K-17`.
    pub file_stem: String,
    /// What it says.
    pub paper: Paper,
}

impl Documents<'_> {
    /// Every notice that the query matches, through all its pages.
    pub fn notices(&self, query: LossNoticesQuery) -> impl Iterator<Item = Result<LossNotice>> {
        self.items(move |after| LossNoticesQuery {
            after: after.or(query.after),
            ..query.clone()
        })
    }

    /// The notice for each reinsurer that the loss falls to.
    pub fn notice_papers(&self, notice: &LossNotice) -> Result<Vec<NoticePaper>> {
        let notified = &notice.notified;
        let treaty = self.ask(&TreatyQuery {
            treaty: notified.treaty.clone(),
            as_at: None,
        })?;
        let parties = self.parties()?;
        let about = &notified.about;
        let loss = match &about.claim {
            Some(claim) => LossOf {
                claim: Some(claim),
                occurrence: None,
            },
            None => LossOf {
                claim: notice.first_claim.as_ref(),
                occurrence: notice.window_of.as_deref().or(about.occurrence.as_deref()),
            },
        };
        let number = format!("N-{:06}", notice.notice);
        let subject = about
            .claim
            .as_ref()
            .map(|claim| claim.as_str())
            .or(loss.occurrence);
        let file_stem = format!(
            "{number}-{}-{}",
            plain_name(notified.treaty.as_str()),
            plain_name(subject.unwrap_or("period"))
        );
        let mut papers: Vec<NoticePaper> = Vec::new();
        for line in lines_on_risk(&treaty, notice) {
            if papers.iter().any(|it| it.reinsurer == line.reinsurer) {
                continue;
            }
            let mut facts = parties.letterhead(Addressee {
                name: &line.reinsurer,
                broker: line.broker.as_ref(),
                reference: line.reference.as_deref(),
            });
            facts.add("Treaty", &notified.treaty);
            if matches!(treaty.treaty.form, Form::Obligatory | Form::OpenCover) {
                facts.add("Your share", line.share.percent());
            }
            facts.add_known("Occurrence", about.occurrence.as_ref());
            facts.add_known("Date of loss", notified.loss_date);
            facts.add("Issued", notice.issued);
            let mut paper = Paper::new("Loss notice", &number);
            paper.facts(facts);
            paper.boxed(summary(notice));
            paper.text("This is advice only. A statement or a cash call will ask for any payment.");
            self.add_loss(&mut paper, loss, &treaty, &line.reinsurer)?;
            papers.push(NoticePaper {
                reinsurer: line.reinsurer.clone(),
                file_stem: file_stem.clone(),
                paper,
            });
        }
        Ok(papers)
    }
}

fn lines_on_risk<'a>(treaty: &'a TreatyReport, notice: &LossNotice) -> Vec<&'a PanelShare> {
    let loss_date = notice.notified.loss_date;
    let panel = treaty.treaty.panel.iter();
    panel
        .filter(|line| loss_date.is_none_or(|date| line.holds(date)))
        .collect()
}

fn summary(notice: &LossNotice) -> String {
    let notified = &notice.notified;
    format!(
        "The loss to the treaty, before its attachments and limits, has reached {} {}, of which {} \
         is paid. Notice is due from {}.",
        notified.currency,
        notified.loss.incurred.grouped(),
        notified.loss.paid.grouped(),
        notified.level.grouped()
    )
}
