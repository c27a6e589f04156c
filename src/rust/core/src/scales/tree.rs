//! A k-d tree of sites in any number of dimensions.

use super::sites::{Site, bounds, rounded, squared_distance};
use std::ops::Range;

const LEAF: usize = 12;

struct Node<const D: usize> {
    bounds: [Site<D>; 2],
    sites: Range<usize>,
    /// The first child follows its parent. A leaf has no second.
    second: Option<usize>,
    first_index: u32,
}

impl<const D: usize> Node<D> {
    fn squared_gap(&self, site: &Site<D>) -> f64 {
        let [low, high] = &self.bounds;
        (0..D).map(|k| (low[k] - site[k]).max(site[k] - high[k]).max(0.0).powi(2)).sum()
    }
}

/// A rounded squared distance, and the site's index to break ties.
pub type Found = (u64, u32);
pub const NOT_FOUND: Found = (u64::MAX, u32::MAX);

pub struct Tree<const D: usize> {
    sites: Vec<(Site<D>, u32)>,
    nodes: Vec<Node<D>>,
}

impl<const D: usize> Tree<D> {
    pub fn new(sites: &[Site<D>]) -> Self {
        let mut tree = Self { sites: sites.iter().copied().zip(0..).collect(), nodes: Vec::new() };
        tree.split(0..sites.len());
        tree
    }

    fn split(&mut self, range: Range<usize>) {
        let (node, sites) = (self.nodes.len(), &mut self.sites[range.clone()]);
        let bounds = bounds(sites.iter().map(|site| &site.0));
        let first_index = sites.iter().map(|site| site.1).min().unwrap_or(0);
        self.nodes.push(Node { bounds, sites: range.clone(), second: None, first_index });
        if sites.len() > LEAF {
            let side = |k: usize| bounds[1][k] - bounds[0][k];
            let axis = (0..D).max_by(|&a, &b| side(a).total_cmp(&side(b))).expect("an axis");
            let half = sites.len() / 2;
            sites.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
            self.split(range.start..range.start + half);
            self.nodes[node].second = Some(self.nodes.len());
            self.split(range.start + half..range.end);
        }
    }

    /// Calls `visit(index, squared distance)` for each site whose squared distance is under `limit`.
    pub fn within(&self, centre: &Site<D>, limit: f64, visit: &mut impl FnMut(u32, f64)) {
        self.within_node(0, centre, limit, visit);
    }

    fn within_node(
        &self,
        at: usize,
        centre: &Site<D>,
        limit: f64,
        visit: &mut impl FnMut(u32, f64),
    ) {
        let node = &self.nodes[at];
        if node.squared_gap(centre) >= limit {
            return;
        }
        if let Some(second) = node.second {
            self.within_node(at + 1, centre, limit, visit);
            return self.within_node(second, centre, limit, visit);
        }
        for (site, index) in &self.sites[node.sites.clone()] {
            let squared = squared_distance(site, centre);
            if squared < limit {
                visit(*index, squared);
            }
        }
    }

    /// The `K` nearest sites whose index is under `before`, nearest first.
    pub fn nearest<const K: usize>(&self, centre: &Site<D>, before: u32) -> [Found; K] {
        let mut best = [NOT_FOUND; K];
        self.nearest_in_node(0, centre, before, &mut best);
        best
    }

    fn nearest_in_node(&self, at: usize, centre: &Site<D>, before: u32, best: &mut [Found]) {
        let (node, last) = (&self.nodes[at], best.len() - 1);
        if node.first_index >= before || rounded(node.squared_gap(centre)) > best[last].0 {
            return;
        }
        if let Some(second) = node.second {
            let gap = |child: usize| self.nodes[child].squared_gap(centre);
            let order =
                if gap(at + 1) <= gap(second) { [at + 1, second] } else { [second, at + 1] };
            return order
                .into_iter()
                .for_each(|child| self.nearest_in_node(child, centre, before, best));
        }
        for (site, index) in self.sites[node.sites.clone()].iter().filter(|site| site.1 < before) {
            let found = (rounded(squared_distance(site, centre)), *index);
            if found < best[last] {
                let mut place = last;
                while place > 0 && found < best[place - 1] {
                    best[place] = best[place - 1];
                    place -= 1;
                }
                best[place] = found;
            }
        }
    }
}
