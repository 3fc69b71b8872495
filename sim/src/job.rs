//! Programs of different types in one batch.

use pathsim_graph::Graph;
use pathsim_kernels::machine::{Compiled, complete};
use pathsim_kernels::{Algorithm, Answer, Program};

use crate::machine::{Simulated, compile_for};
use crate::profile::Profiler;
use crate::trace::{Driver, Mailbox};
use crate::{Layout, Profile};

/// Compiles a kernel from another crate for both models. Every executor must be listed here.
pub fn compile(algorithm: &'static impl Algorithm, into: &mut Compiled) {
    compile_for::<Profiler>(algorithm, into);
    compile_for::<Mailbox>(algorithm, into);
}

/// Any [`Program`], ready for either model.
pub trait Job: Send + Sync {
    /// See [`Program::name`].
    fn label(&self) -> &'static str;

    /// [`Program::identity`] and [`Program::fingerprint`] together.
    fn key(&self) -> String;

    /// Words for each vertex, and words on every nodelet.
    fn footprint(&self) -> (usize, usize);

    /// See [`Program::most_threads`].
    fn threads(&self) -> Option<usize> {
        None
    }

    /// Runs it once, with its workers in step, and counts what each phase asks of the machine.
    fn profile(&self, layout: &Layout, graph: &Graph) -> (Profile, Vec<Answer>);

    #[doc(hidden)]
    fn driver<'a>(&'a self, mailbox: Mailbox, layout: &'a Layout, graph: &'a Graph) -> Driver<'a>;
}

impl<P: Program + Send> Job for P {
    fn label(&self) -> &'static str {
        self.name()
    }

    fn key(&self) -> String {
        format!("{} {}", self.identity(), self.fingerprint())
    }

    fn footprint(&self) -> (usize, usize) {
        (self.words_per_vertex(), self.replicated_words())
    }

    fn threads(&self) -> Option<usize> {
        self.most_threads()
    }

    fn profile(&self, layout: &Layout, graph: &Graph) -> (Profile, Vec<Answer>) {
        let machine = Simulated {
            executor: Profiler::new(layout, self.name()),
            layout,
            graph,
            serial_home: layout.serial_home(|| self.identity()),
        };
        let answers = complete(self.run(&machine, graph));
        (machine.executor.finish(), answers)
    }

    fn driver<'a>(&'a self, mailbox: Mailbox, layout: &'a Layout, graph: &'a Graph) -> Driver<'a> {
        Box::pin(async move {
            self.run(
                &Simulated {
                    executor: mailbox,
                    layout,
                    graph,
                    serial_home: layout.serial_home(|| self.identity()),
                },
                graph,
            )
            .await
        })
    }
}
