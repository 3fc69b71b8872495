//! `pathsim machine`.
