//! The machine that an experiment runs on.

use serde::{Deserialize, Serialize};
use sysinfo::{CpuRefreshKind, System};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Machine {
    operating_system: String,
    processor: String,
}

impl Machine {
    pub(super) fn current() -> Self {
        let mut system = System::new();
        system.refresh_cpu_list(CpuRefreshKind::nothing());
        let brand = system.cpus().first().map_or("", |processor| processor.brand());
        Self {
            operating_system: System::long_os_version()
                .unwrap_or_else(|| std::env::consts::OS.to_owned()),
            processor: format!("{brand} ({})", std::env::consts::ARCH).trim().to_owned(),
        }
    }
}
