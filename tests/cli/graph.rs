//! `pathsim graph`.
