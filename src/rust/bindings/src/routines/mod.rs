//! The routines that R can call.

mod areas;
mod backgrounds;
mod cohorts;
mod filters;
mod inspect;
mod neighbours;
mod shifts;
mod spots;
mod verdicts;
mod windows;

use crate::input::Spec;
use crate::names::Named;
use crate::value::Value;
use randshift_core::Result;

type Routine = fn(&Spec) -> Result<Value>;

impl Named for Routine {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("window", windows::window),
        ("contains", windows::contains),
        ("pixels", windows::pixels),
        ("depth", windows::depth),
        ("distances", windows::distances),
        ("paint", areas::paint),
        ("regions", areas::regions),
        ("rough_step", areas::rough_step),
        ("bends", areas::bends),
        ("lattice", spots::lattice),
        ("box_sums", areas::box_sums),
        ("settle", spots::settle),
        ("spots", spots::spots),
        ("neighbours", filters::neighbours),
        ("filter", filters::filter),
        ("whiten", filters::whiten),
        ("line", filters::line),
        ("diagnose", inspect::diagnose),
        ("engine", inspect::engine),
        ("edge_weights", inspect::edge_weights),
        ("close_share", inspect::close_share),
        ("cells", backgrounds::cells),
        ("quadrature", backgrounds::quadrature),
        ("strata", backgrounds::strata),
        ("rates", backgrounds::rates),
        ("chances", backgrounds::chances),
        ("sums_within", neighbours::sums_within),
        ("pairs_by_type", neighbours::pairs_by_type),
        ("nearest_distances", neighbours::nearest_distances),
        ("cohort", cohorts::cohort),
        ("permute_subjects", cohorts::permute_subjects),
        ("plan", shifts::plan),
        ("view", shifts::view),
        ("test", verdicts::test),
        ("pairs", verdicts::pairs),
        ("envelope", verdicts::envelope),
        ("habitat", verdicts::habitat),
    ];
}

pub fn call(call: &Spec) -> Result<Value> {
    call.choice::<Routine>("routine")(&call.part("spec"))
}
