//! Shrinks a set that fails to a part from which nothing more can be taken.

/// A minimal part of `items` for which `fails` holds. It must hold for all of them together.
/// Large blocks go first, so few culprits among many items take few tests.
pub fn minimal_failing<T: Clone>(mut items: Vec<T>, mut fails: impl FnMut(&[T]) -> bool) -> Vec<T> {
    let mut block = items.len();
    loop {
        block = block.div_ceil(2);
        let mut end = items.len();
        while end > 0 {
            let start = end.saturating_sub(block);
            let rest = [&items[..start], &items[end..]].concat();
            if fails(&rest) {
                items = rest;
            }
            end = start;
        }
        if block <= 1 {
            return items;
        }
    }
}
