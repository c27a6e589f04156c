//! The order of the sites, and the earlier sites from which each one is predicted.

use super::tree::{Tree, rounded};
use crate::geometry::{Points, Rect};
use crate::{Control, Result};
use rayon::prelude::*;
use std::collections::BinaryHeap;

/// `count` earlier sites for each site. One that has fewer fills up with itself.
pub struct Neighbours {
    pub count: usize,
    pub indices: Vec<u32>,
}

impl Neighbours {
    pub fn new(points: &Points, order: &[u32], count: usize, control: &Control) -> Result<Self> {
        let tree = Tree::new(points, order);
        let mut ranks = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&site, rank)| ranks[site as usize] = rank);
        let mut indices = vec![0; count * order.len()];
        indices.par_chunks_mut(count.max(1)).enumerate().try_for_each(|(site, out)| {
            out.fill(site as u32);
            tree.nearest_before(points.at(site), ranks[site], out);
            control.check()
        })?;
        Ok(Self { count, indices })
    }

    #[inline(always)]
    pub fn of(&self, site: usize) -> &[u32] {
        &self.indices[site * self.count..][..self.count]
    }
}

/// From the middle, each next site is the farthest from all before it (Guinness 2018). Ties go by
/// the coordinates, so the order in which the sites came does not matter.
pub fn maximin_order(points: &Points, control: &Control) -> Result<Vec<u32>> {
    let mut sorted: Vec<u32> = (0..points.len() as u32).collect();
    sorted.sort_by(|&a, &b| {
        let (a, b) = (points.at(a as usize), points.at(b as usize));
        a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y))
    });
    let (tree, frame) = (Tree::new(points, &sorted), Rect::around(points.iter()));
    let to_middle =
        |&site: &u32| (points.at(site as usize) - frame.min - frame.size() * 0.5).squared();
    let Some(first) = sorted.iter().copied().min_by_key(|site| rounded(to_middle(site))) else {
        return Ok(sorted);
    };
    let start = points.at(first as usize);
    let mut gaps: Vec<f64> = points.iter().map(|p| (p - start).squared()).collect();
    let others = sorted.iter().enumerate().filter(|&(_, &site)| site != first);
    let mut waiting: BinaryHeap<_> =
        others.map(|(place, &site)| (rounded(gaps[site as usize]), place)).collect();
    let mut order = vec![first];
    // A gap only shrinks, so an entry that is out of date can wait until it comes to the top.
    while let Some((listed, place)) = waiting.pop() {
        let site = sorted[place] as usize;
        if listed != rounded(gaps[site]) {
            waiting.push((rounded(gaps[site]), place));
            continue;
        }
        order.push(site as u32);
        tree.around(points.at(site), gaps[site], &mut |other, squared| {
            gaps[other] = gaps[other].min(squared);
        });
        control.check()?;
    }
    Ok(order)
}
