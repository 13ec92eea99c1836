//! Treaties: what they cede and recover, in whatever order the facts arrive.

mod cases;
