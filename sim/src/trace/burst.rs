//! Consecutive operations of one thread on one nodelet, which queue together.

use pathsim_graph::Vertex;
use pathsim_kernels::machine::Access;

// Where each field starts in a burst's word.
const ACCESSES: u32 = 0;
const STALLS: u32 = 8;
const READ_WORDS: u32 = 16;
const WRITTEN_WORDS: u32 = 24;
const REMOTES: u32 = 32;
const FENCES: u32 = 40;
const MIGRATES: u32 = 41;
const DESTINATION: u32 = 48;

/// What follows a burst.
#[derive(Clone, Copy)]
pub(crate) enum Then {
    Continue,
    Fence,
    Migrate(u16),
}

/// The fields share a word, since copying bytes that were just written one by one stalls the host.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(crate) struct Burst {
    fields: u64,
    /// The last vertex used, which picks the first channel.
    pub address: Vertex,
}

impl Burst {
    /// The caller keeps every count within a byte.
    #[inline(always)]
    pub fn add(&mut self, access: Access, words: usize, stalls: usize) {
        let (words, stalls) = (words as u64, stalls as u64);
        self.fields += words << ACCESSES;
        if access != Access::Write {
            self.fields += words << READ_WORDS | stalls << STALLS;
        }
        if access != Access::Read {
            self.fields += words << WRITTEN_WORDS;
        }
    }

    #[inline(always)]
    pub fn add_remote(&mut self) {
        self.fields += 1 << ACCESSES | 1 << REMOTES;
    }

    /// Returns the finished burst, and leaves an empty one at the same address.
    #[inline(always)]
    pub fn close(&mut self, then: Then) -> Self {
        let ending = match then {
            Then::Continue => 0,
            Then::Fence => 1 << FENCES,
            Then::Migrate(nodelet) => 1 << MIGRATES | u64::from(nodelet) << DESTINATION,
        };
        let fields = self.fields | ending;
        self.fields = 0;
        Self { fields, ..*self }
    }

    /// Words used and remote operations sent: each costs instructions.
    pub fn accesses(self) -> u8 {
        (self.fields >> ACCESSES) as u8
    }

    /// Reads that the thread waits for.
    pub fn stalls(self) -> u8 {
        (self.fields >> STALLS) as u8
    }

    pub fn read_words(self) -> u8 {
        (self.fields >> READ_WORDS) as u8
    }

    pub fn written_words(self) -> u8 {
        (self.fields >> WRITTEN_WORDS) as u8
    }

    pub fn remotes(self) -> u8 {
        (self.fields >> REMOTES) as u8
    }

    pub fn fences(self) -> bool {
        self.fields >> FENCES & 1 == 1
    }

    pub fn migrates(self) -> bool {
        self.fields >> MIGRATES & 1 == 1
    }

    pub fn destination(self) -> u16 {
        (self.fields >> DESTINATION) as u16
    }
}
