//! Shift vectors, and what each edge rule keeps of the data under them.

mod draw;
mod plan;
mod regions;
mod view;

pub use draw::{EdgeRule, Request, draw};
pub(crate) use draw::{USEFUL_SHARE, stream};
pub use plan::{Keep, Plan};
pub use regions::Regions;
pub use view::View;
