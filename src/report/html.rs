//! Renders pages. The templates escape everything that is not marked as our own markup.

use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior};

pub(super) fn render(
    page: &'static str,
    context: &serde_json::Value,
) -> Result<String, minijinja::Error> {
    let mut templates = Environment::new();
    templates.set_undefined_behavior(UndefinedBehavior::Strict);
    templates.add_template("base.html", include_str!("templates/base.html"))?;
    templates.add_template("parts.html", include_str!("templates/parts.html"))?;
    templates.render_named_str("page.html", page, Serde(context))
}
