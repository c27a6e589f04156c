//! A k-d tree of sites, which can search among those that come early in an order.

use crate::geometry::{Point, Points, Rect};
use std::ops::Range;

const LEAF: usize = 8;

struct Node {
    bounds: Rect,
    sites: Range<usize>,
    /// The first child follows its parent. A leaf has no second.
    second: Option<usize>,
    first_rank: u32,
}

struct Site {
    at: Point,
    index: u32,
    rank: u32,
}

pub struct Tree {
    sites: Vec<Site>,
    nodes: Vec<Node>,
}

/// A squared distance without its last digits, so that distances which are equal on a lattice are
/// equal here, in any unit and from any origin.
pub fn rounded(squared: f64) -> u64 {
    (squared.to_bits() + (1 << 31)) >> 32
}

/// A rounded distance and a rank. They give every site of a lattice the same pattern of neighbours.
type Closeness = (u64, u32);

fn closeness(squared: f64, rank: u32) -> Closeness {
    (rounded(squared), rank)
}

impl Node {
    fn squared_gap(&self, p: Point) -> f64 {
        let (below, above) = (self.bounds.min - p, p - self.bounds.max);
        Point::new(below.x.max(above.x).max(0.0), below.y.max(above.y).max(0.0)).squared()
    }
}

impl Tree {
    /// `order` lists all the sites.
    pub fn new(points: &Points, order: &[u32]) -> Self {
        let site = |(&index, rank)| Site { at: points.at(index as usize), index, rank };
        let mut tree = Self { sites: order.iter().zip(0..).map(site).collect(), nodes: Vec::new() };
        tree.split(0..order.len());
        tree
    }

    fn split(&mut self, range: Range<usize>) {
        let (node, sites) = (self.nodes.len(), &mut self.sites[range.clone()]);
        let bounds = Rect::around(sites.iter().map(|site| site.at));
        let first_rank = sites.iter().map(|site| site.rank).min().unwrap_or(0);
        self.nodes.push(Node { bounds, sites: range.clone(), second: None, first_rank });
        if sites.len() > LEAF {
            let (half, wide) = (sites.len() / 2, bounds.size().x > bounds.size().y);
            let along = |site: &Site| if wide { site.at.x } else { site.at.y };
            sites.select_nth_unstable_by(half, |a, b| along(a).total_cmp(&along(b)));
            self.split(range.start..range.start + half);
            self.nodes[node].second = Some(self.nodes.len());
            self.split(range.start + half..range.end);
        }
    }

    /// Calls `visit(index, squared distance)` for at least the sites whose squared distance is
    /// under `squared`.
    pub fn around(&self, p: Point, squared: f64, visit: &mut impl FnMut(usize, f64)) {
        self.around_in(0, p, squared, visit);
    }

    fn around_in(&self, at: usize, p: Point, squared: f64, visit: &mut impl FnMut(usize, f64)) {
        let node = &self.nodes[at];
        if node.squared_gap(p) >= squared {
            return;
        }
        match node.second {
            Some(second) => {
                self.around_in(at + 1, p, squared, visit);
                self.around_in(second, p, squared, visit);
            }
            None => self.sites[node.sites.clone()]
                .iter()
                .for_each(|site| visit(site.index as usize, (site.at - p).squared())),
        }
    }

    /// Writes the nearest sites that come before `rank`, nearest first. Where there are too few,
    /// the rest of `out` stays as it is.
    pub fn nearest_before(&self, p: Point, rank: u32, out: &mut [u32]) {
        let mut best = vec![(u64::MAX, u32::MAX); out.len()];
        self.nearest_in(0, (p, rank), &mut best, out);
    }

    fn nearest_in(&self, at: usize, from: (Point, u32), best: &mut [Closeness], out: &mut [u32]) {
        let (node, (p, rank)) = (&self.nodes[at], from);
        let beats = |best: &[Closeness], other| best.last().is_some_and(|&worst| other < worst);
        if node.first_rank >= rank || !beats(best, closeness(node.squared_gap(p), node.first_rank))
        {
            return;
        }
        if let Some(second) = node.second {
            let gap = |child: usize| self.nodes[child].squared_gap(p);
            let children =
                if gap(at + 1) <= gap(second) { [at + 1, second] } else { [second, at + 1] };
            return children.into_iter().for_each(|child| self.nearest_in(child, from, best, out));
        }
        for site in self.sites[node.sites.clone()].iter().filter(|site| site.rank < rank) {
            let own = closeness((site.at - p).squared(), site.rank);
            if beats(best, own) {
                let place = best.partition_point(|&other| other < own);
                best[place..].rotate_right(1);
                out[place..].rotate_right(1);
                (best[place], out[place]) = (own, site.index);
            }
        }
    }
}
