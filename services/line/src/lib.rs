//! The seven services in their order, and the starter book.
