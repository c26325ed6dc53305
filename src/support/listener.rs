//! Who hears what a command has to say on the way.

/// The terminal, or a notebook.
pub(crate) trait Listener: Sync {
    /// What was understood or done.
    fn note(&self, line: &str);

    /// What may not be as the user meant it.
    fn warn(&self, line: &str);

    fn warn_all(&self, lines: &[String]) {
        for line in lines {
            self.warn(line);
        }
    }
}
