//! One upload's page. A check or a booking goes on without the browser, and the page follows it.

use std::sync::Arc;
use std::time::Duration;

use askama::Template;
use axum::http::header;
use axum::response::{IntoResponse, Redirect, Response};
use cedent_contract::{Code, Fault};
use cedent_operations::import::{ImportReport, UploadedListing};
use cedent_operations::progress::Stage;
use cedent_operations::sheet::{SavedMappings, columns};

use super::matching::{self, CHECK, SAVE_AS, fields_on_offer};
use super::report;
use super::wording::{SKIP_BAD, in_labels};
use crate::console::books::Books;
use crate::console::view::{Card, Field, Form, Lines, Links, Page, count, link, link_to};
use crate::console::visit::Visit;
use crate::lock::lock;
use crate::problem::Result;
use crate::uploads::{Bar, Settings, State, Step, Upload};

const BOOK: &str = "book";
/// Work that ends within this time needs no progress bar.
const SHORT_WORK: Duration = Duration::from_secs(1);
const REFRESH_SECONDS: &str = "2";

#[derive(Template)]
#[template(path = "progress.html")]
struct ProgressBar {
    label: String,
    done: u64,
    rows: u64,
}

/// A check or a booking, with all that it needs.
struct Job {
    upload: Arc<Upload>,
    settings: Settings,
    is_booking: bool,
    mappings: SavedMappings,
    save_as: Option<String>,
}

pub async fn page(mut visit: Visit) -> Result<Response> {
    let mut own = visit.gateway.uploads.of(&visit.sender.sender).into_iter();
    let Some(upload) = own.find(|upload| upload.id == visit.id()) else {
        let message = "you have no such upload, or it is no longer kept; upload the file again";
        return Err(Fault::new(Code::NotFound, "", message).into());
    };
    let command = lock(&upload.state).settings.options.kind.command();
    visit.require_right_to(command)?;
    if [CHECK, BOOK].contains(&visit.action()) {
        let books = Books::for_command(&visit, command)?;
        match Job::claim(&visit, &upload) {
            Ok(job) => {
                if let Some(job) = job {
                    let _ = tokio::time::timeout(SHORT_WORK, tokio::spawn(job.run(books))).await;
                }
                return Ok(Redirect::to(&link_to("listing", &upload.id)).into_response());
            }
            Err(fault) if visit.action() == BOOK => {
                // The form of columns was not what was posted, so it must not show as blank.
                visit.form = Default::default();
                visit.refusal = Some(fault.into());
            }
            Err(fault) => visit.refusal = Some(fault.into()),
        }
    }
    let state = lock(&upload.state);
    Ok(show(&visit, &upload.name, &state))
}

impl Job {
    /// Marks the upload as being worked on. There is no job for the second click of two.
    fn claim(visit: &Visit, upload: &Arc<Upload>) -> Result<Option<Self>, Fault> {
        let mut state = lock(&upload.state);
        if matches!(state.step, Step::Working(_) | Step::Booked(_)) {
            return Ok(None);
        }
        let is_booking = visit.action() == BOOK;
        if !is_booking {
            state.settings = matching::read(visit, &state)?;
            state.checks += 1;
        } else if !may_be_booked(&state) || visit.form.get(CHECK) != state.checks.to_string() {
            let message = "this is not the check that was last made, or it found faults";
            return Err(Fault::new(Code::Conflict, "", message));
        }
        state.step = Step::Working(Bar::default());
        state.remarks.clear();
        let subject = state.settings.options.kind.key();
        Ok(Some(Self {
            upload: upload.clone(),
            settings: state.settings.clone(),
            is_booking,
            mappings: visit.gateway.settings.mappings.about(subject),
            save_as: visit.form.exact(SAVE_AS).map(|name| name.trim().to_owned()),
        }))
    }

    async fn run(self, books: Books) {
        let upload = self.upload.clone();
        let is_booking = self.is_booking;
        let report = books.run(move |books| self.work(books)).await;
        lock(&upload.state).step = match report {
            Ok(report) if is_booking => Step::Booked(report),
            Ok(report) => Step::Checked(report),
            Err(problem) if is_booking => Step::BookingFailed(problem.detail),
            Err(problem) => Step::CheckFailed(problem.detail),
        };
    }

    fn work(&self, books: &Books) -> anyhow::Result<ImportReport> {
        let upload = &*self.upload;
        let Settings { mapping, options } = &self.settings;
        let listing = UploadedListing {
            name: &upload.name,
            bytes: &upload.bytes,
            mapping,
            options,
            sender: &upload.owner,
        };
        if self.is_booking {
            return listing.book(&books.reader()?, &mut books.own()?, upload);
        }
        // Another sheet or delimiter gives other columns.
        let columns = columns(&upload.bytes, &fields_on_offer(options.kind), mapping)?;
        lock(&upload.state).columns = columns;
        let report = listing.forecast(&books.reader()?, upload)?;
        if let Some(name) = &self.save_as {
            self.mappings.save(name, mapping)?;
        }
        Ok(report)
    }
}

fn may_be_booked(state: &State) -> bool {
    let Step::Checked(ImportReport { count, .. }) = &state.step else {
        return false;
    };
    let has_good_rows = count.bad + count.held_back < count.all;
    has_good_rows && (count.bad == 0 || state.settings.options.skip_bad)
}

fn show(visit: &Visit, name: &str, state: &State) -> Response {
    let nouns = state.settings.options.kind.nouns();
    let page = |about: &str| Page::new(name, format_args!("{nouns}: {about}"));
    let failure = |heading, cause| Card::new("").with(Lines::warning(heading, [in_labels(cause)]));
    let wants_form = visit.parameters.get("show") == "columns";
    let page = match &state.step {
        Step::Working(bar) => {
            let page = page("the work goes on if you leave this page").card(progress(*bar));
            return ([(header::REFRESH, REFRESH_SECONDS)], page.show(visit)).into_response();
        }
        Step::Booked(report) => {
            let kind = state.settings.options.kind.key();
            let another = link("/listings", &[("kind", kind)]);
            let about = if report.count.bad > 0 || report.tally.rejected > 0 {
                "booked, but for the rows with faults"
            } else {
                "booked"
            };
            report::with_counts(page(about), report)
                .tools(Links::buttons().to("Upload another", another))
                .card(report::money("What it did", report))
                .card(report::findings(visit, report, &state.remarks))
        }
        Step::Checked(report) if !wants_form => {
            report::with_counts(page("checked, and nothing is booked yet"), report)
                .card(decision(visit, state))
                .card(report::findings(visit, report, &state.remarks))
                .card(report::money("What the good rows would do", report))
        }
        Step::Matching | Step::Checked(_) => {
            matching::onto(page("say what each column holds"), visit, state)
        }
        Step::CheckFailed(cause) => {
            let page = page("nothing is booked").card(failure("It cannot be checked", cause));
            matching::onto(page, visit, state)
        }
        Step::BookingFailed(cause) => {
            let page = page("check it again to see which rows are not booked yet");
            matching::onto(
                page.card(failure("The booking stopped", cause)),
                visit,
                state,
            )
        }
    };
    page.show(visit)
}

fn decision(visit: &Visit, state: &State) -> Card {
    let form = link(&visit.path, &[("id", visit.id()), ("show", "columns")]);
    let back = Links::buttons().to("Change the columns or options", form);
    if !may_be_booked(state) {
        let advice = format!("Mend the file and upload it again, or tick “{SKIP_BAD}”.");
        let advice = Lines::warning("It cannot be booked as it is", [advice]);
        return Card::new("").with(advice).with(back);
    }
    let book = Form::new(visit, BOOK)
        .field(Field::hidden(CHECK, state.checks))
        .button("Book the listing", BOOK);
    Card::new("").with(book).with(back)
}

fn progress(Bar { stage, done, rows }: Bar) -> Card {
    let counted = |verb| {
        format!(
            "{verb} {} of {} rows",
            count(done as usize),
            count(rows as usize)
        )
    };
    let label = match stage {
        None => "Opening the file".to_owned(),
        Some(Stage::Reading) => counted("Read"),
        Some(Stage::Booking) => counted("Booked"),
        Some(_) => counted("Checked"),
    };
    Card::new("Progress").with(ProgressBar { label, done, rows })
}
