//! Checks, numbers and dates every command.
