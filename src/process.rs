//! The process itself: its limits, its signals and its end.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::signal::unix::{Signal, SignalKind, signal};
use tracing::warn;

/// For the broker, the page and its scans, Modbus, the state files and the like.
const SPARE_DESCRIPTORS: u64 = 320;

/// tokio would otherwise carry on without the task, and half a bridge is worse than a restart.
pub fn end_on_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort();
    }));
}

/// A panic ends the process, so no lock is ever found poisoned.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn raise_open_file_limit(connections: usize) {
    let needed = connections as u64 + SPARE_DESCRIPTORS;
    let limit = rlimit::increase_nofile_limit(u64::MAX).unwrap_or(0);
    if limit < needed {
        warn!(
            "the limit of {limit} open files is too low; set LimitNOFILE={needed} in the unit, or `ulimit -n {needed}`"
        );
    }
}

pub struct Signals {
    terminate: Signal,
    interrupt: Signal,
    hangup: Signal,
}

#[derive(PartialEq)]
pub enum Asked {
    Stop,
    Reload,
}

impl Signals {
    pub fn listen() -> io::Result<Self> {
        let [terminate, interrupt, hangup] =
            [SignalKind::terminate(), SignalKind::interrupt(), SignalKind::hangup()].map(signal);
        Ok(Self { terminate: terminate?, interrupt: interrupt?, hangup: hangup? })
    }

    pub async fn next(&mut self) -> Asked {
        tokio::select! {
            _ = self.terminate.recv() => Asked::Stop,
            _ = self.interrupt.recv() => Asked::Stop,
            _ = self.hangup.recv() => Asked::Reload,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;
    use std::process::Command;

    #[test]
    fn a_panic_in_a_task_ends_the_process() {
        if std::env::var_os("PANIC_IN_A_TASK").is_some() {
            super::end_on_panic();
            let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
            runtime.block_on(async { tokio::spawn(async { panic!("on purpose") }).await.unwrap_err() });
            return;
        }
        let folder = tempfile::tempdir().unwrap();
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.arg("a_panic_in_a_task_ends_the_process").env("PANIC_IN_A_TASK", "1").current_dir(&folder);
        assert_eq!(child.output().unwrap().status.signal(), Some(6));
    }
}
