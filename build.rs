//! Fingerprints the build, so that a journal never lends one build's trials to another, and asks the
//! linker for a smaller command.

use std::ffi::OsStr;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::Command;
use std::{env, fs, io};

fn hash_tree(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_file() {
        (path.file_name(), fs::read(path)?).hash(hasher);
    } else if path.is_dir() {
        let mut entries =
            fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        entries.sort();
        entries.iter().try_for_each(|entry| hash_tree(entry, hasher))?;
    }
    Ok(())
}

/// Unoptimised dependencies hold many identical functions, which this option merges.
const FOLD_CODE: &str = "-Wl,--icf=all";

/// Tries it on an empty program, since LLD has the option but GNU ld and Apple's linker do not.
fn linker_folds_code(rustc: &OsStr) -> Option<bool> {
    let source = Path::new(&env::var_os("OUT_DIR")?).join("probe.rs");
    fs::write(&source, "fn main() {}").ok()?;
    let mut probe = Command::new(rustc);
    probe.arg(&source).arg("--out-dir").arg(source.parent()?);
    probe.arg("--target").arg(env::var_os("TARGET")?).arg(format!("-Clink-arg={FOLD_CODE}"));
    probe.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    probe.args(env::var("CARGO_ENCODED_RUSTFLAGS").ok()?.split_terminator('\x1f'));
    Some(env::var("CARGO_CFG_TARGET_OS").ok()? == "linux" && probe.output().ok()?.status.success())
}

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    for path in ["src", "crates", "Cargo.toml", "Cargo.lock"]
        .map(Path::new)
        .into_iter()
        .filter(|path| path.exists())
    {
        println!("cargo::rerun-if-changed={}", path.display());
        hash_tree(path, &mut hasher)?;
    }
    let rustc = env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    Command::new(&rustc).arg("--version").output()?.stdout.hash(&mut hasher);
    ["TARGET", "PROFILE"].map(env::var_os).hash(&mut hasher);
    println!("cargo::rustc-env=BUILD_FINGERPRINT={:016x}", hasher.finish());
    if linker_folds_code(&rustc) == Some(true) {
        println!("cargo::rustc-link-arg-bins={FOLD_CODE}");
    }
    Ok(())
}
