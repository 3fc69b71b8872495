//! `pathsim worker`.
