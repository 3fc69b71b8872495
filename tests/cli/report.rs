//! `pathsim report`.
