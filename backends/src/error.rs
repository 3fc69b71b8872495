//! Why an experiment could not be done.

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A flag or file that the user can mend.
    #[error("{0}")]
    BadInput(String),
    #[error("{0}")]
    Failed(String),
    #[error(transparent)]
    Graph(#[from] pathsim_graph::Error),
    #[error(transparent)]
    Kernel(#[from] pathsim_kernels::Error),
    #[error(transparent)]
    Machine(#[from] pathsim_sim::Error),
    #[error(transparent)]
    Cluster(#[from] pathsim_cluster::Error),
}

impl Error {
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Failed(_) | Self::Kernel(pathsim_kernels::Error::Panicked { .. }) => false,
            Self::Graph(error) => error.is_bad_input(),
            Self::Cluster(error) => error.is_bad_input(),
            Self::BadInput(_) | Self::Kernel(_) | Self::Machine(_) => true,
        }
    }
}
