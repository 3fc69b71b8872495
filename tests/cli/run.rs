//! `pathsim run`.
