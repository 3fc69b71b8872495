//! When each program of a batch may start.

/// How a batch enters the machine. By default everything starts at once.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Admission {
    /// Seconds at which each program arrives; missing ones arrive at 0.
    pub arrivals: Vec<f64>,
    /// The most programs that run at a time. The others wait in order of arrival.
    pub in_flight: Option<usize>,
    /// Whether the report lists when every phase of every program ran.
    pub record_phases: bool,
}

impl Admission {
    pub(crate) fn arrival(&self, program: usize) -> f64 {
        self.arrivals.get(program).copied().unwrap_or(0.0)
    }

    /// Numbers the programs that run at once, so that their drivers can be kept apart.
    pub(crate) fn seat(&self, program: usize) -> usize {
        program % self.in_flight.unwrap_or(usize::MAX).max(1)
    }
}

/// The programs that have not started.
pub(crate) struct Gate {
    /// Latest first.
    waiting: Vec<(f64, usize)>,
    room: usize,
}

impl Gate {
    pub fn new(admission: &Admission, programs: usize) -> Self {
        let mut waiting: Vec<_> = (0..programs)
            .map(|program| (admission.arrival(program), program))
            .collect();
        waiting.sort_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
        Self {
            waiting,
            room: admission.in_flight.unwrap_or(programs).max(1),
        }
    }

    /// When the next program arrives, if there is room for it.
    pub fn next_arrival(&self) -> Option<f64> {
        self.waiting
            .last()
            .filter(|_| self.room > 0)
            .map(|next| next.0)
    }

    /// Lets in the program of [`next_arrival`](Self::next_arrival).
    pub fn admit(&mut self) -> Option<usize> {
        self.room = self.room.checked_sub(1)?;
        self.waiting.pop().map(|next| next.1)
    }

    pub fn release(&mut self) {
        self.room += 1;
    }
}
