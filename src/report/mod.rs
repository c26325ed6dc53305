//! From rows to tables, figures and pages.

mod ci_pages;
mod declared_tables;
pub(crate) mod digest;
mod drawing;
pub(crate) mod edges;
pub(crate) mod ensemble;
pub(crate) mod figures;
mod findings;
pub(crate) mod frame;
pub(crate) mod heat_map;
mod html;
pub(crate) mod inference_page;
mod latex;
mod layout;
pub(crate) mod markup;
mod paper_tables;
pub(crate) mod results;
mod state_figures;
pub(crate) mod sweep_page;
pub(crate) mod tables;
pub(crate) mod terminal;

pub(crate) const PAGE: &str = "report.html";
