//! Who hears what a command has to say on the way.

/// How far an experiment is.
pub(crate) struct Progress {
    pub(crate) done: u64,
    pub(crate) total: u64,
    /// What is counted, in the plural.
    pub(crate) noun: &'static str,
    /// The time so far and left, and the trials that are running.
    pub(crate) detail: String,
    /// Whether it is time for another line, where there is no bar to redraw.
    pub(crate) is_line_due: bool,
}

impl Progress {
    pub(crate) fn line(&self) -> Option<String> {
        let Self { done, total, noun, detail, .. } = self;
        self.is_line_due.then(|| format!("progress: {done} of {total} {noun}, {detail}"))
    }
}

/// The terminal, or a notebook.
pub(crate) trait Listener: Sync {
    /// What was understood or done.
    fn note(&self, line: &str);

    /// What may not be as the user meant it.
    fn warn(&self, line: &str);

    fn progress(&self, progress: &Progress) {
        if let Some(line) = progress.line() {
            self.note(&line);
        }
    }

    fn warn_all(&self, lines: &[String]) {
        for line in lines {
            self.warn(line);
        }
    }
}
