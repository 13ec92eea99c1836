//! The whole of a page that has nothing to preview.

use axum::response::Response;

use super::{CommandForm, Posted};
use crate::console::view::Page;
use crate::console::visit::{Done, Visit};
use crate::problem::Result;

/// A page that is one form, with no preview.
pub struct FormPage {
    pub form: CommandForm,
    pub page: Page,
    /// That of the form's first card.
    pub title: &'static str,
    pub done: Done,
}

impl FormPage {
    /// Sends the form if it was posted, and otherwise shows it.
    pub async fn run(mut self, mut visit: Visit) -> Result<Response> {
        self.form.check_role(&visit)?;
        if let Posted::Send(data) = self.form.receive(&mut visit)
            && let Some(response) = visit.submit_then(data, |_| self.done).await
        {
            return Ok(response);
        }
        let page = self.form.onto(self.page, &mut visit, self.title);
        Ok(page.show(&visit))
    }
}
