//! What can go wrong, in words that name the R argument to change.

use std::fmt;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone, PartialEq)]
pub enum Error {
    Cancelled,
    OutOfMemory {
        bytes: usize,
    },
    NoThreads,
    /// The caller has met a limit of its own, of time or memory, and says so in these words.
    CallerLimit(String),
    NoUsableOverlap,
    NoSubWindow,
    DistanceTooLarge {
        limit: f64,
    },
    ShiftsTooShort {
        least: f64,
    },
    TooFewPairs,
    TooFewExpected,
    NoPoints,
    NoChoice,
    NoVariation,
    TooFewNeighbours,
    TooFewObservations {
        count: usize,
    },
    ConstantValues,
    ObservedUndefined,
    ShiftsUndefined,
    FlatVariogram,
}

impl Error {
    /// The last parts of the condition's classes in R, the narrowest first.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Cancelled => "cancelled",
            Self::OutOfMemory { .. } | Self::NoThreads | Self::CallerLimit(_) => "limit",
            Self::NoUsableOverlap | Self::NoSubWindow | Self::DistanceTooLarge { .. } => "argument",
            Self::ShiftsTooShort { .. } => "short sparse",
            Self::TooFewPairs
            | Self::TooFewExpected
            | Self::NoPoints
            | Self::NoChoice
            | Self::NoVariation
            | Self::TooFewNeighbours
            | Self::TooFewObservations { .. }
            | Self::ConstantValues
            | Self::ObservedUndefined
            | Self::ShiftsUndefined
            | Self::FlatVariogram => "sparse",
        }
    }

    /// Whether the error concerns one pair, so that other pairs can go on.
    pub fn is_local(&self) -> bool {
        self.kind().ends_with("sparse")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cancelled => write!(f, "Interrupted."),
            Self::OutOfMemory { bytes } => write!(
                f,
                "This test needs about {} MB, which the system refuses. \
                 Use fewer `nshifts`, fewer distances `r` or fewer `threads`.",
                bytes >> 20
            ),
            Self::NoThreads => write!(
                f,
                "The system refuses to start a thread. Use fewer `threads`, or free some memory."
            ),
            Self::CallerLimit(message) => f.write_str(message),
            Self::NoUsableOverlap => write!(
                f,
                "Hardly any shift leaves the window overlapping itself. \
                 Use a smaller `radius` or shorter `shifts`."
            ),
            Self::NoSubWindow => write!(
                f,
                "No part of the window stays inside it under every shift. \
                 Use a smaller `radius` or shorter `shifts`, or a count method."
            ),
            Self::DistanceTooLarge { limit } => write!(
                f,
                "`r` must stay below {}, the shortest side of the region that is compared. \
                 Use smaller distances `r` or a smaller `radius`.",
                rounded(*limit)
            ),
            Self::ShiftsTooShort { least } => write!(
                f,
                "The shifts are too short for so few points: they change the overlap's area and \
                 little else, which would decide the test. Use a `radius` or `shifts` of at \
                 least {}, or the default.",
                rounded(*least * 1.01)
            ),
            Self::TooFewPairs => write!(
                f,
                "Too few points: fewer than 10 pairs are expected within the largest distance. \
                 Use a larger `r`, or method = \"G_count\"."
            ),
            Self::TooFewExpected => write!(
                f,
                "Too few points: the backgrounds expect hardly any pair within the largest \
                 distance. Use a larger `r`, or pool several images with rs_cohort()."
            ),
            Self::NoPoints => write!(
                f,
                "One pattern has no point of its own: all lie outside `nuisance`, or are points of \
                 the other. Check the types."
            ),
            Self::NoChoice => write!(
                f,
                "One pattern takes nearly all the places in `among`, which leaves nothing to compare \
                 with. Give `among` the other points too."
            ),
            Self::NoVariation => write!(
                f,
                "Nothing varies: a value is constant in these cells, given their types and \
                 `nuisance`, or all the cells are of one type. Check the values and the types."
            ),
            Self::TooFewNeighbours => write!(
                f,
                "Too few neighbours: under 5 pairs whose values vary lie within the largest \
                 distance. Use a larger `r`."
            ),
            Self::TooFewObservations { count } => write!(
                f,
                "Too few observations: {count} sites, or regions of one value, have both \
                 variables. The test needs 10, and one more for each column that `nuisance` fits."
            ),
            Self::ConstantValues => write!(
                f,
                "One variable is constant at the sites that have both, or is all explained by \
                 `nuisance`, so nothing can be related to it. Check its values."
            ),
            Self::ObservedUndefined => write!(
                f,
                "The statistic is undefined for the data as observed: the region that `method` \
                 keeps holds too few points or sites, or constant values. \
                 Use a count or torus method, which keep all the data."
            ),
            Self::ShiftsUndefined => write!(
                f,
                "The statistic is undefined for every shift: too few points or sites stay in \
                 the region compared. Use a smaller `radius`."
            ),
            Self::FlatVariogram => write!(
                f,
                "No variogram can be fitted: too few distinct sites, or constant values. \
                 Use method = \"count\"."
            ),
        }
    }
}

fn rounded(length: f64) -> f64 {
    format!("{length:.2e}").parse().unwrap_or(length)
}

impl std::error::Error for Error {}

/// Asks for `bytes` once and gives them back. A failed allocation later on would abort the process.
pub fn require_memory(bytes: usize) -> Result<()> {
    // Probing costs a system call, which small jobs need not pay.
    if bytes < 4 << 20 {
        return Ok(());
    }
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes);
    std::hint::black_box(&probe);
    granted.map_err(|_| Error::OutOfMemory { bytes })
}
