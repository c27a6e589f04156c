//! Connected sites with one value, such as the counties of a region, the plots of a strip or the
//! pixels of a block. Each such set is one observation.

use super::filter::{NEIGHBOURS, STENCIL, Stencils};
use super::sites::{Groups, Site, squared_distance};

/// Neighbours must be equal by this much more than any two sites are, as Cohen's kappa.
const LEAST_AGREEMENT: f64 = 0.2;
/// A set that holds more than this share of the sites is a background, as the zeros of a sparse
/// map are.
const LARGEST_SHARE: f64 = 1.0 / 3.0;
/// This share of the sites must be in sets that hold their own centre. The bands of a rounded
/// smooth map do not, and no site could stand for one.
const COMPACT_SHARE: f64 = 0.8;

/// The sets on which `values` are constant, or `None` if they do not lie on such sets.
pub fn plateaus<const D: usize>(
    values: &[f64],
    sites: &[Site<D>],
    stencils: &Stencils,
    spacing: f64,
) -> Option<Groups> {
    // On a lattice each neighbour lies in one direction, and strips agree along one alone.
    let agreement_with = |k: usize| {
        let agrees = |(i, members): &(usize, &[u32; STENCIL])| {
            members[k] as usize != *i && values[members[k] as usize] == values[*i]
        };
        stencils.members.iter().enumerate().filter(agrees).count() as f64 / values.len() as f64
    };
    let agreement = (0..NEIGHBOURS).map(agreement_with).fold(0.0, f64::max);
    if agreement <= LEAST_AGREEMENT {
        return None;
    }
    let (chance, count) = (chance_of_equality(values), values.len() as f64);
    if agreement - chance <= LEAST_AGREEMENT * (1.0 - chance) {
        return None;
    }
    // At the edge, a site's neighbours can lie beyond a narrow strip of another value.
    let adjoin = |&(i, j): &(usize, usize)| {
        let apart = |a: usize, b: usize| squared_distance(&sites[a], &sites[b]);
        let between = |k: usize| apart(i, k) + apart(k, j) < 0.999 * apart(i, j);
        !stencils.members[i].iter().any(|&k| values[k as usize] != values[i] && between(k as usize))
    };
    let equal = stencils.neighbours().filter(|&(i, j)| values[i] == values[j]);
    let sets = connected(values.len(), equal.filter(adjoin));
    let (centres, mut compact) = (sets.centres(sites), vec![false; sets.count()]);
    for (site, &set) in sites.iter().zip(&sets.of) {
        compact[set as usize] |=
            squared_distance(site, &centres[set as usize]) <= spacing * spacing;
    }
    let in_compact = sets.of.iter().filter(|&&set| compact[set as usize]).count() as f64;
    let small = sets.sizes.iter().all(|&size| f64::from(size) <= LARGEST_SHARE * count);
    (small && in_compact >= COMPACT_SHARE * count).then_some(sets)
}

fn chance_of_equality(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let pairs = |count: usize| count as f64 * (count as f64 - 1.0);
    sorted.chunk_by(|a, b| a == b).map(|equal| pairs(equal.len())).sum::<f64>()
        / pairs(values.len())
}

/// The connected components of a graph, by union and find.
fn connected(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> Groups {
    fn root(parents: &mut [usize], mut site: usize) -> usize {
        while parents[site] != site {
            parents[site] = parents[parents[site]];
            site = parents[site];
        }
        site
    }
    let mut parents: Vec<usize> = (0..count).collect();
    for (i, j) in edges {
        let (a, b) = (root(&mut parents, i), root(&mut parents, j));
        parents[a.max(b)] = a.min(b);
    }
    let roots = Groups::of_kept(parents.iter().enumerate().map(|(site, &parent)| site == parent));
    Groups::new((0..count).map(|site| roots.of[root(&mut parents, site)]).collect())
}
