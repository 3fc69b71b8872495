//! The schedule `chunked`.
