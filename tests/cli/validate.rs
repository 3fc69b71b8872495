//! `pathsim validate`.
