//! The rows of a list. A row is known by the index in its fields' names, as in `items[2].item`.

use std::collections::BTreeSet;

use crate::console::fields::Fields;

/// The names of the buttons. Each posts the path of its list or row.
pub const ADD: &str = "_add";
pub const REMOVE: &str = "_remove";

/// A hidden field of this name keeps a row on the page while it is blank.
pub fn marker(row: &str) -> String {
    format!("{row}#")
}

/// The indices of a list's rows. Those of removed rows are missing.
pub fn indices(typed: &Fields, list: &str) -> BTreeSet<u16> {
    let names = typed.under(&format!("{list}["));
    names
        .keys()
        .filter_map(|name| name.split_once(']')?.0.parse().ok())
        .collect()
}

/// Adds or removes a row, if such a button was pressed. Gives the start of the name of the field
/// that the cursor should go to.
pub fn change(typed: &mut Fields) -> Option<String> {
    if let Some(list) = typed.exact(ADD) {
        let last = indices(typed, list).pop_last();
        let row = format!("{list}[{}]", last.map_or(0, |last| last.saturating_add(1)));
        typed.set(marker(&row), "row".to_owned());
        return Some(row);
    }
    let row = typed.exact(REMOVE)?.to_owned();
    typed.remove_under(&row);
    let (list, _) = row.rsplit_once('[')?;
    Some(format!("{list}["))
}
