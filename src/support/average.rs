//! A mean that does not depend on the order of its values.

/// The values are sorted first, so that their order never shows in the sum.
pub(crate) fn average(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}
