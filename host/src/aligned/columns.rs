//! The plain arrays into which a group's values are unpacked, one for each query.

use pathsim_graph::memory;
use pathsim_kernels::Answer;
use rayon::prelude::*;

use super::Member;
use crate::Delivery;
use crate::lane::Lane;

/// Kept from one delivery to the next, since fresh memory costs more than filling it.
#[derive(Default)]
pub(super) struct Columns {
    answers: Vec<Answer>,
    lane_bytes: usize,
}

impl Columns {
    /// Has `fill` write every value of each member's array, given a task's number and its
    /// `task_len` vertices of each array. Then delivers them.
    pub fn deliver<T: Lane>(
        &mut self,
        members: &[Member],
        vertices: usize,
        task_len: usize,
        delivery: &mut Delivery<'_>,
        fill: impl Fn(usize, &mut [&mut [T]]) + Sync,
    ) {
        if self.lane_bytes != size_of::<T>() {
            self.answers.clear();
            self.lane_bytes = size_of::<T>();
        }
        while self.answers.len() < members.len() {
            self.answers.push(T::answer(memory::zeroed(vertices)));
        }
        let mut tasks: Vec<Vec<&mut [T]>> = Vec::new();
        tasks.resize_with(vertices.div_ceil(task_len), || {
            Vec::with_capacity(members.len())
        });
        for answer in &mut self.answers[..members.len()] {
            for (task, piece) in tasks.iter_mut().zip(T::values(answer).chunks_mut(task_len)) {
                task.push(piece);
            }
        }
        let tasks = tasks.into_par_iter().enumerate();
        tasks.for_each(|(task, mut pieces)| fill(task, &mut pieces));
        for (member, answer) in members.iter().zip(&self.answers) {
            delivery.deliver(member.position, answer);
        }
    }
}
