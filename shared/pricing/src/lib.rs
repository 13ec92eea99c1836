//! Tariff methods, products and rating, with no I/O.
