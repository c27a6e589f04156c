//! The names that R sends, and what each one means. Any other name is an error.

use randshift_core::inference::Alternative;
use randshift_core::statistics::{STATISTICS, Statistic};
use randshift_core::study::{Correction, Engine};

pub trait Named: Copy + 'static {
    const NAMES: &'static [(&'static str, Self)];

    /// `entry` is where R put the name. R checks the user's names, so a wrong one is a bug.
    fn from_name(entry: &str, name: &str) -> Self {
        let found = Self::NAMES.iter().find(|known| known.0 == name);
        found.unwrap_or_else(|| panic!("unknown {entry} {name:?}")).1
    }

    fn name(self) -> &'static str
    where
        Self: PartialEq,
    {
        Self::NAMES.iter().find(|known| known.1 == self).expect("a name for each value").0
    }
}

/// An edge rule as the user sees it: what is kept, and how it is scaled.
#[derive(Clone, Copy, PartialEq)]
pub enum Edge {
    Torus,
    Minus,
    Count,
    Var,
    Ker,
    Exact,
    Viladomat,
}

#[derive(Clone, Copy, PartialEq)]
pub enum KeepKind {
    Wrapped,
    Overlap,
    Inner,
    Eroded,
}

#[derive(Clone, Copy, PartialEq)]
pub enum WindowKind {
    Rectangle,
    Polygonal,
    Mask,
}

impl Named for Edge {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("torus", Self::Torus),
        ("minus", Self::Minus),
        ("count", Self::Count),
        ("var", Self::Var),
        ("ker", Self::Ker),
        ("exact", Self::Exact),
        ("viladomat", Self::Viladomat),
    ];
}

impl Named for KeepKind {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("wrapped", Self::Wrapped),
        ("overlap", Self::Overlap),
        ("inner", Self::Inner),
        ("eroded", Self::Eroded),
    ];
}

impl Named for WindowKind {
    const NAMES: &'static [(&'static str, Self)] =
        &[("rectangle", Self::Rectangle), ("polygonal", Self::Polygonal), ("mask", Self::Mask)];
}

impl Named for Alternative {
    const NAMES: &'static [(&'static str, Self)] =
        &[("two.sided", Self::TwoSided), ("less", Self::Less), ("greater", Self::Greater)];
}

impl Named for Correction {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("global", Self::Global),
        ("translate", Self::Translate),
        ("restricted", Self::Restricted),
        ("unrestricted", Self::Unrestricted),
        ("regional", Self::Regional),
        ("published", Self::Published),
    ];
}

impl Named for Engine {
    const NAMES: &'static [(&'static str, Self)] =
        &[("auto", Self::Auto), ("exact", Self::Exact), ("lattice", Self::Lattice)];
}

impl Named for Statistic {
    const NAMES: &'static [(&'static str, Self)] = STATISTICS;
}
