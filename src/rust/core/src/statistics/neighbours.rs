//! Values on cells against the values, the type or the points within r of them.

use crate::estimators::{Canvas, Column, Discs, Group, NeighbourLists, Role, Table, ValuePair};
use crate::geometry::{Point, Tiling};
use crate::inference::{Deviations, Rebase, Scoring, Variance};
use crate::shifts::Regions;
use crate::study::{Study, Unit, shared};
use crate::{Control, Result};
use ndarray::{Array1, Array2, Axis};
use std::sync::OnceLock;

/// One of the columns on one of the groups. Points have no column.
pub struct ValueLayer {
    /// One group, unless the column shares a total. It then has one for each split of the columns
    /// into halves, which fits the `references` that sum its own half.
    pub groups: Vec<usize>,
    pub references: Vec<usize>,
    pub column: Option<usize>,
    pub role: Role,
}

pub struct Measurements<'a> {
    pub groups: Vec<Group>,
    pub columns: Vec<Column<'a>>,
    pub layers: Vec<ValueLayer>,
    pub r: &'a [f64],
    /// Pairs within this distance are left out.
    pub contact: Option<f64>,
}

pub struct Neighbours<'a> {
    data: Measurements<'a>,
    shifts: &'a [Point],
    canvas: Canvas,
    discs: Discs,
    /// One list for each ordered pair of groups, made when it is first needed.
    lists: Vec<OnceLock<Box<NeighbourLists>>>,
}

impl<'a> Neighbours<'a> {
    pub fn new(data: Measurements<'a>, bins: Tiling, regions: &'a Regions<'a>) -> Result<Self> {
        let shifts = &regions.plan.shifts;
        Ok(Self {
            canvas: Canvas::new(bins, data.r[data.r.len() - 1], shifts, regions.window)?,
            discs: Discs::new(data.r, data.contact),
            lists: (0..data.groups.len().pow(2)).map(|_| OnceLock::new()).collect(),
            data,
            shifts,
        })
    }
}

impl Study for Neighbours<'_> {
    fn unit<'s>(&'s self, x: usize, y: usize, control: &'s Control) -> Result<Box<dyn Unit + 's>> {
        let data = &self.data;
        let layers = [&data.layers[x], &data.layers[y]];
        let mut references = layers[0].references.iter().zip(&layers[1].references);
        let split = references.position(|(first, second)| first != second).unwrap_or(0);
        let numbers = layers.map(|layer| layer.groups[split]);
        let groups = numbers.map(|number| &data.groups[number]);
        let lists = shared(&self.lists[numbers[0] * data.groups.len() + numbers[1]], || {
            NeighbourLists::new(groups, data.contact, data.r, control).map(Box::new)
        })?;
        let residuals = [0, 1].map(|side| {
            let column = layers[side].column.map(|column| &data.columns[column]);
            groups[side].residuals(column, layers[side].role)
        });
        let bins = (&self.canvas, &self.discs);
        let pair = ValuePair::new(groups, residuals.each_ref(), layers[1].role, lists, bins)?;
        let variance = Some(Box::new(Observed(pair.score_units())) as Box<dyn Variance>);
        let scoring = Scoring { rebase: Rebase::FromCentre, variance, ..Scoring::default() };
        Ok(Box::new(Pair { pair, shifts: self.shifts, scoring }))
    }
}

/// The observed data's standard deviation at each distance. Every shift's value has already been
/// rescaled to it.
struct Observed(Vec<f64>);

impl Variance for Observed {
    fn of(&self, _: &Deviations, _: &Control) -> Result<Array2<f64>> {
        Ok(Array1::from(self.0.clone()).pow2().insert_axis(Axis(0)))
    }
}

struct Pair<'a> {
    pair: ValuePair<'a>,
    shifts: &'a [Point],
    scoring: Scoring<'a>,
}

impl Unit for Pair<'_> {
    fn table(&self, rows: usize, control: &Control) -> Result<Table> {
        self.pair.table(&self.shifts[..rows], control)
    }

    fn scoring(&self) -> &Scoring<'_> {
        &self.scoring
    }

    fn is_curve(&self) -> bool {
        true
    }
}
