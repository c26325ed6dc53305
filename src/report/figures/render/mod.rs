//! From a chart to files: `layout` places it as a scene of shapes, and `export` writes that.

pub(super) mod export;
pub(super) mod layout;
mod marks;
mod ruler;
mod scene;
mod text;
