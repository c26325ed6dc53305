//! A folder that `runner init` has filled, in which to run commands.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const RUNNER: &str = env!("CARGO_BIN_EXE_runner");

/// An experiment of 32 trials, which each sandbox has as `small.yaml`.
pub const SMALL: &str = "\
name: small
models: [reference-models/sfl.bnet, reference-models/tff.bnet]
methods: [taboon, bayes]
seeds: 4
sweeps:
  main: {profile_percent: [25, 50], signature_percent: 25}
";

pub type Row = BTreeMap<String, String>;

pub struct Sandbox(tempfile::TempDir);

pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        // Whether a run is long enough for lines of progress depends on the machine.
        let err = text(output.stderr)
            .split_inclusive('\n')
            .filter(|line| !line.starts_with("progress: "))
            .collect();
        Self { status: output.status.code(), out: text(output.stdout), err }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, parts: &[&str]) -> Self {
        let all = format!("{}{}", self.out, self.err);
        for part in parts {
            assert!(all.contains(part), "no `{part}` in:\n{all}");
        }
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

fn copy_all(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_all(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::write(to.join(entry.file_name()), fs::read(entry.path()).unwrap()).unwrap();
        }
    }
}

/// A file of the public data that the project may not hold.
pub fn shared(name: &str) -> PathBuf {
    let folder = std::env::var_os("SHARED_DIR").expect("SHARED_DIR names the public data");
    Path::new(&folder).join(name).canonicalize().unwrap()
}

pub fn quoted(path: &Path) -> String {
    shlex::try_quote(path.to_str().unwrap()).unwrap().into_owned()
}

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.run("init .").exits(0);
        sandbox.write("small.yaml", SMALL);
        sandbox
    }

    /// One that also holds the files of a folder of `tests/data`.
    pub fn with(data: &str) -> Self {
        let sandbox = Self::new();
        copy_all(
            &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(data),
            sandbox.0.path(),
        );
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("TABOON_")) {
            command.env_remove(name);
        }
        command.current_dir(self.0.path());
        command
    }

    /// `line` is split into words as a shell would.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(RUNNER);
        command.args(shlex::split(line).unwrap());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        Ran::of(&mut self.command(line))
    }

    #[track_caller]
    pub fn table(&self, name: &str) -> Vec<Row> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    #[track_caller]
    pub fn column(&self, name: &str, column: &str) -> Vec<String> {
        self.table(name).into_iter().map(|row| row[column].clone()).collect()
    }

    /// These columns of each row, joined by spaces.
    #[track_caller]
    pub fn lines(&self, name: &str, columns: &[&str]) -> Vec<String> {
        let line =
            |row: Row| columns.iter().map(|&column| &row[column][..]).collect::<Vec<_>>().join(" ");
        self.table(name).into_iter().map(line).collect()
    }

    /// A cell of the first row that starts so in the other columns.
    #[track_caller]
    pub fn cell(&self, name: &str, columns: &[&str], start: &str) -> String {
        let (lines, start) = (self.lines(name, columns), format!("{start} "));
        let found = lines.iter().find_map(|line| line.strip_prefix(&start));
        found.unwrap_or_else(|| panic!("no `{start}` in {lines:?}")).to_owned()
    }

    #[track_caller]
    pub fn number(&self, name: &str, columns: &[&str], start: &str) -> f64 {
        self.cell(name, columns, start).parse().unwrap()
    }

    /// A folder's trials without their timings, each with the text of its network.
    #[track_caller]
    pub fn results(&self, folder: &str) -> Vec<Row> {
        let mut rows = self.table(&format!("{folder}/trials.csv"));
        for row in &mut rows {
            row.retain(|column, _| {
                !["seconds", "cpu_seconds", "reported_seconds", "peak_mb"]
                    .contains(&column.as_str())
            });
            if !row["network"].is_empty() {
                row.insert("rules".to_owned(), self.read(&format!("{folder}/{}", row["network"])));
            }
        }
        rows
    }

    /// The names in a folder, sorted.
    #[track_caller]
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}
