//! Numbers and lists in plain English.

/// As `1 gene` and `2 genes`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The form of a verb that goes with `count`.
pub fn agreeing<'a>(count: usize, one: &'a str, many: &'a str) -> &'a str {
    if count == 1 { one } else { many }
}

/// As `a, b and c`; past a dozen, the rest are counted.
pub fn in_words(items: impl IntoIterator<Item: AsRef<str>>) -> String {
    const SHOWN: usize = 12;
    let mut items: Vec<String> = items.into_iter().map(|item| item.as_ref().to_owned()).collect();
    if items.len() > SHOWN + 1 {
        let more = format!("{} more", items.len() - SHOWN);
        items.splice(SHOWN.., [more]);
    }
    match &items[..] {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

/// As `line 4` and `lines 4 and 9`.
pub fn listed<S: AsRef<str>>(noun: &str, items: &[S]) -> String {
    format!("{noun}{} {}", if items.len() > 1 { "s" } else { "" }, in_words(items))
}

/// As `40 s`, `12 min` and `3.5 h`.
pub fn duration(seconds: f64) -> String {
    if seconds < 100.0 {
        format!("{seconds:.0} s")
    } else if seconds < 6000.0 {
        format!("{:.0} min", seconds / 60.0)
    } else {
        format!("{:.1} h", seconds / 3600.0)
    }
}

/// With `?` for each control character, so that a user's text cannot steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, "?")
}
