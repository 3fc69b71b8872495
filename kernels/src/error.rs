//! Why a batch is refused, or an answer is wrong.

/// Bad input, or a kernel that panicked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("unknown {kind} `{name}`; choose from {known}")]
    UnknownName {
        kind: &'static str,
        name: String,
        known: String,
    },
    #[error(
        "the edge from {from} to {to} has weight {weight}, but {kernel} needs weights of at least {least}"
    )]
    Weight {
        kernel: &'static str,
        from: String,
        to: String,
        weight: f64,
        least: f64,
    },
    #[error("source {vertex} is not in the graph, which has {vertices} vertices")]
    Source { vertex: u32, vertices: usize },
    #[error("{0}")]
    Setting(String),
    /// A fault of the kernel, not of the input.
    #[error("the kernel {kernel} panicked: {message}")]
    Panicked {
        kernel: &'static str,
        message: String,
    },
}

/// How an answer differs from the verifier's.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Mismatch(pub(crate) String);

impl Mismatch {
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

/// Finds `name` among `choices`, in any case.
pub(crate) fn parse_name<T: Copy>(
    kind: &'static str,
    name: &str,
    choices: &[T],
    name_of: fn(T) -> &'static str,
) -> Result<T, Error> {
    let found = choices
        .iter()
        .copied()
        .find(|&choice| name_of(choice).eq_ignore_ascii_case(name.trim()));
    found.ok_or_else(|| {
        let known: Vec<_> = choices.iter().map(|&choice| name_of(choice)).collect();
        Error::UnknownName {
            kind,
            name: name.to_owned(),
            known: known.join(", "),
        }
    })
}
