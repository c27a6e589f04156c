//! Area and set covariance of each shift's region. They depend on the window and the shift
//! alone, so they are measured once and shared by all pairs.

use super::view::Region;
use super::{Keep, Plan, View};
use crate::geometry::{BitMask, Lags, SetCovariance, Window};
use std::borrow::Cow;
use std::cell::RefCell;
use std::sync::OnceLock;

pub struct Regions<'a> {
    pub window: &'a Window,
    pub plan: &'a Plan,
    lags: Option<Lags>,
    measured: Vec<OnceLock<SetCovariance>>,
}

thread_local! {
    static OVERLAP: RefCell<Option<BitMask>> = const { RefCell::new(None) };
}

impl<'a> Regions<'a> {
    /// Set covariances will be needed up to lags of `reach`, and for single lags if `directional`.
    pub fn new(window: &'a Window, plan: &'a Plan, reach: f64, directional: bool) -> Self {
        let (lags, count) = match window {
            Window::Rect(_) => (None, 0),
            Window::Shape(shape) => {
                let count = if plan.keep == Keep::Overlap { plan.shifts.len() } else { 1 };
                (Some(shape.lags(reach, directional)), count)
            }
        };
        Self { window, plan, lags, measured: vec![OnceLock::new(); count] }
    }

    pub fn view(&self, index: usize) -> View<'a> {
        View::new(self.window, self.plan, index)
    }

    pub fn area(&self, view: &View) -> f64 {
        match view.region {
            Region::Overlap(shape) => shape.overlap_area(view.shift),
            _ => self.set_covariance(view).area(),
        }
    }

    pub fn set_covariance(&self, view: &View) -> Cow<'_, SetCovariance> {
        let lags = || self.lags.as_ref().expect("a shape has lags");
        match view.region {
            Region::Wrapped(rect) | Region::Rect(rect) | Region::RectOverlap(rect, _) => {
                Cow::Owned(SetCovariance::Rectangle(rect.size()))
            }
            Region::Overlap(shape) => Cow::Borrowed(self.measured[view.index].get_or_init(|| {
                OVERLAP.with_borrow_mut(|scratch| {
                    let overlap = scratch.get_or_insert_with(|| shape.mask().clone());
                    let (dx, dy) = shape.whole_cells(view.shift);
                    shape.mask().overlap_into(dx, dy, overlap);
                    SetCovariance::measure(overlap, self.area(view), lags())
                })
            })),
            Region::Eroded { shape, .. } => Cow::Borrowed(self.measured[0].get_or_init(|| {
                let mask = BitMask::sample(shape.mask().grid, |p| view.contains(p));
                SetCovariance::measure(&mask, shape.area_of(mask.count()), lags())
            })),
        }
    }
}
