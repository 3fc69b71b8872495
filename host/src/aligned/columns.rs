//! The plain arrays into which a group's values are unpacked, one for each query.

use pathsim_graph::{memory, parallel};
use pathsim_kernels::Answer;
use pathsim_kernels::lane::Lane;

use super::group::Member;
use crate::Delivery;

type Fill<'a, T> = dyn Fn(usize, &mut [&mut [T]]) + Sync + 'a;

/// Kept from one delivery to the next, since fresh memory costs more than filling it.
#[derive(Default)]
pub(super) struct Columns {
    answers: Vec<Answer>,
    lane_bytes: usize,
}

impl Columns {
    /// Has `fill` write every value of the first `count` arrays, given a task's number and its
    /// `task_len` vertices of each array.
    pub fn fill<T: Lane>(
        &mut self,
        count: usize,
        vertices: usize,
        task_len: usize,
        fill: &Fill<'_, T>,
    ) {
        if self.lane_bytes != size_of::<T>() {
            self.answers.clear();
            self.lane_bytes = size_of::<T>();
        }
        while self.answers.len() < count {
            self.answers.push(T::answer(memory::zeroed(vertices)));
        }
        let mut tasks: Vec<Vec<&mut [T]>> = Vec::new();
        tasks.resize_with(vertices.div_ceil(task_len), || Vec::with_capacity(count));
        for array in self.arrays().into_iter().take(count) {
            for (task, piece) in tasks.iter_mut().zip(array.chunks_mut(task_len)) {
                task.push(piece);
            }
        }
        parallel::each(tasks.iter_mut().enumerate(), |(task, pieces)| {
            fill(task, pieces)
        });
    }

    /// The arrays, in the type that they were last filled with.
    pub fn arrays<T: Lane>(&mut self) -> Vec<&mut [T]> {
        self.answers.iter_mut().map(T::values).collect()
    }

    pub fn deliver(&self, members: &[Member], delivery: &mut Delivery<'_>) {
        for (member, answer) in members.iter().zip(&self.answers) {
            delivery.deliver(member.position, answer);
        }
    }
}
