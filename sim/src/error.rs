//! Why a machine description is refused.

/// Bad input, with its place and cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("unknown machine key `{key}`; did you mean `{nearest}`?")]
    UnknownKey { key: String, nearest: &'static str },
    #[error("`{key}` cannot be `{value}`: {cause}")]
    Value {
        key: String,
        value: String,
        cause: String,
    },
    #[error("no preset or file is called `{0}`; the presets are pathfinder, crnch and chick")]
    UnknownMachine(String),
    #[error("{file}: {cause}")]
    File { file: String, cause: String },
    #[error(transparent)]
    Unreadable(#[from] pathsim_graph::Error),
    #[error("{0}")]
    Impossible(String),
}
