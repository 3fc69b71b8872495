//! Glign's aligned batches.
