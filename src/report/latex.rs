//! Tables as LaTeX that needs no package, and fits the text of the class `article`.

use itertools::Itertools;

use super::terminal::TextTable;
use crate::support::wording::printable;

/// In points: the width of the text, less a paragraph's indent.
const TEXT_WIDTH: f64 = 328.0;
/// In `\footnotesize`: the width of letters beside their usual one, and the gap between two columns.
const SMALL: f64 = 0.86;
const SMALL_GAP: f64 = 8.0;
const USUAL_GAP: f64 = 12.0;
/// The fraction of the width that the columns which name the rows may take, in a table that is cut up.
const KEY_SHARE: f64 = 0.6;
/// So many lines fit on a page.
const MOST_LINES: usize = 40;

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

/// At least the width of Computer Modern at 10 points, in points.
fn width(text: &str) -> f64 {
    let of_ascii = |letter: char| match letter {
        ' ' | '.' | ',' | ':' | ';' | '-' | '[' | ']' | 'i' | 'j' | 'l' | 'f' => 3.4,
        '(' | ')' | 'r' | 's' | 't' | 'I' => 4.0,
        '0'..='9' | 'a' | 'c' | 'e' | 'g' | 'o' | 'z' => 5.0,
        'm' | 'w' | 'M' | 'W' | '%' | '#' => 10.3,
        'b'..='y' => 5.6,
        _ => 7.9,
    };
    let of = |letter: char| match letter.is_ascii() {
        true => of_ascii(letter),
        false => deunicode::deunicode_char(letter)
            .unwrap_or("?")
            .chars()
            .map(of_ascii)
            .sum::<f64>()
            .max(8.4),
    };
    text.chars().map(of).sum()
}

/// Broken at spaces, and within a word that is too long by itself.
fn wrapped(text: &str, limit: f64) -> Vec<String> {
    let mut lines = vec![String::new()];
    for letter in text.chars() {
        let last = lines.len() - 1;
        lines[last].push(letter);
        if width(lines[last].trim_end()) > limit + 1e-9 && lines[last].chars().nth(1).is_some() {
            let cut = lines[last]
                .rfind(' ')
                .map_or(lines[last].len() - letter.len_utf8(), |space| space + 1);
            let rest = lines[last].split_off(cut);
            lines.push(rest);
        }
    }
    lines.iter().map(|line| line.trim_end().to_owned()).collect()
}

impl TextTable {
    /// Bold letters and minus signs are wider.
    fn stretch(&self, row: usize, at: usize) -> f64 {
        let minuses =
            if at < self.numbers_from { 0 } else { self.rows[row][at].matches('-').count() };
        let bold = if self.bold.contains(&(row, at)) { 1.16 } else { 1.0 };
        bold * (1.0 + 4.5 * minuses as f64 / width(&self.rows[row][at]).max(1.0))
    }

    /// One `tabular` or several, to be put in a document with `\input`. A table that is too wide gets
    /// smaller type and headers of several lines. If that is not enough, it is cut into parts that each
    /// repeat the columns that name the rows.
    pub(crate) fn latex(&self) -> String {
        let all: Vec<usize> = (0..self.header.len()).collect();
        let widths = |title: &dyn Fn(&str) -> f64| -> Vec<f64> {
            let cells = |at: usize| {
                (0..self.rows.len())
                    .map(move |row| width(&self.rows[row][at]) * self.stretch(row, at))
            };
            all.iter().map(|&at| cells(at).fold(title(&self.header[at]), f64::max)).collect()
        };
        let note = if self.note.is_empty() {
            String::new()
        } else {
            format!("% {}\n", printable(&self.note))
        };
        let natural = widths(&width);
        if natural.iter().map(|width| width + USUAL_GAP).sum::<f64>() <= TEXT_WIDTH {
            return self.tabulars(&all, &natural) + &note;
        }
        let mut widths = widths(&|title| title.split(' ').map(width).fold(0.0, f64::max));
        let total =
            |widths: &[f64]| widths.iter().map(|width| SMALL * width + SMALL_GAP).sum::<f64>();
        let keys_limit = (TEXT_WIDTH - total(&widths[self.keys..])).max(KEY_SHARE * TEXT_WIDTH);
        while total(&widths[..self.keys]) > keys_limit
            && let Some(widest) = widths[..self.keys]
                .iter_mut()
                .filter(|it| **it > 12.0)
                .max_by(|a, b| a.total_cmp(b))
        {
            *widest *= 0.95;
        }
        let room = TEXT_WIDTH - total(&widths[..self.keys]);
        let (mut parts, mut left) = (vec![all[..self.keys].to_vec()], room);
        for at in self.keys..widths.len() {
            widths[at] = widths[at].min((room - SMALL_GAP) / SMALL);
            if total(&widths[at..=at]) > left + 1e-6 {
                parts.push(all[..self.keys].to_vec());
                left = room;
            }
            left -= total(&widths[at..=at]);
            parts.last_mut().into_iter().for_each(|part| part.push(at));
        }
        let parts: Vec<String> = parts.iter().map(|part| self.tabulars(part, &widths)).collect();
        format!(
            "{{\\footnotesize\\setlength{{\\tabcolsep}}{{4pt}}%\n{}\\par}}\n{note}",
            parts.join("\n\\medskip\n")
        )
    }

    /// Of these columns, with a new one for each page.
    fn tabulars(&self, columns: &[usize], widths: &[f64]) -> String {
        let lines = |cells: &[String], row: Option<usize>| {
            let limit = |at: usize| widths[at] / row.map_or(1.0, |row| self.stretch(row, at));
            let broken: Vec<Vec<String>> =
                columns.iter().map(|&at| wrapped(&cells[at], limit(at))).collect();
            let mut lines = Vec::new();
            for line in 0..broken.iter().map(Vec::len).max().unwrap_or(0) {
                let cell = |(&at, parts): (&usize, &Vec<String>)| {
                    let mut text = parts.get(line).map(|part| latex_text(part)).unwrap_or_default();
                    if row.is_some() && at >= self.numbers_from && text != "-" {
                        text = text.replace('-', "$-$");
                    }
                    if row.is_some_and(|row| self.bold.contains(&(row, at))) {
                        format!("\\textbf{{{text}}}")
                    } else {
                        text
                    }
                };
                lines.push(columns.iter().zip(&broken).map(cell).join(" & ") + " \\\\\n");
            }
            lines
        };
        let header = lines(&self.header, None);
        let rows: Vec<String> =
            self.rows.iter().enumerate().flat_map(|(row, cells)| lines(cells, Some(row))).collect();
        let alignment = String::from_iter(
            columns.iter().map(|&at| if at < self.numbers_from { 'l' } else { 'r' }),
        );
        let tabular = |rows: &[String]| {
            let (header, rows) = (header.concat(), rows.concat());
            format!(
                "\\begin{{tabular}}{{{alignment}}}\n\\hline\n{header}\\hline\n{rows}\\hline\n\\end{{tabular}}\n"
            )
        };
        let pages = rows.chunks(MOST_LINES.saturating_sub(header.len()).max(1));
        pages.map(tabular).join("\n\\medskip\n")
    }
}
