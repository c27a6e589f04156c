//! A result that is still Rust's own, so that it can be freed if R fails to take it.

use randshift_core::geometry::Window;
use std::cell::Cell;

pub enum Value {
    Doubles(Vec<f64>),
    /// Column by column.
    Matrix {
        values: Vec<f64>,
        rows: usize,
    },
    Integers(Vec<i32>),
    Logicals(Vec<bool>),
    Strings(Vec<String>),
    List(Vec<Value>),
    Named(Vec<(&'static str, Value)>),
    /// In a named list: the R object of an earlier entry, without a copy.
    SameAs(&'static str),
    /// Empty once R owns the window.
    Window {
        window: Cell<Option<Box<Window>>>,
        bytes: usize,
    },
}

/// A named list: `named!(x = 1.0, y = vec![2.0])`.
macro_rules! named {
    ($($name:ident = $value:expr),+ $(,)?) => {
        $crate::value::Value::Named(vec![$((stringify!($name), $value.into())),+])
    };
}
pub(crate) use named;

macro_rules! vector_and_scalar {
    ($($element:ty => $variant:ident),+) => {$(
        impl From<Vec<$element>> for Value {
            fn from(values: Vec<$element>) -> Self {
                Self::$variant(values)
            }
        }

        impl From<$element> for Value {
            fn from(value: $element) -> Self {
                Self::$variant(vec![value])
            }
        }
    )+};
}
vector_and_scalar!(f64 => Doubles, i32 => Integers, bool => Logicals, String => Strings);

impl From<Window> for Value {
    fn from(window: Window) -> Self {
        Self::Window { bytes: window.bytes(), window: Cell::new(Some(Box::new(window))) }
    }
}
