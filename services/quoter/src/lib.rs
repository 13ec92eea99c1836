//! Product versions, and the base premium from the filed tariff.
