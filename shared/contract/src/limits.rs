//! The bounds on input. Each is far above what real business brings.

/// The bytes of one command or query.
pub const MESSAGE_BYTES: usize = 768 * 1024;
/// How deep JSON may nest.
pub const NESTING: usize = 16;
/// The items of one JSON list or object.
pub const LIST_LENGTH: usize = 20_000;
/// The bytes of one JSON string.
pub const TEXT_BYTES: usize = 4096;
/// The bytes of an id or a name.
pub const ID_BYTES: usize = 128;
/// The attributes of one risk.
pub const ATTRIBUTES: usize = 200;
/// The members of a panel of reinsurers or co-insurers.
pub const PANEL: usize = 200;
/// The years that a date may fall in.
pub const YEARS: std::ops::RangeInclusive<i32> = 1900..=2200;
/// The items of one page of a list.
pub const PAGE: usize = 1000;
/// The faults named in one refusal.
pub const FAULTS: usize = 100;
