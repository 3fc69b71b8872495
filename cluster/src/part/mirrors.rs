//! Which vertices of an undirected graph are copied to other processes.
//!
//! An edge belongs to its later slot, which has the lower degree. If the earlier one is in another
//! process, the edge's process keeps a mirror of it. Few vertices need one, since few have a
//! neighbour of lower degree.

use super::{Part, Slot};
use crate::Error;
use crate::net::{Mesh, decode, encode};

pub(crate) struct Mirrors {
    /// By process: its slots that this one mirrors, in order.
    pub borrowed: Vec<Vec<Slot>>,
    /// By process: this one's slots that it mirrors, in order.
    pub lent: Vec<Vec<Slot>>,
    /// By slot, and 0 at other processes'.
    pub degrees: Vec<u32>,
}

impl Mirrors {
    pub fn find(mesh: &mut Mesh, part: &Part) -> Result<Self, Error> {
        let layout = &part.layout;
        let (mut degrees, mut used) = (
            vec![0; layout.slot_count()],
            vec![false; layout.slot_count()],
        );
        for (chunk, rows) in part.own() {
            for (slot, row) in layout.slots(chunk).zip(0..) {
                let neighbors = rows.outgoing.0.neighbors(row);
                degrees[slot] = neighbors.len() as u32;
                for &target in neighbors
                    .iter()
                    .take_while(|&&target| (target as usize) < slot)
                {
                    used[target as usize] = true;
                }
            }
        }
        let mut borrowed = vec![Vec::new(); part.processes];
        for chunk in layout
            .chunks()
            .filter(|&chunk| layout.home(chunk) != part.me)
        {
            let slots = layout.slots(chunk).filter(|&slot| used[slot]);
            borrowed[layout.home(chunk)].extend(slots.map(|slot| slot as Slot));
        }
        for (owner, slots) in borrowed.iter().enumerate() {
            mesh.send(owner, encode(slots));
        }
        let parcels = mesh.end_round(&())?.1;
        let lent = parcels.iter().map(|parcel| decode(parcel));
        Ok(Self {
            borrowed,
            lent: lent.collect::<Result<_, _>>()?,
            degrees,
        })
    }
}
