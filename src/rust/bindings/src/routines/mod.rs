//! The routines that R can call.

pub mod inspect;
pub mod shifts;
pub mod spots;
pub mod verdicts;
pub mod windows;
