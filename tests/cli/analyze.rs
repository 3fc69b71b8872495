//! `pathsim analyze`.
