//! Text and tables as Markdown. Whatever a name holds, it stays text.

use itertools::Itertools;

use super::terminal::TextTable;

pub(crate) fn markdown_text(text: &str) -> String {
    let mut escaped = String::new();
    for letter in text.chars() {
        match letter {
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' | '!' => {
                escaped.extend(['\\', letter])
            }
            _ => escaped.push(if letter.is_control() { ' ' } else { letter }),
        }
    }
    // A link needs no brackets on some sites.
    escaped.replace("://", "\\://").replace("www.", "www\\.")
}

/// A block whose fence is longer than any run of backticks within it.
pub(crate) fn markdown_code(code: &str) -> String {
    let longest = code.split(|letter| letter != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}sh\n{code}\n{fence}\n")
}

impl TextTable {
    pub(crate) fn markdown(&self) -> String {
        let line = |cells: &[String], row: Option<usize>| {
            let cell = |(at, text): (usize, &String)| match row {
                Some(row) if self.bold.contains(&(row, at)) => {
                    format!("**{}**", markdown_text(text))
                }
                _ => markdown_text(text),
            };
            format!("| {} |\n", cells.iter().enumerate().map(cell).join(" | "))
        };
        let alignment =
            (0..self.header.len()).map(|at| if at < self.numbers_from { "---|" } else { "--:|" });
        let rows = self.rows.iter().enumerate().map(|(row, cells)| line(cells, Some(row)));
        let note = (!self.note.is_empty()).then(|| format!("\n{}\n", markdown_text(&self.note)));
        format!(
            "{}|{}\n{}",
            line(&self.header, None),
            String::from_iter(alignment),
            String::from_iter(rows.chain(note))
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        let table = TextTable::new(
            &["name", "x"],
            1,
            [vec!["[a]_5% & \\b|<i>\nNF-κB".to_owned(), "-1".to_owned()]],
        );
        assert_eq!(
            table.markdown().lines().last(),
            Some(r"| \[a\]\_5% &amp; \\b\|&lt;i&gt; NF-κB | -1 |")
        );
        let row = r"{[}a]\_5\% \& \textbackslash{}b\textbar{}\textless{}i\textgreater{} NF-$\kappa$B & $-$1 \\";
        assert_eq!(table.latex().lines().nth(4), Some(row));
        assert_eq!(markdown_code("a ``` b"), "````sh\na ``` b\n````\n");
    }
}
