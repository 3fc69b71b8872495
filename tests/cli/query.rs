//! `pathsim query`.
