//! The messages that more than one service reads.
