//! What the later services are told of a policy's segments beyond their sums and premiums.

use cedent_contract::{LifeSegment, Segment, Sex};
use cedent_pricing::{calendar, life};
use chrono::NaiveDate;

use super::premium::Piece;
use super::{Contract, PolicyStatus};

impl Contract<'_> {
    /// The cover booked by a date, with how it is earned and, for a life policy, what its treaties need.
    pub(super) fn segments_for_treaties(&self, date: NaiveDate) -> Vec<Segment> {
        if self.policy.edition.is_first() {
            return self.segments(date);
        }
        let pieces = self.booked(date);
        let Some(issued) = pieces.first().map(|piece| piece.year_start) else {
            return Vec::new();
        };
        let segments = pieces
            .iter()
            .zip(self.earnings(&pieces))
            .map(|(piece, earning)| {
                let life = self.is_life().then(|| self.life_segment(piece, issued));
                Segment {
                    earning,
                    life,
                    ..self.segment(piece)
                }
            });
        segments.collect()
    }

    fn life_segment(&self, piece: &Piece, issued: NaiveDate) -> LifeSegment {
        let stretch = self.on(piece.from);
        let year = &stretch.years()[piece.year];
        let years_run = piece.year as u32;
        let insured = stretch.quoted().and_then(|quoted| quoted.price.insured);
        let ends_in_claim = self.ending().is_some_and(|ending| {
            ending.status == PolicyStatus::Terminated && ending.last_day == piece.to
        });
        let whole_year_ends = calendar::last_day(stretch.years()[0].from, 12 * (years_run + 1));
        LifeSegment {
            issued,
            sum_insured: self.sum_on_the_life(year),
            age: insured.map(|insured| insured.age + years_run),
            sex: insured
                .and_then(|insured| insured.sex)
                .map(|sex| match sex {
                    life::Sex::Male => Sex::Male,
                    life::Sex::Female => Sex::Female,
                }),
            days_charged: calendar::days(
                piece.from,
                if ends_in_claim {
                    year.to.max(piece.to)
                } else {
                    piece.to
                },
            ),
            days_in_year: calendar::days(year.from, whole_year_ends),
        }
    }
}
