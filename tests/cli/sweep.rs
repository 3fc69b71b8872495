//! `pathsim sweep`.
