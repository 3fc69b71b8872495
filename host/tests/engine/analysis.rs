//! Analyses made of many queries.
