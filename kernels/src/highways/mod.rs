//! Expressway's highways.
