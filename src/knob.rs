#![allow(warnings)]
use std::cell::Cell;
pub fn k(i: usize, d: f64) -> f64 {
    static V: std::sync::LazyLock<Vec<Option<f64>>> = std::sync::LazyLock::new(|| {
        (0..32).map(|i| std::env::var(format!("K{i}")).ok().and_then(|v| v.parse().ok())).collect()
    });
    V[i].unwrap_or(d)
}
thread_local! { static C: [Cell<u64>; 8] = const { [const { Cell::new(0) }; 8] }; }
#[inline]
pub fn count(i: usize, n: u64) {
    C.with(|c| c[i].set(c[i].get() + n))
}
pub fn dump(tag: &str) {
    if k(31, 0.0) > 0.0 {
        eprintln!("{tag} {:?}", C.with(|c| c.iter().map(|x| x.replace(0)).collect::<Vec<_>>()));
    }
}
