//! Text and tables as Markdown and LaTeX. Whatever a name holds, it stays text.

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

const GREEK: &str = "αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu \
    νnu ξxi πpi ρrho σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi \
    ΣSigma ΦPhi ΨPsi ΩOmega";

/// It needs no package, and compiles with any engine.
fn latex_text(text: &str) -> String {
    let mut escaped = String::new();
    for letter in text.chars() {
        match letter {
            '\\' => escaped += "\\textbackslash{}",
            '~' => escaped += "\\textasciitilde{}",
            '^' => escaped += "\\textasciicircum{}",
            '<' => escaped += "\\textless{}",
            '>' => escaped += "\\textgreater{}",
            '|' => escaped += "\\textbar{}",
            '"' => escaped += "''",
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => escaped.extend(['\\', letter]),
            // At the start of a line, these would belong to the line break before it.
            '[' | '*' => escaped.extend(['{', letter, '}']),
            _ if letter.is_control() => escaped.push(' '),
            _ if letter.is_ascii() || "àáâäçèéêëíîïñóôöúûüßÄÉÖÜ".contains(letter) => {
                escaped.push(letter)
            }
            _ => match GREEK.split(' ').find_map(|entry| entry.strip_prefix(letter)) {
                Some(name) => escaped += &format!("$\\{name}$"),
                None => escaped += &latex_text(deunicode::deunicode_char(letter).unwrap_or("?")),
            },
        }
    }
    escaped
}

impl TextTable {
    pub(crate) fn markdown(&self) -> String {
        let line = |cells: &Vec<String>| {
            format!(
                "| {} |\n",
                cells.iter().map(|cell| markdown_text(cell)).collect::<Vec<_>>().join(" | ")
            )
        };
        let alignment =
            (0..self.header.len()).map(|at| if at < self.numbers_from { "---|" } else { "--:|" });
        format!(
            "{}|{}\n{}",
            line(&self.header),
            String::from_iter(alignment),
            String::from_iter(self.rows.iter().map(line))
        )
    }

    /// A `tabular`, to be put in a document with `\input`.
    pub(crate) fn latex(&self) -> String {
        let line = |cells: &Vec<String>| {
            let cell = |(at, text): (usize, &String)| match text.strip_prefix('-') {
                Some(rest) if at >= self.numbers_from && rest.parse::<f64>().is_ok() => {
                    format!("$-${rest}")
                }
                _ => latex_text(text),
            };
            format!("{} \\\\\n", cells.iter().enumerate().map(cell).collect::<Vec<_>>().join(" & "))
        };
        let alignment = String::from_iter(
            (0..self.header.len()).map(|at| if at < self.numbers_from { 'l' } else { 'r' }),
        );
        let (header, rows) = (line(&self.header), String::from_iter(self.rows.iter().map(line)));
        format!(
            "\\begin{{tabular}}{{{alignment}}}\n\\hline\n{header}\\hline\n{rows}\\hline\n\\end{{tabular}}\n"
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
