//! The observations of a test: its sites, or groups of them. All that depends on the observations
//! alone is made once here, and each variable is prepared when a pair first needs it.

use super::basis::Basis;
use super::filter::{Stencils, Weights};
use super::fit::{Family, Fit, MODELS};
use super::lanes::Lanes;
use super::motion::{Motions, Owners};
use super::plateaus::plateaus;
use super::sites::{Groups, Site, extent, spacing};
use super::smoother::Smoother;
use super::tree::Tree;
use super::{ByScale, Data, normal};
use crate::linear::dot;
use crate::study::shared;
use crate::{Error, Result, require_memory};
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

/// Fewer observations cannot show their correlation.
pub const FEWEST: usize = 10;
/// More sites are merged from the start. So many leave no doubt, and more would only cost time.
const MOST: usize = 1 << 17;
/// So few blocks are as good as independent, whatever the variables share within them.
const BLOCKS: usize = 16;
/// The partners under each motion are kept for the next pair, up to this many in all.
const MOST_KEPT: usize = 1 << 23;
/// A variable has many zeros if more than this share of its values equal the lowest.
const FLOOR_SHARE: f64 = 0.02;

/// What a variable's normal scores are taken of. The residuals of equal values would be ranked by
/// their fit alone.
#[derive(Clone, Copy)]
enum Ranks {
    OfResiduals,
    OfValues,
    None,
}

pub struct Filter {
    weights: Vec<Weights<1>>,
    /// The design after the filter.
    pub basis: Basis,
}

pub struct Variable {
    pub fit: Fit,
    pub innovations: Vec<f64>,
    /// The sum of their cubes, were that of their squares one.
    pub cubes: f64,
    /// What the filter has left of their patches at each scale. It is one if it has left none.
    pub patchiness: ByScale,
    pub smoothed: Vec<ByScale>,
}

pub struct Level<const D: usize> {
    /// The observation to which each of the data's sites belongs.
    pub groups: Groups,
    pub sites: Vec<Site<D>>,
    pub stencils: Stencils,
    spacing: f64,
    shared: OnceLock<Shared<D>>,
    filters: Vec<OnceLock<Filter>>,
    variables: Vec<OnceLock<Arc<Variable>>>,
    plateaus: Vec<OnceLock<Option<Groups>>>,
    partners: Vec<OnceLock<Vec<[u32; 2]>>>,
    merged: OnceLock<Arc<Self>>,
    blocks: OnceLock<Groups>,
}

/// What a level needs only if a test is made on it.
struct Shared<const D: usize> {
    design: Vec<Vec<f64>>,
    basis: Basis,
    family: Family,
    smoothers: Vec<Smoother>,
    scores_of_ranks: Vec<f64>,
    owners: Owners<D>,
}

impl<const D: usize> Level<D> {
    pub fn new(data: &Data<D>, groups: &Groups, motions: usize) -> Result<Self> {
        require_memory(100 * data.sites.len() + 2500 * groups.count().min(MOST))?;
        let groups = groups.within(&Groups::of_places(&groups.centres(&data.sites)));
        if groups.count() < FEWEST {
            return Err(Error::TooFewObservations { count: groups.count() });
        }
        let sites = groups.centres(&data.sites);
        let tree = Tree::new(&sites);
        let spacing = spacing(&sites, &tree);
        if sites.len() > MOST {
            let cubes = cubes_up_to(&sites, 2.0 * spacing, MOST, 2.0);
            return Self::new(data, &groups.within(&cubes), motions);
        }
        fn empty<T>(count: usize) -> Vec<OnceLock<T>> {
            (0..count).map(|_| OnceLock::new()).collect()
        }
        let keeps_partners = data.columns.len() > 2 && motions * sites.len() <= MOST_KEPT;
        Ok(Self {
            stencils: Stencils::new(&sites, &tree, spacing),
            shared: OnceLock::new(),
            filters: empty(MODELS),
            variables: empty(data.columns.len() * data.splits()),
            plateaus: empty(data.columns.len()),
            partners: empty(if keeps_partners { motions } else { 0 }),
            merged: OnceLock::new(),
            blocks: OnceLock::new(),
            groups,
            sites,
            spacing,
        })
    }

    /// The level on which neighbouring observations are one: in the plane, about four.
    pub fn merged(&self, data: &Data<D>, motions: usize) -> Result<&Arc<Self>> {
        shared(&self.merged, || {
            let cubes = Groups::of_cubes(&self.sites, 2.0 * self.spacing);
            Self::new(data, &self.groups.within(&cubes), motions).map(Arc::new)
        })
    }

    /// The observations in a few large blocks.
    pub fn blocks(&self) -> &Groups {
        self.blocks.get_or_init(|| {
            cubes_up_to(&self.sites, extent(&self.sites) / BLOCKS as f64, BLOCKS, 1.1)
        })
    }

    /// The sets of observations on which a column is constant, if it lies on such sets.
    pub fn plateaus(&self, data: &Data<D>, column: usize) -> Option<&Groups> {
        let find = || {
            let values = self.groups.means(data.columns[column].values.iter().copied());
            plateaus(&values, &self.sites, &self.stencils, self.spacing)
        };
        self.plateaus[column].get_or_init(find).as_ref()
    }

    fn shared(&self, data: &Data<D>) -> Result<&Shared<D>> {
        shared(&self.shared, || {
            let terms = data.design.iter().map(|column| self.groups.means(column.iter().copied()));
            let design: Vec<_> = [vec![1.0; self.sites.len()]].into_iter().chain(terms).collect();
            let basis = Basis::new(design.clone());
            if self.sites.len() + 1 < FEWEST + basis.rank() {
                return Err(Error::TooFewObservations { count: self.sites.len() });
            }
            Ok(Shared {
                family: Family::new(&self.stencils, extent(&self.sites) / self.spacing),
                smoothers: data
                    .radii
                    .iter()
                    .map(|&radius| Smoother::new(&self.sites, radius))
                    .collect(),
                scores_of_ranks: normal::scores_of_ranks(self.sites.len()),
                owners: Owners::new(&self.sites, self.spacing),
                design,
                basis,
            })
        })
    }

    pub fn filter(&self, data: &Data<D>, model: usize) -> Result<&Filter> {
        shared(&self.filters[model], || {
            let Shared { family, design, .. } = self.shared(data)?;
            let weights = family.weights(model, &self.stencils);
            let basis = Basis::new(design.iter().map(|column| self.filtered(&weights, column)));
            Ok(Filter { weights, basis })
        })
    }

    fn filtered(&self, weights: &[Weights<1>], values: &[f64]) -> Vec<f64> {
        let values: Vec<_> = values.iter().map(|&value| Lanes([value])).collect();
        self.stencils.apply(weights, &values).into_iter().map(|value| value[0]).collect()
    }

    /// A variable at every scale after a `filter`, less its fit on the design.
    pub fn through(&self, filter: &Filter, variable: &Variable) -> Vec<ByScale> {
        let mut filtered = self.stencils.apply(&filter.weights, &variable.smoothed);
        filter.basis.take_out(&mut filtered);
        filtered
    }

    pub fn variable(&self, data: &Data<D>, column: usize, split: usize) -> Result<&Arc<Variable>> {
        shared(&self.variables[split * data.columns.len() + column], || {
            let made = self.shared(data)?;
            let values = self.groups.means(data.values(column, split).iter().copied());
            let ranks = self.ranks_of(data, column);
            let mut forms = Vec::new();
            for values in made.forms(values, ranks) {
                let fit = made.family.fit(&values);
                let filter = self.filter(data, fit.model)?;
                let innovations = filter.basis.residuals(&self.filtered(&filter.weights, &values));
                forms.extend(innovations.map(|innovations| (values, fit, innovations)));
            }
            // Ranks tame a skewed variable, but they roughen a smooth one. The innovations show
            // which it is.
            let lightest =
                forms.into_iter().min_by(|a, b| moment(&a.2, 4).total_cmp(&moment(&b.2, 4)));
            let (values, fit, innovations) = lightest.ok_or(Error::ConstantValues)?;
            let broader: Vec<_> =
                made.smoothers.iter().map(|smoother| smoother.smooth(&values)).collect();
            let at = |i: usize| {
                ByScale::from_fn(|k| {
                    k.checked_sub(1).and_then(|k| broader.get(k)).unwrap_or(&values)[i]
                })
            };
            let smoothed = (0..values.len()).map(at).collect();
            let smoother = |k: usize| made.smoothers.get(k.checked_sub(1)?);
            let patchiness =
                ByScale::from_fn(|k| smoother(k).map_or(1.0, |one| one.patchiness(&innovations)));
            let cubes = moment(&innovations, 3);
            Ok(Arc::new(Variable { fit, innovations, cubes, patchiness, smoothed }))
        })
    }

    /// Rates with many zeros are not ranked. Their mean rank falls with their denominator, though
    /// their mean does not, so ranks would relate any two rates of the same population. Shares of a
    /// total are such rates, and so are means over groups of different sizes.
    fn ranks_of(&self, data: &Data<D>, column: usize) -> Ranks {
        let (column, sizes) = (&data.columns[column], &self.groups.sizes);
        let values = self.groups.means(column.values.iter().copied());
        let lowest = values.iter().copied().fold(f64::MAX, f64::min);
        let ties = values.iter().filter(|&&value| value == lowest).count() - 1;
        if ties as f64 <= FLOOR_SHARE * values.len() as f64 {
            return Ranks::OfResiduals;
        }
        let unscaled = column.references.is_empty() && sizes.iter().all(|&size| size == sizes[0]);
        if unscaled && column.holds_counts() { Ranks::OfValues } else { Ranks::None }
    }

    /// Each observation that has a partner under a `motion`, and that partner.
    pub fn partners(&self, motions: &impl Motions<D>, motion: usize) -> Cow<'_, [[u32; 2]]> {
        let owners = &self.shared.get().expect("a variable has been prepared").owners;
        let find = || owners.partners(&self.sites, motions, motion);
        match self.partners.get(motion) {
            Some(kept) => Cow::Borrowed(kept.get_or_init(find)),
            None => Cow::Owned(find()),
        }
    }
}

impl<const D: usize> Shared<D> {
    /// What the design leaves of `values`, as it is and as normal scores. A constant has no form.
    fn forms(&self, mut values: Vec<f64>, ranks: Ranks) -> Vec<Vec<f64>> {
        let lowest = values.iter().copied().fold(f64::MAX, f64::min);
        let range = values.iter().copied().fold(f64::MIN, f64::max) - lowest;
        values.iter_mut().for_each(|value| *value = (*value - lowest) / range);
        let varies = range > 1e-13 * lowest.abs();
        let Some(residuals) = self.basis.residuals(&values).filter(|_| varies) else {
            return Vec::new();
        };
        let ranked = match ranks {
            Ranks::None => return vec![residuals],
            // The fit of a constant could part equal values by its rounding.
            Ranks::OfResiduals if self.basis.rank() > 1 => &residuals,
            _ => &values,
        };
        let scores = self.basis.residuals(&normal::scores(ranked, &self.scores_of_ranks));
        scores.into_iter().chain([residuals]).collect()
    }
}

/// At most `most` cubes, whose `side` grows by a `factor` until they are so few.
fn cubes_up_to<const D: usize>(
    sites: &[Site<D>],
    mut side: f64,
    most: usize,
    factor: f64,
) -> Groups {
    loop {
        let cubes = Groups::of_cubes(sites, side);
        if cubes.count() <= most {
            return cubes;
        }
        side *= factor;
    }
}

/// The sum of a `power` of the values, were that of their squares one.
fn moment(values: &[f64], power: i32) -> f64 {
    values.iter().map(|value| value.powi(power)).sum::<f64>()
        / dot(values, values).sqrt().powi(power)
}
