//! Messages: the offers that a process has gathered for other processes' vertices.
//!
//! A packet is for one chunk. It lists the slots, each as its distance from the one before, and
//! then has a section for each job: a bit for each slot and query, and the values of the set bits.
//! A packet for a single query needs no bits. Every schedule uses this form; only coalescing puts
//! more than one query in a packet. Mail for mirrors lists no slots, since both sides know them.

use super::Counts;
use super::balance::Holdings;
use crate::job::{Job, Lanes, ones, read_bytes, read_number, write_number};
use crate::net::Mesh;
use crate::part::{Layout, Part, Slot};

/// Packets leave once they fill this much, so that the network works while more are written.
const PARCEL_BYTES: usize = 1 << 18;
/// A job is in its heavy rounds while it visits more than the process's arcs over this.
const HEAVY_ROUND: usize = 32;

/// Sends the changes at other processes' slots, those for the chunks of highest degree first.
pub(super) fn send(
    mesh: &mut Mesh,
    jobs: &mut [Job],
    holdings: &Holdings<'_>,
    coalesced: bool,
    counts: &mut Counts,
) {
    let part = holdings.part;
    let mut parcels = vec![Vec::new(); part.processes];
    let mut packet = Packet::default();
    for chunk in holdings.others() {
        let has_messages = |job: &Job| job.changes.any(part.layout.words(chunk));
        let ready = |job: &Job| !(coalesced && can_wait(job, part, chunk)) && has_messages(job);
        let senders: Vec<_> = (0..jobs.len())
            .filter(|&index| ready(&jobs[index]))
            .collect();
        let owner = holdings.owner(chunk);
        for senders in senders.chunks(if coalesced { usize::MAX } else { 1 }) {
            packet.write(
                jobs,
                senders,
                &part.layout,
                chunk,
                &mut parcels[owner],
                counts,
            );
            if parcels[owner].len() >= PARCEL_BYTES {
                mesh.send(owner, std::mem::take(&mut parcels[owner]));
            }
        }
    }
    for (index, job) in jobs.iter_mut().enumerate() {
        let Some(mail) = job.mail else { continue };
        for (to, parcel) in parcels
            .iter_mut()
            .enumerate()
            .filter(|(to, _)| *to != part.me)
        {
            let heading = [mail_mark(&part.layout), part.me, index];
            heading
                .into_iter()
                .for_each(|number| write_number(number, parcel));
            let slots = job.values.write_mail(mail, to, parcel);
            counts.messages += slots as u64;
            counts.values_sent += (slots * job.positions.len()) as u64;
        }
    }
    for (owner, parcel) in parcels
        .into_iter()
        .enumerate()
        .filter(|(_, parcel)| !parcel.is_empty())
    {
        mesh.send(owner, parcel);
    }
}

/// Stands in a chunk's place at the start of mail for mirrors.
fn mail_mark(layout: &Layout) -> usize {
    layout.chunks().end
}

/// Messages to vertices of low degree are many and set off little work. While a job is in its
/// heavy rounds they have low priority and wait: better offers replace them, and other queries'
/// offers join them.
fn can_wait(job: &Job, part: &Part, chunk: usize) -> bool {
    let (arcs, layout) = (part.total_arcs(), &part.layout);
    let low_degree = 2 * part.arcs[chunk] * layout.placed() < arcs * layout.slots(chunk).len();
    job.rule.is_some() && low_degree && job.tally.arcs * HEAVY_ROUND * part.processes > arcs
}

/// Applies the packets in `parcel`.
pub(super) fn receive(mut parcel: &[u8], jobs: &mut [Job], layout: &Layout) {
    let mut packet = Packet::default();
    while !parcel.is_empty() {
        let heading @ [chunk, from, job] = [(); 3].map(|()| read_number(&mut parcel));
        if chunk != mail_mark(layout) {
            packet.read(heading, jobs, layout, &mut parcel);
        } else if let Some(mail) = jobs[job].mail {
            jobs[job].values.read_mail(mail, from, &mut parcel);
        }
    }
}

/// Room for one packet's slots, and for one job's entries in it.
#[derive(Default)]
struct Packet {
    slots: Vec<Slot>,
    entries: Vec<(Slot, Lanes)>,
}

impl Packet {
    fn write(
        &mut self,
        jobs: &mut [Job],
        senders: &[usize],
        layout: &Layout,
        chunk: usize,
        out: &mut Vec<u8>,
        counts: &mut Counts,
    ) {
        self.slots.clear();
        for word in layout.words(chunk) {
            let changed = senders
                .iter()
                .fold(0, |any, &index| any | jobs[index].changes.words[word]);
            self.slots
                .extend(ones(changed).map(|bit| (word * 64 + bit) as Slot));
        }
        counts.messages += self.slots.len() as u64;
        [chunk, self.slots.len(), senders.len()]
            .into_iter()
            .for_each(|number| write_number(number, out));
        let mut next = layout.slots(chunk).start;
        for &slot in &self.slots {
            write_number(slot as usize - next, out);
            next = slot as usize + 1;
        }
        for &index in senders {
            let job = &mut jobs[index];
            write_number(index, out);
            self.entries.clear();
            let queries = job.positions.len();
            if senders.len() * queries == 1 {
                self.entries
                    .extend(self.slots.iter().map(|&slot| (slot, 1)));
                counts.values_sent += self.slots.len() as u64;
            } else {
                self.entries.extend(
                    self.slots
                        .iter()
                        .map(|&slot| (slot, job.changes.take_lanes(slot))),
                );
                self.write_lanes(queries, out);
                self.entries.retain(|entry| entry.1 != 0);
                counts.values_sent += self
                    .entries
                    .iter()
                    .map(|entry| u64::from(entry.1.count_ones()))
                    .sum::<u64>();
            }
            job.values.write(&self.entries, out);
            job.changes.words[layout.words(chunk)].fill(0);
        }
    }

    fn write_lanes(&self, queries: usize, out: &mut Vec<u8>) {
        let (mut bits, mut count) = (0u32, 0);
        for &(_, lanes) in &self.entries {
            bits |= u32::from(lanes) << count;
            count += queries;
            while count >= 8 {
                out.push(bits as u8);
                (bits, count) = (bits >> 8, count - 8);
            }
        }
        out.extend((count > 0).then_some(bits as u8));
    }

    fn read(
        &mut self,
        [chunk, slots, senders]: [usize; 3],
        jobs: &mut [Job],
        layout: &Layout,
        input: &mut &[u8],
    ) {
        let mut next = layout.slots(chunk).start;
        self.slots.clear();
        self.slots.extend((0..slots).map(|_| {
            next += read_number(input) + 1;
            (next - 1) as Slot
        }));
        for _ in 0..senders {
            let job = &mut jobs[read_number(input)];
            self.entries.clear();
            match job.positions.len() {
                1 if senders == 1 => self
                    .entries
                    .extend(self.slots.iter().map(|&slot| (slot, 1))),
                queries => self.read_lanes(queries, input),
            }
            job.values.read(&self.entries, input, &mut job.changes);
        }
    }

    fn read_lanes(&mut self, queries: usize, input: &mut &[u8]) {
        let (mut bits, mut count) = (0u32, 0);
        for &slot in &self.slots {
            while count < queries {
                bits |= u32::from(read_bytes::<1>(input)[0]) << count;
                count += 8;
            }
            let lanes = (bits & ((1 << queries) - 1)) as Lanes;
            self.entries.extend((lanes != 0).then_some((slot, lanes)));
            (bits, count) = (bits >> queries, count - queries);
        }
    }
}
