//! A set of vertices that knows which chunks it touches.

use std::ops::Range;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicU64};

use pathsim_graph::Vertex;
use pathsim_kernels::chunked::Chunks;

use crate::frontier::bits;

pub(super) struct Marks<'a> {
    chunks: &'a Chunks,
    words: Vec<AtomicU64>,
    /// False for a chunk that certainly has no marks, which saves looking.
    touched: Vec<AtomicBool>,
}

fn words_of(vertices: Range<usize>) -> Range<usize> {
    vertices.start / 64..vertices.end.div_ceil(64)
}

impl<'a> Marks<'a> {
    pub fn new(chunks: &'a Chunks, vertices: usize) -> Self {
        Self {
            chunks,
            words: (0..vertices.div_ceil(64)).map(|_| 0.into()).collect(),
            touched: (0..chunks.count()).map(|_| false.into()).collect(),
        }
    }

    /// Whoever [drains](Self::drain) the mark sees what was written before it.
    #[inline(always)]
    pub fn mark(&self, vertex: Vertex, shared: bool) {
        let (word, bit) = (&self.words[vertex as usize / 64], 1 << (vertex % 64));
        if shared {
            word.fetch_or(bit, AcqRel);
        } else {
            word.store(word.load(Relaxed) | bit, Relaxed);
        }
        let touched = &self.touched[self.chunks.of(vertex)];
        if !touched.load(Relaxed) {
            touched.store(true, Relaxed);
        }
    }

    #[inline(always)]
    pub fn contains(&self, vertex: Vertex) -> bool {
        self.words[vertex as usize / 64].load(Relaxed) >> (vertex % 64) & 1 == 1
    }

    pub fn count(&self, chunk: usize) -> usize {
        if !self.touched[chunk].load(Relaxed) {
            return 0;
        }
        let words = self.words[words_of(self.chunks.vertices(chunk))].iter();
        let count = words
            .map(|word| word.load(Relaxed).count_ones() as usize)
            .sum();
        self.touched[chunk].store(count > 0, Relaxed);
        count
    }

    pub fn is_empty(&self) -> bool {
        (0..self.touched.len()).all(|chunk| self.count(chunk) == 0)
    }

    /// Unmarks and visits the marked among `vertices` in ascending order, including those that an
    /// earlier visit marks.
    #[inline(always)]
    pub fn drain(&self, vertices: Range<usize>, shared: bool, mut visit: impl FnMut(Vertex)) {
        for index in words_of(vertices) {
            let (word, mut ahead) = (&self.words[index], u64::MAX);
            while let marked @ 1.. = word.load(Relaxed) & ahead {
                let bit = marked.trailing_zeros();
                ahead = !1 << bit;
                if shared {
                    word.fetch_and(!(1 << bit), AcqRel);
                } else {
                    word.store(word.load(Relaxed) & !(1 << bit), Relaxed);
                }
                visit(index as Vertex * 64 + bit);
            }
        }
    }

    /// The marked vertices, in ascending order.
    pub fn members(&self) -> impl Iterator<Item = Vertex> {
        self.touched_words().flat_map(|index| {
            bits(self.words[index].load(Relaxed)).map(move |bit| (index * 64 + bit) as Vertex)
        })
    }

    pub fn clear(&mut self) {
        let words = self.touched_words();
        words.for_each(|index| self.words[index].store(0, Relaxed));
        self.touched.fill_with(|| false.into());
    }

    fn touched_words(&self) -> impl Iterator<Item = usize> {
        let chunks = (0..self.touched.len()).filter(|&chunk| self.touched[chunk].load(Relaxed));
        chunks.flat_map(|chunk| words_of(self.chunks.vertices(chunk)))
    }
}
