//! The calls into R that can jump.
//!
//! R leaves by `longjmp` on an error, and on an interrupt, which any allocation can notice. A jump
//! runs no destructor. So each call here is made while Rust owns nothing, or has the jump caught,
//! or gives R a function that cleans up.

use crate::value::Value;
use extendr_api::prelude::{GetSexp, Robj};
use extendr_ffi::{
    INTEGER, LOGICAL, R_BaseEnv, R_CHAR, R_ClearExternalPtr, R_DimSymbol, R_ExternalPtrAddr,
    R_ExternalPtrTag, R_MakeExternalPtr, R_NamesSymbol, R_NilValue, R_RegisterCFinalizerEx,
    R_SetExternalPtrAddr, REAL, Rboolean, Rf_allocVector, Rf_asChar, Rf_install, Rf_mkCharLenCE,
    Rf_protect, Rf_setAttrib, Rf_unprotect, SET_STRING_ELT, SET_VECTOR_ELT, SEXP, SEXPTYPE, TYPEOF,
    VECTOR_ELT, XLENGTH, cetype_t,
};
use randshift_core::geometry::Window;
use randshift_core::{Error, Result};
use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

// A SEXP is an opaque pointer.
#[allow(improper_ctypes)]
extern "C" {
    fn R_ToplevelExec(run: unsafe extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
    fn R_withCallingErrorHandler(
        run: unsafe extern "C" fn(*mut c_void) -> SEXP,
        data: *mut c_void,
        handle: unsafe extern "C" fn(SEXP, *mut c_void) -> SEXP,
        handle_data: *mut c_void,
    ) -> SEXP;
    fn Rf_mkString(text: *const c_char) -> SEXP;
    fn Rf_asLogical(value: SEXP) -> c_int;
    fn Rf_eval(call: SEXP, environment: SEXP) -> SEXP;
    fn Rf_lang2(function: SEXP, argument: SEXP) -> SEXP;
    fn Rf_ScalarReal(value: f64) -> SEXP;
}

/// The symbol that marks an external pointer as a window.
static WINDOW_TAG: AtomicPtr<c_void> = AtomicPtr::new(null_mut());

/// # Safety
/// On R's thread, from a frame that owns nothing.
pub unsafe fn install_window_tag() {
    // SAFETY: R never frees a symbol.
    WINDOW_TAG.store(unsafe { Rf_install(c"randshift_window".as_ptr()) }.cast(), Relaxed);
}

struct Poll {
    function: SEXP,
    share: f64,
    reply: Result<()>,
}

/// Calls `function(share)`. Any reply but TRUE cancels the work, and so does an interrupt.
///
/// A time limit can strike before the function has set up its own handlers. That error is caught
/// here, because R ends a script at an error that reaches a top level, even this inner one.
pub fn poll(function: &Robj, share: f64) -> Result<()> {
    unsafe extern "C" fn ask(data: *mut c_void) -> SEXP {
        let poll = data.cast::<Poll>();
        // SAFETY: `data` is the `Poll` below. This frame owns nothing.
        unsafe {
            let share = Rf_protect(Rf_ScalarReal((*poll).share));
            let call = Rf_protect(Rf_lang2((*poll).function, share));
            if Rf_asLogical(Rf_protect(Rf_eval(call, R_BaseEnv))) == 1 {
                (*poll).reply = Ok(());
            }
            Rf_unprotect(3);
            R_NilValue
        }
    }
    unsafe extern "C" fn on_error(condition: SEXP, data: *mut c_void) -> SEXP {
        // SAFETY: the message is moved to the `Poll`, which lies beyond the jump's target.
        unsafe {
            if TYPEOF(condition) == SEXPTYPE::VECSXP && XLENGTH(condition) > 0 {
                let message = CStr::from_ptr(R_CHAR(Rf_asChar(VECTOR_ELT(condition, 0))));
                (*data.cast::<Poll>()).reply =
                    Err(Error::CallerLimit(message.to_string_lossy().into_owned()));
            }
            let restart = Rf_protect(Rf_mkString(c"abort".as_ptr()));
            Rf_eval(Rf_protect(Rf_lang2(Rf_install(c"invokeRestart".as_ptr()), restart)), R_BaseEnv)
        }
    }
    unsafe extern "C" fn with_handler(data: *mut c_void) {
        // SAFETY: both functions expect this `data`.
        unsafe { R_withCallingErrorHandler(ask, data, on_error, data) };
    }
    // SAFETY: an `Robj` cannot leave R's thread, and no jump passes `R_ToplevelExec`.
    unsafe {
        let mut poll = Poll { function: function.get(), share, reply: Err(Error::Cancelled) };
        R_ToplevelExec(with_handler, std::ptr::addr_of_mut!(poll).cast());
        poll.reply
    }
}

/// `None` for any other object, and for a pointer that was saved and read back.
pub fn window_behind(pointer: &Robj) -> Option<&Window> {
    // SAFETY: only `to_r` sets this tag, and its window lives as long as the pointer does.
    unsafe {
        let pointer = pointer.get();
        let ours = TYPEOF(pointer) == SEXPTYPE::EXTPTRSXP
            && R_ExternalPtrTag(pointer).cast() == WINDOW_TAG.load(Relaxed);
        if ours { R_ExternalPtrAddr(pointer).cast::<Window>().as_ref() } else { None }
    }
}

/// May jump, so neither this nor its helpers may own anything.
pub unsafe fn to_r(value: &Value) -> SEXP {
    // SAFETY: each vector is written as its own type and within its length, and is protected
    // while others are allocated.
    unsafe {
        match value {
            Value::Doubles(values) => numbers(SEXPTYPE::REALSXP, REAL, values, |&value| value),
            Value::Integers(values) => numbers(SEXPTYPE::INTSXP, INTEGER, values, |&value| value),
            Value::Logicals(values) => numbers(SEXPTYPE::LGLSXP, LOGICAL, values, |&b| b.into()),
            Value::Matrix { values, rows } => {
                let out = Rf_protect(numbers(SEXPTYPE::REALSXP, REAL, values, |&value| value));
                let dim = [*rows, values.len().checked_div(*rows).unwrap_or(0)];
                let dim = Rf_protect(numbers(SEXPTYPE::INTSXP, INTEGER, &dim, |&n| n as i32));
                Rf_setAttrib(out, R_DimSymbol, dim);
                Rf_unprotect(2);
                out
            }
            Value::Strings(texts) => strings(texts, |text| text),
            Value::List(parts) => {
                let out = Rf_protect(Rf_allocVector(SEXPTYPE::VECSXP, parts.len() as _));
                for (i, part) in parts.iter().enumerate() {
                    SET_VECTOR_ELT(out, i as _, to_r(part));
                }
                Rf_unprotect(1);
                out
            }
            Value::Named(entries) => {
                let out = Rf_protect(Rf_allocVector(SEXPTYPE::VECSXP, entries.len() as _));
                for (i, (_, part)) in entries.iter().enumerate() {
                    let same =
                        |(name, _): &(&str, _)| matches!(part, Value::SameAs(of) if of == name);
                    let earlier = entries[..i].iter().position(same);
                    let part = earlier.map_or_else(|| to_r(part), |j| VECTOR_ELT(out, j as _));
                    SET_VECTOR_ELT(out, i as _, part);
                }
                Rf_setAttrib(out, R_NamesSymbol, Rf_protect(strings(entries, |entry| entry.0)));
                Rf_unprotect(2);
                out
            }
            Value::SameAs(_) => R_NilValue,
            Value::Window { window, bytes } => {
                // R's collector runs when R's own heap fills, and cannot see a window's memory. A
                // vector of that size, never written or kept, counts in its place.
                Rf_allocVector(SEXPTYPE::RAWSXP, *bytes as _);
                let tag = WINDOW_TAG.load(Relaxed).cast();
                let out = Rf_protect(R_MakeExternalPtr(null_mut(), tag, R_NilValue));
                R_RegisterCFinalizerEx(out, Some(free_window), Rboolean::FALSE);
                R_SetExternalPtrAddr(out, window.take().map_or(null_mut(), Box::into_raw).cast());
                Rf_unprotect(1);
                out
            }
        }
    }
}

unsafe fn numbers<T, U>(
    kind: SEXPTYPE,
    start: unsafe extern "C" fn(SEXP) -> *mut U,
    values: &[T],
    convert: impl Fn(&T) -> U + Copy,
) -> SEXP {
    // SAFETY: the caller pairs `kind` with its accessor, and the vector has one slot per value.
    unsafe {
        let out = Rf_allocVector(kind, values.len() as _);
        let start = start(out);
        values.iter().enumerate().for_each(|(i, value)| start.add(i).write(convert(value)));
        out
    }
}

unsafe fn strings<T>(items: &[T], text: impl Fn(&T) -> &str + Copy) -> SEXP {
    // SAFETY: the vector has one slot per item, and R copies each text by its length.
    unsafe {
        let out = Rf_protect(Rf_allocVector(SEXPTYPE::STRSXP, items.len() as _));
        for (i, text) in items.iter().map(text).enumerate() {
            let text = Rf_mkCharLenCE(text.as_ptr().cast(), text.len() as _, cetype_t::CE_UTF8);
            SET_STRING_ELT(out, i as _, text);
        }
        Rf_unprotect(1);
        out
    }
}

unsafe extern "C" fn free_window(pointer: SEXP) {
    // SAFETY: the address is null or the box from `to_r`, and is cleared so that it is freed once.
    unsafe {
        let window = R_ExternalPtrAddr(pointer).cast::<Window>();
        R_ClearExternalPtr(pointer);
        if !window.is_null() {
            drop(Box::from_raw(window));
        }
    }
}
