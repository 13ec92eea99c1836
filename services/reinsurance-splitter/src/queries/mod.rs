//! What the splitter can be asked.

mod preview;

use cedent_desk::Counter;

use crate::Splitter;

pub(crate) fn register(counter: &mut Counter<Splitter>) {
    counter.answers(preview::preview);
}
