//! Queries that arrive over time.
