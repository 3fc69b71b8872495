//! What every kernel's search is given.

use pathsim_graph::Graph;
use pathsim_kernels::{Options, Part};

use super::layout::Layout;
use crate::Settings;

#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub graph: &'a Graph,
    pub layout: &'a Layout,
    pub options: &'a Options,
    pub settings: &'a Settings,
}

impl Context<'_> {
    pub fn uses(self, part: Part) -> bool {
        self.settings.tuning.uses(part)
    }
}
