//! For each cell of one group, its neighbours in another, by distance.

use crate::estimators::Group;
use crate::index::{Buckets, SLACK};
use crate::{Control, Result, require_memory};

pub struct NeighbourLists {
    /// The first ring holds the pairs that are left out: a cell with itself, and those in contact.
    rings: usize,
    /// For each cell and ring its first entry, and then their number.
    starts: Vec<usize>,
    entries: Vec<u32>,
    /// Where each fixed cell is in the moving group, and each moving cell in the fixed one.
    pub(super) twins: [Vec<Option<u32>>; 2],
    /// For each cell and ring, how much of its value the fit of its stratum gives to those
    /// neighbours.
    pub(super) leverage: Vec<f64>,
}

impl NeighbourLists {
    pub fn new(
        [fixed, moving]: [&Group; 2],
        contact: Option<f64>,
        r: &[f64],
        control: &Control,
    ) -> Result<Self> {
        let twins = [(fixed, moving), (moving, fixed)].map(|(own, other)| {
            let find = |cell| other.cells.binary_search(cell).ok().map(|at| at as u32);
            own.cells.iter().map(find).collect::<Vec<_>>()
        });
        let numbers: Vec<u32> = (0..moving.cells.len() as u32).collect();
        let (buckets, rings) = (Buckets::new(&moving.points, &numbers), r.len() + 1);
        let near = |i: usize| buckets.near(fixed.points.at(i), r[r.len() - 1]);
        let pairs: usize = (0..fixed.cells.len()).step_by(64).map(|i| 64 * near(i).count()).sum();
        require_memory(12 * pairs + 16 * rings * fixed.cells.len())?;
        let limits: Vec<f64> = r[..r.len() - 1].iter().map(|r| (r * SLACK).powi(2)).collect();
        let touching = contact.map_or(-1.0, |contact| (contact * SLACK).powi(2));
        let (mut starts, mut entries, mut leverage) = (vec![0], Vec::new(), Vec::new());
        let mut found = vec![Vec::new(); rings];
        for (i, &twin) in twins[0].iter().enumerate() {
            control.check()?;
            for (squared, j) in near(i) {
                let counts = squared > touching && twin != Some(j);
                let passed = limits.iter().filter(|&&limit| squared > limit).count();
                found[if counts { 1 + passed } else { 0 }].push(j);
            }
            let shared_fit = |&j: &u32| {
                let other = twin.and(twins[1][j as usize])? as usize;
                let alike = fixed.strata[other] == fixed.strata[i];
                alike.then(|| fixed.basis.row(i).dot(&fixed.basis.row(other)))
            };
            for ring in &mut found {
                leverage.push(ring.iter().filter_map(shared_fit).sum());
                entries.append(ring);
                starts.push(entries.len());
            }
        }
        Ok(Self { rings, starts, entries, twins, leverage })
    }

    pub(super) fn of(&self, cell: usize, ring: usize) -> &[u32] {
        let at = cell * self.rings + ring;
        &self.entries[self.starts[at]..self.starts[at + 1]]
    }
}
