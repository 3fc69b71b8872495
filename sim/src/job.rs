//! Programs of different types in one batch.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use pathsim_graph::Graph;
use pathsim_kernels::machine::Compiled;
use pathsim_kernels::{Algorithm, Answer, Program};

use crate::machine::{Simulated, compile_for};
use crate::profile::Profiler;
use crate::trace::{Driver, Mailbox};
use crate::{Family, Layout, Profile};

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

    /// A profile for each machine of the `family`, from one run. None if it gave up, for asking
    /// about the nodelets or for having many thin loops: each machine then needs its own run.
    fn profiles(&self, _family: &Family, _graph: &Graph) -> Option<(Vec<Profile>, Vec<Answer>)> {
        None
    }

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
        let (mut profiles, answers) = count(self, std::slice::from_ref(layout), graph)
            .expect("a program awaits nothing but its loops");
        (profiles.remove(0), answers)
    }

    fn profiles(&self, family: &Family, graph: &Graph) -> Option<(Vec<Profile>, Vec<Answer>)> {
        count(self, &family.layouts, graph)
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

/// Profiles `program` on the first of `layouts`, and folds that onto the others.
fn count(
    program: &impl Program,
    layouts: &[Layout],
    graph: &Graph,
) -> Option<(Vec<Profile>, Vec<Answer>)> {
    let machine = Simulated {
        executor: Profiler::new(layouts, program.name()),
        layout: &layouts[0],
        graph,
        serial_home: layouts[0].serial_home(|| program.identity()),
    };
    let context = &mut Context::from_waker(Waker::noop());
    let Poll::Ready(answers) = pin!(program.run(&machine, graph)).poll(context) else {
        return None;
    };
    Some((machine.executor.finish()?, answers))
}
