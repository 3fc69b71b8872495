//! `pathsim compare`.
