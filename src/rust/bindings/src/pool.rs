//! Runs work on threads of its own, which never touch R.

use crate::boundary;
use crate::input::Spec;
use randshift_core::{Control, Error, Result};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const POLL: Duration = Duration::from_millis(50);

/// Runs `work` on a pool of its own while this thread, the only one that may touch R, reports
/// progress out of `steps` and listens for interrupts. rayon's global pool would hang after a fork.
pub fn run<T: Send>(
    spec: &Spec,
    steps: usize,
    work: impl FnOnce(&Control) -> Result<T> + Send,
) -> Result<T> {
    run_part(spec, (0.0, 1.0), steps, work)
}

/// Tells R what share of the work is done, and fails if R says to stop.
pub fn report(spec: &Spec, share: f64) -> Result<()> {
    boundary::poll(spec.get("poll"), share)
}

/// The same as `run`, for work that starts at the share `from` of a job and has this `length`.
pub fn run_part<T: Send>(
    spec: &Spec,
    (from, length): (f64, f64),
    steps: usize,
    work: impl FnOnce(&Control) -> Result<T> + Send,
) -> Result<T> {
    let threads = spec.count("threads");
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|_| Error::NoThreads)?;
    let (control, (sender, receiver)) = (&Control::default(), channel());
    let mut reply = Ok(());
    let result = pool.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(control))))));
        loop {
            match receiver.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) if control.is_cancelled() => {}
                Err(RecvTimeoutError::Timeout) => {
                    let share = control.done() as f64 / steps.max(1) as f64;
                    reply = report(spec, from + length * share);
                    if reply.is_err() {
                        control.cancel();
                    }
                }
                result => break result,
            }
        }
    });
    let value =
        result.expect("the worker always sends").unwrap_or_else(|panic| resume_unwind(panic));
    reply.and(value)
}
