//! From rows to tables, figures and pages.

pub(crate) mod ensemble;
pub(crate) mod figures;
pub(crate) mod frame;
mod html;
pub(crate) mod inference_page;
mod layout;
pub(crate) mod results;
pub(crate) mod sweep_page;
pub(crate) mod tables;
pub(crate) mod terminal;
