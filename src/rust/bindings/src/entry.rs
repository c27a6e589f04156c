//! The one entry point from R, which lets no panic pass.
//!
//! extendr's own entry points would keep hold of the argument if R left by `longjmp`, so this one
//! is registered by hand.

use crate::boundary::{install_window_tag, to_r};
use crate::input::Spec;
use crate::routines;
use crate::value::{Value, named};
use extendr_api::Robj;
use extendr_ffi::{
    ALTREP, DllInfo, INTEGER, LOGICAL, R_CallMethodDef, R_registerRoutines, R_useDynamicSymbols,
    REAL, Rboolean, SEXP, SEXPTYPE, TYPEOF, VECTOR_ELT, XLENGTH,
};
use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null;
use std::sync::Once;

// A SEXP is an opaque pointer.
#[allow(improper_ctypes)]
extern "C" {
    fn R_ExecWithCleanup(
        run: unsafe extern "C" fn(*mut c_void) -> SEXP,
        data: *mut c_void,
        clean: unsafe extern "C" fn(*mut c_void),
        clean_data: *mut c_void,
    ) -> SEXP;
}

type Entry = unsafe extern "C" fn(SEXP) -> SEXP;

/// # Safety
/// Only `entrypoint.c` calls this, with what R gave to the library's initialiser.
#[no_mangle]
unsafe extern "C" fn R_init_randshift_extendr(dll: *mut DllInfo) {
    // SAFETY: R copies the table, which ends in a null row, and calls `enter` with one argument.
    unsafe {
        install_window_tag();
        let fun = Some(std::mem::transmute::<Entry, unsafe extern "C" fn() -> *mut c_void>(enter));
        let table = [
            R_CallMethodDef { name: c"wrap__call".as_ptr(), fun, numArgs: 1 },
            R_CallMethodDef { name: null(), fun: None, numArgs: 0 },
        ];
        R_registerRoutines(dll, null(), table.as_ptr(), null(), null());
        R_useDynamicSymbols(dll, Rboolean::FALSE);
    }
}

/// # Safety
/// On R's thread, with a protected `call`, and from a frame that owns nothing.
unsafe extern "C" fn enter(call: SEXP) -> SEXP {
    unsafe extern "C" fn convert(value: *mut c_void) -> SEXP {
        // SAFETY: this is the box made below, and `free` has not run.
        unsafe { to_r(&*value.cast()) }
    }
    unsafe extern "C" fn free(value: *mut c_void) {
        // SAFETY: R calls this once, after `convert` has returned or as it jumps.
        drop(unsafe { Box::<Value>::from_raw(value.cast()) });
    }
    // SAFETY: nothing is owned during `expand`, and only the box after `guard`.
    unsafe {
        expand(call);
        let value = Box::into_raw(Box::new(guard(Robj::from_sexp(call)))).cast();
        R_ExecWithCleanup(convert, value, free, value)
    }
}

/// Writes out lazy vectors such as `1:n`, which would otherwise allocate when they are first read.
unsafe fn expand(object: SEXP) {
    // SAFETY: each accessor is called for its own type, and within the length.
    unsafe {
        match TYPEOF(object) {
            SEXPTYPE::VECSXP => (0..XLENGTH(object)).for_each(|i| expand(VECTOR_ELT(object, i))),
            _ if ALTREP(object) == 0 => {}
            SEXPTYPE::REALSXP => _ = REAL(object),
            SEXPTYPE::INTSXP => _ = INTEGER(object),
            SEXPTYPE::LGLSXP => _ = LOGICAL(object),
            _ => {}
        }
    }
}

/// Failures come back as a plain list, and R raises the condition once Rust has returned.
fn guard(call: Robj) -> Value {
    static QUIET: Once = Once::new();
    QUIET.call_once(|| std::panic::set_hook(Box::new(|_| {})));
    match catch_unwind(AssertUnwindSafe(|| routines::call(&Spec::new(&call)))) {
        Ok(Ok(result)) => result,
        Ok(Err(error)) => named!(error = error.kind().to_owned(), message = error.to_string()),
        Err(panic) => {
            let text = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            let cause = text.unwrap_or("unknown cause");
            named!(
                error = "internal".to_owned(),
                message = format!("randshift failed inside ({cause}). Please report this.")
            )
        }
    }
}
