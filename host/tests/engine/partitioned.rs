//! The schedule `partitioned`.
