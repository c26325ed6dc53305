//! The only module that knows the YAML libraries.

use std::collections::BTreeMap;

use figment::value::{Dict, Empty, Value};
use serde_yaml::Value as Yaml;
use yaml_rust2::parser::{Event, Parser};

use crate::formats::InputError;
use crate::formats::source::Source;
use crate::support::limits::{SETTINGS_BYTES, SETTINGS_NESTING};

/// The line of each key and list item, by its path.
pub(super) type Lines = BTreeMap<Vec<String>, usize>;

/// What one value counts towards the limit on size, beside its text.
const VALUE_BYTES: usize = 8;

/// Keys whose values are names, even those that look like numbers.
const NAME_KEYS: [&str; 18] = [
    "method",
    "command",
    "check",
    "watch",
    "title",
    "description",
    "name",
    "models",
    "path",
    "prior",
    "sweep",
    "model",
    "source",
    "target",
    "sign",
    "names",
    "samples",
    "ignore",
];

/// How each plain value was written, by its path.
type Spellings = BTreeMap<Vec<String>, String>;

/// Text copied from a web page or a word processor has these in place of spaces.
const NO_BREAK_SPACES: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];
/// Keys whose values are free text, in which a no-break space is meant.
const TEXT_KEYS: [&str; 4] = ["description", "title", "command", "check"];

/// Whether a no-break space stands where YAML needs a plain one, and so ended up in a key or a value.
fn has_misplaced_space((lines, spellings): &(Lines, Spellings)) -> bool {
    let is_misplaced = |text: &String| {
        text.ends_with(NO_BREAK_SPACES)
            || text
                .match_indices(NO_BREAK_SPACES)
                .any(|(at, _)| ["", "-"].contains(&&text[..at]) || text[..at].ends_with(':'))
    };
    let is_text = |path: &[String]| path.iter().any(|key| TEXT_KEYS.contains(&key.as_str()));
    lines.keys().flatten().any(is_misplaced)
        || spellings.iter().any(|(path, value)| !is_text(path) && is_misplaced(value))
}

/// `within` is the path at which the document will stand.
pub(super) fn parse(source: &Source, within: &[String]) -> Result<(Value, Lines), InputError> {
    let scanned = scan(source);
    if source.text.contains(NO_BREAK_SPACES)
        && !within.iter().any(|key| TEXT_KEYS.contains(&key.as_str()))
        && scanned.as_ref().map_or(true, has_misplaced_space)
    {
        let plain = source.text.replace(NO_BREAK_SPACES, " ");
        return parse(&Source::from_text(&source.path, &plain), within);
    }
    let (lines, spellings) = scanned?;
    let yaml: Yaml = serde_yaml::from_str(&source.text).map_err(|error| {
        invalid(source, error.location().map_or(1, |place| place.line()), &error.to_string())
    })?;
    let converter = Converter { lines: &lines, spellings: &spellings };
    let is_name = within
        .iter()
        .rev()
        .find(|key| key.parse::<usize>().is_err())
        .is_some_and(|key| NAME_KEYS.contains(&key.as_str()));
    let value = converter.convert(yaml, &mut Vec::new(), is_name);
    Ok((
        value.ok_or_else(|| {
            source.error(1, "the value of `<<` is not a map", "merge a map, or a list of maps")
        })?,
        lines,
    ))
}

/// What `text` would be without its quotes, if that is a number, `true` or `false`.
pub(super) fn number_or_flag(text: &str) -> Option<Value> {
    let text = text.trim();
    let number = || text.parse::<f64>().ok().filter(|number| number.is_finite());
    (text.parse::<u64>().ok().map(Value::from))
        .or_else(|| text.parse::<i64>().ok().map(Value::from))
        .or_else(|| number().map(Value::from))
        .or_else(|| text.parse::<bool>().ok().map(Value::from))
}

pub(crate) fn to_text(value: &impl serde::Serialize) -> String {
    serde_yaml::to_string(value).unwrap_or_default()
}

struct Converter<'a> {
    lines: &'a Lines,
    spellings: &'a Spellings,
}

impl Converter<'_> {
    /// `None` for a merge of something that is no map.
    fn convert(&self, yaml: Yaml, path: &mut Vec<String>, is_name: bool) -> Option<Value> {
        Some(match yaml {
            Yaml::Null => Empty::None.into(),
            Yaml::Bool(_) | Yaml::Number(_)
                if is_name && let Some(text) = self.spellings.get(path) =>
            {
                text.clone().into()
            }
            Yaml::Bool(value) => value.into(),
            Yaml::Number(number) => match (number.as_u64(), number.as_i64()) {
                (Some(whole), _) => whole.into(),
                (_, Some(negative)) => negative.into(),
                _ => number.as_f64().unwrap_or(f64::NAN).into(),
            },
            Yaml::String(text) => text.into(),
            Yaml::Sequence(items) => {
                let item =
                    |(at, item): (usize, Yaml)| self.below(item, path, at.to_string(), is_name);
                items.into_iter().enumerate().map(item).collect::<Option<Vec<_>>>()?.into()
            }
            Yaml::Mapping(entries) => self.map(entries, path)?.into(),
            Yaml::Tagged(tagged) => self.convert(tagged.value, path, is_name)?,
        })
    }

    fn below(
        &self,
        yaml: Yaml,
        path: &mut Vec<String>,
        key: String,
        is_name: bool,
    ) -> Option<Value> {
        path.push(key);
        let value = self.convert(yaml, path, is_name);
        path.pop();
        value
    }

    /// A map's own keys win over merged ones, and an earlier merged map over a later.
    fn map(&self, entries: serde_yaml::Mapping, path: &mut Vec<String>) -> Option<Dict> {
        let (mut keys, mut merged) = (Dict::new(), Vec::new());
        for (key, value) in entries {
            let key = self.key(&key, path);
            match self.below(value, path, key.clone(), NAME_KEYS.contains(&key.as_str()))? {
                Value::Array(_, maps) if key == "<<" => merged = maps,
                map if key == "<<" => merged = vec![map],
                value => drop(keys.insert(key, value)),
            }
        }
        for map in merged {
            for (key, value) in map.into_dict()? {
                keys.entry(key).or_insert(value);
            }
        }
        Some(keys)
    }

    /// A key as it was written, even if it looks like a number.
    fn key(&self, key: &Yaml, path: &[String]) -> String {
        if let Some(text) = key.as_str() {
            return text.to_owned();
        }
        let below = self
            .lines
            .range(path.to_vec()..)
            .map(|(keys, _)| keys)
            .take_while(|keys| keys.starts_with(path));
        let mut siblings = below
            .filter(|keys| keys.len() == path.len() + 1)
            .filter_map(|keys| keys.last())
            .take(1000);
        let spelled = siblings
            .find(|text| serde_yaml::from_str::<Yaml>(text).is_ok_and(|parsed| parsed == *key));
        spelled.cloned().unwrap_or_else(|| to_text(key).trim().to_owned())
    }
}

/// An open list or map.
struct Frame {
    is_map: bool,
    /// Values so far; in a map, keys count too.
    children: usize,
    key: String,
    anchor: usize,
    bytes_before: usize,
    depth: usize,
}

fn path_of(open: &[Frame]) -> Vec<String> {
    open.iter().map(|frame| frame.key.chars().take(200).collect()).collect()
}

/// Notes where each key stands, and measures the document as its aliases would expand it.
fn scan(source: &Source) -> Result<(Lines, Spellings), InputError> {
    let mut spellings = Spellings::new();
    let mut parser = Parser::new_from_str(&source.text);
    let (mut lines, mut open, mut bytes) = (Lines::new(), Vec::<Frame>::new(), 0);
    let mut anchors: BTreeMap<usize, (usize, usize)> = BTreeMap::new();
    loop {
        let (event, mark) = parser.next_token().map_err(|error| match error.info() {
            "recursion limit exceeded" => too_large(source, error.marker().line()),
            cause => invalid(source, error.marker().line(), cause),
        })?;
        let line = mark.line();
        let (anchor, (size, depth)) = match &event {
            Event::StreamEnd => return Ok((lines, spellings)),
            Event::Scalar(.., Some(tag)) if tag.handle == "!" => {
                return Err(source.error(
                    line,
                    format!("YAML takes `!{}` for a tag", tag.suffix),
                    "put quotes around the formula",
                ));
            }
            Event::Scalar(text, _, anchor, _) => (*anchor, (text.len() + VALUE_BYTES, 0)),
            Event::Alias(anchor) => {
                (0, anchors.get(anchor).copied().unwrap_or((SETTINGS_BYTES, 0)))
            }
            Event::SequenceStart(..) | Event::MappingStart(..) => (0, (VALUE_BYTES, 1)),
            Event::SequenceEnd | Event::MappingEnd => {
                anchors.extend(
                    open.pop()
                        .map(|frame| (frame.anchor, (bytes - frame.bytes_before, frame.depth))),
                );
                continue;
            }
            _ => continue,
        };
        anchors.insert(anchor, (size, depth));
        open.iter_mut()
            .rev()
            .zip(1..)
            .for_each(|(frame, above)| frame.depth = frame.depth.max(depth + above));
        bytes += size;
        if let Some(frame) = open.last_mut() {
            let is_key = frame.is_map && frame.children % 2 == 0;
            match &event {
                Event::Scalar(text, ..) if is_key => frame.key.clone_from(text),
                _ if !frame.is_map => frame.key = frame.children.to_string(),
                _ => {}
            }
            frame.children += 1;
            if (is_key || !frame.is_map)
                && let Some(first) = lines.insert(path_of(&open), line)
                && is_key
            {
                let cause = format!("this key is also set on line {first}");
                return Err(source.error(line, cause, "keep one of the two"));
            }
        }
        let is_key = open.last().is_some_and(|frame| frame.is_map && frame.children % 2 == 1);
        if let (Event::Scalar(text, ..), false) = (&event, is_key) {
            spellings.insert(path_of(&open), text.clone());
        }
        if bytes > SETTINGS_BYTES || open.len() + depth > SETTINGS_NESTING {
            return Err(too_large(source, line));
        }
        if let Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) = event {
            let is_map = matches!(event, Event::MappingStart(..));
            open.push(Frame {
                is_map,
                children: 0,
                key: String::new(),
                anchor,
                bytes_before: bytes - size,
                depth,
            });
        }
    }
}

fn invalid(source: &Source, line: usize, cause: &str) -> InputError {
    let remedy =
        "indent with spaces, and put quotes around text that starts with a symbol or holds `: `";
    source.error(line, format!("this is not valid YAML: {cause}"), remedy)
}

fn too_large(source: &Source, line: usize) -> InputError {
    let cause = format!(
        "with aliases expanded, it is past the limit of {} MiB or \
         {SETTINGS_NESTING} levels of nesting",
        SETTINGS_BYTES >> 20
    );
    let remedy =
        "write the settings out plainly; a count of seeds and a pattern for models keep them short";
    source.error(line, cause, remedy).past_limit()
}
