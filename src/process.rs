//! The process itself: its log, its limits, its signals and its end.

use std::io::{self, IsTerminal};

use tokio::signal::unix::{Signal, SignalKind, signal};
use tracing::{Level, level_filters::LevelFilter, warn};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

const OWN_TARGET: &str = env!("CARGO_CRATE_NAME");
/// For the broker, the page, the state files and the like.
const SPARE_DESCRIPTORS: u64 = 128;

/// Dependencies never log, at any level: a broker's trace would show passwords.
pub fn start_logging(default: LevelFilter) {
    let wanted =
        std::env::var("RUST_LOG").ok().filter(|text| !text.is_empty()).and_then(|text| text.parse::<Targets>().ok());
    let wanted = wanted.map_or(Targets::new().with_default(default), |wanted| {
        let level = wanted.default_level().unwrap_or(default);
        wanted.with_default(level)
    });
    let own = Targets::new().with_target(OWN_TARGET, Level::TRACE);
    let coloured = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    // A log that cannot be written must not end the bridge.
    let format = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_ansi(coloured)
        .with_target(false)
        .log_internal_errors(false);
    // The journal adds its own time.
    let format = if std::env::var_os("JOURNAL_STREAM").is_some() && !io::stderr().is_terminal() {
        format.without_time().boxed()
    } else {
        format.boxed()
    };
    tracing_subscriber::registry().with(format).with(wanted).with(own).init();
}

/// tokio would otherwise carry on without the task, and half a bridge is worse than a restart.
pub fn end_on_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort();
    }));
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
