//! Double-entry books, periods, statements and payments.
