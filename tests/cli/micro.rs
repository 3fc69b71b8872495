//! `pathsim micro`.
