//! Each co-insurer's part, and what is left as our share.
