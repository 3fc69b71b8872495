//! The many-query applications of [`pathsim_host::analysis`]: which sources they start from, and
//! where their results go.

mod communities;
mod landmarks;
mod sources;

pub use communities::{CommunityFolder, community_seeds, lowest_conductance};
pub use landmarks::{LabelsFile, LandmarkChoice, choose_landmarks};
pub use sources::{betweenness_sample, with_edges};
