//! Numbers and texts from an HDF5 file, in every type that h5py writes them in.

use std::error::Error;
use std::ops::Range;
use std::path::Path;

use half::f16;
use hdf5_reader::{
    ByteOrder, Dataset, Datatype, FilterRegistry, H5Type, Hdf5File, OpenOptions, SliceInfo,
    SliceInfoElem, StringSize, dtype_element_size,
};

use crate::error::quoted;

/// Past so many cells or genes, a shape is taken to be damage.
const LONGEST_AXIS: usize = 200_000_000;
/// The number under which h5py registers its compression.
const LZF: u16 = 32_000;

pub(super) type Read<T> = Result<T, Box<dyn Error>>;

pub(super) fn open(path: &Path) -> Read<Hdf5File> {
    let mut filters = FilterRegistry::new();
    let broken = || hdf5_reader::error::Error::InvalidData("a chunk is not LZF".to_owned());
    filters.register(LZF, Box::new(move |_, packed, _| unpack_lzf(packed).ok_or_else(broken)));
    Ok(Hdf5File::open_with_options(path, OpenOptions::default().with_filter_registry(filters))?)
}

/// LZF alternates runs of plain bytes with references to what has been unpacked.
fn unpack_lzf(packed: &[u8]) -> Option<Vec<u8>> {
    let (mut bytes, mut plain) = (packed.iter().copied(), Vec::new());
    while let Some(control) = bytes.next().map(usize::from) {
        if control < 32 {
            for _ in 0..=control {
                plain.push(bytes.next()?);
            }
            continue;
        }
        let mut length = control >> 5;
        if length == 7 {
            length += usize::from(bytes.next()?);
        }
        let distance = ((control & 31) << 8) + usize::from(bytes.next()?) + 1;
        let start = plain.len().checked_sub(distance)?;
        // The copy may overlap its own end.
        for at in start..start + length + 2 {
            plain.push(plain[at]);
        }
    }
    Some(plain)
}

/// One value of any numeric type. A boolean is an enumeration over a byte.
fn decode(bytes: &[u8], kind: &Datatype) -> Option<f64> {
    let bits = |order: &ByteOrder| {
        let shifted = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        match order {
            ByteOrder::BigEndian => bytes.iter().fold(0, shifted),
            ByteOrder::LittleEndian => bytes.iter().rev().fold(0, shifted),
        }
    };
    Some(match kind {
        _ if !(1..=8).contains(&bytes.len()) => return None,
        Datatype::Enum { base, .. } => decode(bytes, base)?,
        Datatype::FixedPoint { signed: false, byte_order, .. } => bits(byte_order) as f64,
        Datatype::FixedPoint { byte_order, .. } => {
            let unused = 64 - 8 * bytes.len();
            ((bits(byte_order) << unused) as i64 >> unused) as f64
        }
        Datatype::FloatingPoint { size: 2, byte_order } => {
            f16::from_bits(bits(byte_order) as u16).to_f64_const()
        }
        Datatype::FloatingPoint { size: 4, byte_order } => {
            f32::from_bits(bits(byte_order) as u32).into()
        }
        Datatype::FloatingPoint { size: 8, byte_order } => f64::from_bits(bits(byte_order)),
        _ => return None,
    })
}

/// For the types that the library has no reader of.
#[derive(Clone)]
struct Number(f64);

impl H5Type for Number {
    fn hdf5_type() -> Datatype {
        f64::hdf5_type()
    }

    fn from_bytes(bytes: &[u8], kind: &Datatype) -> hdf5_reader::error::Result<Self> {
        let number = bytes.get(..Self::element_size(kind)).and_then(|bytes| decode(bytes, kind));
        let broken = || hdf5_reader::error::Error::InvalidData("a value is no number".to_owned());
        number.map(Self).ok_or_else(broken)
    }

    fn element_size(kind: &Datatype) -> usize {
        dtype_element_size(kind).unwrap_or(1)
    }
}

pub(super) fn check_axis(dataset: &Dataset, length: usize) -> Read<()> {
    if length > LONGEST_AXIS {
        return Err(format!("{} is too long", quoted(dataset.name())).into());
    }
    Ok(())
}

/// Those along the first axis of a dataset.
pub(super) fn numbers(dataset: &Dataset, rows: Range<usize>) -> Read<Vec<f64>> {
    let mut slice = SliceInfo::all(dataset.ndim());
    *slice.selections.first_mut().ok_or("an array has no axis")? =
        SliceInfoElem::Slice { start: rows.start as u64, end: rows.end as u64, step: 1 };
    macro_rules! read {
        ($type:ty) => {
            dataset.read_slice::<$type>(&slice)?.iter().map(|&value| value as f64).collect()
        };
    }
    Ok(match *dataset.dtype() {
        _ if rows.is_empty() => Vec::new(),
        Datatype::FloatingPoint { size: 4, .. } => read!(f32),
        Datatype::FloatingPoint { size: 8, .. } => {
            dataset.read_slice::<f64>(&slice)?.iter().copied().collect()
        }
        Datatype::FloatingPoint { size: 2, .. } | Datatype::Enum { .. } => {
            dataset.read_slice::<Number>(&slice)?.iter().map(|number| number.0).collect()
        }
        Datatype::FixedPoint { size: 1, signed: true, .. } => read!(i8),
        Datatype::FixedPoint { size: 2, signed: true, .. } => read!(i16),
        Datatype::FixedPoint { size: 4, signed: true, .. } => read!(i32),
        Datatype::FixedPoint { size: 8, signed: true, .. } => read!(i64),
        Datatype::FixedPoint { size: 1, .. } => read!(u8),
        Datatype::FixedPoint { size: 2, .. } => read!(u16),
        Datatype::FixedPoint { size: 4, .. } => read!(u32),
        Datatype::FixedPoint { size: 8, .. } => read!(u64),
        _ => {
            return Err(
                format!("{} holds no numbers of a usual type", quoted(dataset.name())).into()
            );
        }
    })
}

pub(super) fn length(dataset: &Dataset) -> Read<usize> {
    match *dataset.shape() {
        [length] => Ok(usize::try_from(length)?),
        _ => Err(format!("{} is not a list", quoted(dataset.name())).into()),
    }
}

/// As pandas prints them, with an empty text for NaN.
pub(super) fn texts(dataset: &Dataset) -> Read<Vec<String>> {
    let count = length(dataset)?;
    check_axis(dataset, count)?;
    Ok(match dataset.dtype() {
        _ if count == 0 => Vec::new(),
        Datatype::String { .. } | Datatype::VarLen { .. } => dataset.read_strings()?,
        Datatype::Enum { .. } => dataset
            .read_raw_bytes()?
            .iter()
            .map(|&byte| if byte == 0 { "False" } else { "True" }.to_owned())
            .collect(),
        Datatype::FloatingPoint { size, .. } => {
            let text = |value: f64| {
                if *size == 4 { (value as f32).to_string() } else { value.to_string() }
            };
            numbers(dataset, 0..count)?
                .into_iter()
                .map(|value| if value.is_nan() { String::new() } else { text(value) })
                .collect()
        }
        _ => numbers(dataset, 0..count)?.iter().map(f64::to_string).collect(),
    })
}

/// The names of the fields of a list of records.
pub(super) fn fields(records: &Dataset) -> Vec<String> {
    match records.dtype() {
        Datatype::Compound { fields, .. } => {
            fields.iter().map(|field| field.name.clone()).collect()
        }
        _ => Vec::new(),
    }
}

/// One field of each record, as [`texts`] would give it.
pub(super) fn field(records: &Dataset, name: &str) -> Read<Vec<String>> {
    let missing =
        || format!("{} has no field {} of text or numbers", quoted(records.name()), quoted(name));
    let Datatype::Compound { size, fields } = records.dtype() else { return Err(missing().into()) };
    let field = fields.iter().find(|field| field.name == name).ok_or_else(missing)?;
    check_axis(records, length(records)?)?;
    let start = field.byte_offset as usize;
    let place = start..start + dtype_element_size(&field.datatype)?;
    let text = |record: &[u8]| {
        let bytes = record.get(place.clone())?;
        Some(match &field.datatype {
            Datatype::String { size: StringSize::Fixed(_), .. } => {
                String::from_utf8_lossy(bytes).trim_end_matches('\0').to_owned()
            }
            Datatype::Enum { .. } => {
                if bytes.iter().any(|&byte| byte != 0) { "True" } else { "False" }.to_owned()
            }
            kind => Some(decode(bytes, kind)?)
                .filter(|number| !number.is_nan())
                .map_or_else(String::new, |number| number.to_string()),
        })
    };
    let bytes = records.read_raw_bytes()?;
    Ok(bytes
        .chunks((*size).max(1) as usize)
        .map(text)
        .collect::<Option<_>>()
        .ok_or_else(missing)?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::{cases, fuzz_cases};

    #[test]
    fn lzf_is_unpacked_and_no_bytes_make_it_panic() {
        assert_eq!(unpack_lzf(&[1, b'a', b'b', 0x60, 1, 0, b'c']).unwrap(), b"abababac");
        assert_eq!(unpack_lzf(&[0, b'a', 0xe0, 3, 0]).unwrap(), [b'a'; 13]);
        let mut refused = 0;
        for mut rng in cases(fuzz_cases(2000)) {
            let bytes: Vec<u8> = (0..rng.below(40)).map(|_| rng.below(256) as u8).collect();
            refused += usize::from(unpack_lzf(&bytes).is_none());
        }
        assert!(refused > 0);
    }
}
