//! Consecutive operations of one thread on one nodelet, which queue together.

use pathsim_kernels::machine::Access;

// Where each field starts in a burst's word.
const ACCESSES: u32 = 0;
const STALLS: u32 = 8;
const SPREAD_READS: u32 = 16;
const SPREAD_WRITES: u32 = 24;
const REMOTES: u32 = 32;
const EARLIER_WORDS: u32 = 37;
const OPERATIONS: u32 = 42;
const THEN: u32 = 49;
const DESTINATION: u32 = 51;

/// What follows a burst.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Then {
    Continue,
    Fence,
    /// To the burst's destination.
    Migrate,
    /// From its destination.
    Fetch,
}

/// The uses of one vertex's word, or of several words that are spread over the channels.
/// From the low end it holds a bank, the words read, and those written.
#[derive(Clone, Copy, Default)]
pub(crate) struct Uses(u32);

impl Uses {
    /// In place of a bank.
    pub const SPREAD: u16 = u16::MAX;

    #[inline(always)]
    pub fn new(bank: u16, access: Access, words: u8) -> Self {
        let each = u32::from(access != Access::Write) | u32::from(access != Access::Read) << 8;
        Self(u32::from(bank) | (each * u32::from(words)) << u16::BITS)
    }

    #[inline(always)]
    pub fn bank(self) -> u16 {
        self.0 as u16
    }

    #[inline(always)]
    pub fn read(self) -> u64 {
        self.counts() & 0xff
    }

    #[inline(always)]
    pub fn written(self) -> u64 {
        self.counts() >> 8
    }

    #[inline(always)]
    fn counts(self) -> u64 {
        (self.0 >> u16::BITS).into()
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0 <= u16::MAX.into()
    }

    /// With the counts of `more` added.
    #[inline(always)]
    pub fn plus(self, more: Self) -> Self {
        Self(self.0 + (more.0 & !u32::from(u16::MAX)))
    }
}

/// The fields share a word, since copying bytes that were just written one by one stalls the host.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(crate) struct Burst {
    fields: u64,
    /// The last vertex's word that it uses. Most bursts use no other.
    pub last_word: Uses,
}

// The caller keeps every count within its field.
impl Burst {
    /// Counts instructions for `words`, and the `stalls` among them.
    #[inline(always)]
    pub fn issue(&mut self, words: usize, stalls: usize) {
        self.fields += (words as u64) << ACCESSES | (stalls as u64) << STALLS;
    }

    #[inline(always)]
    pub fn add_spread(&mut self, uses: Uses) {
        self.fields += uses.counts() << SPREAD_READS;
    }

    #[inline(always)]
    pub fn use_last_word_again(&mut self, access: Access) {
        let uses = Uses::new(0, access, 1);
        self.issue(1, uses.read() as usize);
        self.last_word = self.last_word.plus(uses);
    }

    #[inline(always)]
    pub fn add_remote(&mut self) {
        self.fields += 1 << ACCESSES | 1 << REMOTES;
    }

    #[inline(always)]
    pub fn add_earlier_word(&mut self) {
        self.fields += 1 << EARLIER_WORDS;
    }

    #[inline(always)]
    pub fn add_operations(&mut self, operations: usize) {
        self.fields += (operations as u64) << OPERATIONS;
    }

    #[inline(always)]
    pub fn closed(mut self, then: Then, destination: usize) -> Self {
        self.fields |= (then as u64) << THEN | (destination as u64) << DESTINATION;
        self
    }

    #[inline(always)]
    fn field(self, start: u32, end: u32) -> usize {
        (self.fields >> start & ((1 << (end - start)) - 1)) as usize
    }

    /// Words used and remote operations sent: each costs instructions.
    #[inline(always)]
    pub fn accesses(self) -> usize {
        self.field(ACCESSES, STALLS)
    }

    /// Local reads that the thread waits for.
    #[inline(always)]
    pub fn stalls(self) -> usize {
        self.field(STALLS, SPREAD_READS)
    }

    /// Its words of arcs, queues and scans.
    #[inline(always)]
    pub fn spread(self) -> Uses {
        Uses((self.field(SPREAD_READS, REMOTES) as u32) << u16::BITS | u32::from(Uses::SPREAD))
    }

    #[inline(always)]
    pub fn remotes(self) -> usize {
        self.field(REMOTES, EARLIER_WORDS)
    }

    /// How many vertices' words it uses before the last.
    #[inline(always)]
    pub fn earlier_words(self) -> usize {
        self.field(EARLIER_WORDS, OPERATIONS)
    }

    #[inline(always)]
    pub fn operations(self) -> usize {
        self.field(OPERATIONS, THEN)
    }

    #[inline(always)]
    pub fn then(self) -> Then {
        [Then::Continue, Then::Fence, Then::Migrate, Then::Fetch][self.field(THEN, DESTINATION)]
    }

    /// Whether it sends nothing, and ends in a migration.
    #[inline(always)]
    pub fn only_migrates(self) -> bool {
        let fields = (1 << EARLIER_WORDS) - (1 << REMOTES) + (1 << DESTINATION) - (1 << THEN);
        self.fields & fields == (Then::Migrate as u64) << THEN
    }

    /// Whether a burst that only migrates does nothing but use a vertex's word, or read one of a run.
    #[inline(always)]
    pub fn is_one_word(self) -> bool {
        let mask = |start: u32, end: u32| (1 << end) - (1 << start);
        let fields = mask(ACCESSES, STALLS) | mask(SPREAD_WRITES, THEN);
        self.fields & fields == 1 << ACCESSES
    }

    #[inline(always)]
    pub fn destination(self) -> u16 {
        (self.fields >> DESTINATION) as u16
    }
}
