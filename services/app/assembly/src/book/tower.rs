//! A treaty file that holds several layers, which share the terms above them.

use super::Problem;
use super::document::Node;

/// The list that makes a treaty's file a tower's.
pub const LAYERS: &str = "layers";

/// A layer's own account terms add to the common ones. Any other term of its own replaces the
/// common one whole.
const JOINED: [&str; 1] = ["accounts"];

/// The treaties of a file: itself, or each of its layers with the common terms filled in.
pub(super) fn treaties_of(file: &str, mut common: Node) -> Result<Vec<Node>, Vec<Problem>> {
    let Some(list) = common.take(LAYERS) else {
        return Ok(vec![common]);
    };
    let Some(layers) = list.tables().filter(|layers| !layers.is_empty()) else {
        let message = format!("write each layer's own terms under a heading [[{LAYERS}]]");
        return Err(vec![list.problem(file, "", message)]);
    };
    if let Some(id) = common.take("treaty") {
        let message = format!("each layer is a treaty, so give each an id under its [[{LAYERS}]]");
        return Err(vec![id.problem(file, "", message)]);
    }
    let mut layers = layers.to_vec();
    for layer in &mut layers {
        layer.inherit(&common, &JOINED);
    }
    Ok(layers)
}
