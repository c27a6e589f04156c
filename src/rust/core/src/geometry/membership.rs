//! Exact point-in-polygon tests in nearly constant time.
//!
//! A cell is inside, outside, or part of a horizontal run of cells that the boundary touches.
//! In a run, a ray to the left meets only the run's own edges before it reaches a known cell.

use super::outline::Edge;
use super::{Grid, Outline, Point, Rect};

const OUTSIDE: u32 = 0;
const INSIDE: u32 = 1;
const FIRST_RUN: u32 = 2;

struct Run {
    starts_inside: bool,
    edges: std::ops::Range<usize>,
}

pub struct Membership {
    grid: Grid,
    cells: Vec<u32>,
    runs: Vec<Run>,
    edges: Vec<Edge>,
    bounds: Rect,
    tolerance: f64,
}

impl Membership {
    pub fn new(outline: &Outline) -> Self {
        let frame = outline.frame();
        let tolerance = frame.tolerance();
        let cells = (32.0 * outline.edges.len() as f64).clamp(65536.0, 4e6);
        let grid = Grid::with_cells(&frame, cells);
        let mut rows = vec![Vec::new(); grid.ny];
        for (id, edge) in outline.edges.iter().enumerate() {
            edge.spans(&grid, 4.0 * tolerance, |row, first, last| {
                rows[row].push((first as u32, last as u32, id as u32));
            });
        }
        let mut index = Self {
            grid,
            cells: vec![OUTSIDE; grid.cells()],
            runs: Vec::new(),
            edges: Vec::new(),
            bounds: frame.grown(tolerance),
            tolerance,
        };
        for (row, mut spans) in rows.into_iter().enumerate() {
            spans.sort_unstable_by_key(|span| span.0);
            index.fill_row(row, &spans, outline);
        }
        index
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.cells[..]) + size_of_val(&self.runs[..]) + size_of_val(&self.edges[..])
    }

    fn fill_row(&mut self, row: usize, spans: &[(u32, u32, u32)], outline: &Outline) {
        let middle = self.grid.position(0.0, row as f64 + 0.5).y;
        let cells = &mut self.cells[row * self.grid.nx..][..self.grid.nx];
        let (mut inside, mut filled) = (false, 0);
        for &(first, last, id) in spans {
            let (first, end) = (first as usize, last as usize + 1);
            if first >= filled {
                cells[filled..first].fill(u32::from(inside));
                let at = self.edges.len();
                self.runs.push(Run { starts_inside: inside, edges: at..at });
                filled = first;
            }
            let run = self.runs.len() - 1;
            if end > filled {
                cells[filled..end].fill(FIRST_RUN + run as u32);
                filled = end;
            }
            let edge = outline.edges[id as usize];
            inside ^= edge.crossing(middle).is_some();
            self.edges.push(edge);
            self.runs[run].edges.end += 1;
        }
    }

    /// The boundary belongs to the window.
    #[inline(always)]
    pub fn contains(&self, p: Point) -> bool {
        let cell = self.cells[self.grid.cell(p)];
        let in_bounds = self.bounds.contains(p);
        if (cell >= FIRST_RUN) & in_bounds {
            return self.contains_near_boundary(p, &self.runs[(cell - FIRST_RUN) as usize]);
        }
        (cell == INSIDE) & in_bounds
    }

    fn contains_near_boundary(&self, p: Point, run: &Run) -> bool {
        let mut inside = run.starts_inside;
        let squared_tolerance = self.tolerance * self.tolerance;
        for edge in &self.edges[run.edges.clone()] {
            let (along, offset) = (edge.to - edge.from, p - edge.from);
            let left = along.x * offset.y - along.y * offset.x;
            let on_line = left * left <= squared_tolerance * along.squared();
            if on_line && edge.squared_distance(p) <= squared_tolerance {
                return true;
            }
            let straddles = (edge.from.y > p.y) != (edge.to.y > p.y);
            inside ^= straddles & ((left < 0.0) == (along.y > 0.0));
        }
        inside
    }
}
