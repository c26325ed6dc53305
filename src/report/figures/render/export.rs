//! Draws a scene as SVG with plotters, and turns that into PNG and PDF.

use std::sync::{Arc, LazyLock};

use plotters::prelude::*;
use plotters::style::text_anchor::{Pos, VPos};
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{self, fontdb};

use super::layout::POINTS_PER_MM;
use super::scene::{Scene, Shape};
use super::text::faces;
use crate::report::figures::chart::Point;

pub(crate) type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Plotters has whole coordinates, so they count parts of a point.
const UNITS_PER_POINT: f64 = 20.0;
/// Plotters divides a font's size by this.
const FONT_FACTOR: f64 = 1.24;
const MOST_PIXELS: f64 = 6e7;

pub(in crate::report::figures) fn svg(scene: &Scene) -> Result<String, Failure> {
    let units = |length: f64| (length * UNITS_PER_POINT).round() as i32;
    let place = |&(x, y): &Point| (units(x), units(y));
    let (width, height, mut text) = (units(scene.width), units(scene.height), String::new());
    {
        let page =
            SVGBackend::with_string(&mut text, (width as u32, height as u32)).into_drawing_area();
        page.fill(&WHITE)?;
        for (shape, colour) in &scene.shapes {
            match shape {
                Shape::Path(points, width) => {
                    let stroke = colour.stroke_width(units(*width) as u32);
                    page.draw(&PathElement::new(
                        points.iter().map(place).collect::<Vec<_>>(),
                        stroke,
                    ))?;
                }
                Shape::Polygon(points) => {
                    page.draw(&Polygon::new(points.iter().map(place).collect::<Vec<_>>(), colour))?;
                }
                Shape::Disc(centre, radius) => {
                    page.draw(&Circle::new(place(centre), units(*radius), colour.filled()))?;
                }
            }
        }
        for label in &scene.texts {
            let font =
                (label.font.family(), FONT_FACTOR * UNITS_PER_POINT * label.font.size).into_font();
            let font = font.transform(if label.is_turned {
                FontTransform::Rotate270
            } else {
                FontTransform::None
            });
            // Plotters centres the small letters, and capitals and digits are higher than those.
            let ((x, y), drop) = (label.at, 0.07 * label.font.size);
            let at = if label.is_turned { (x + drop, y) } else { (x, y + drop) };
            let style = font.color(&label.colour).pos(Pos::new(label.anchor, VPos::Center));
            page.draw_text(&label.content, &style, place(&at))?;
        }
        page.present()?;
    }
    let [across, down] =
        [width, height].map(|length| f64::from(length) / UNITS_PER_POINT / POINTS_PER_MM);
    let in_units = format!("width=\"{width}\" height=\"{height}\"");
    Ok(text.replacen(&in_units, &format!("width=\"{across:.1}mm\" height=\"{down:.2}mm\""), 1))
}

/// A figure with its text set, in points.
pub(in crate::report::figures) struct Typeset(usvg::Tree);

impl Typeset {
    /// Only the fonts that are built in are used, so the result is the same on every machine.
    pub(in crate::report::figures) fn new(svg: &str) -> Result<Self, Failure> {
        static FONTS: LazyLock<Arc<fontdb::Database>> = LazyLock::new(|| {
            let mut fonts = fontdb::Database::new();
            for (_, data) in faces() {
                fonts.load_font_source(fontdb::Source::Binary(Arc::new(data)));
            }
            Arc::new(fonts)
        });
        let options =
            usvg::Options { dpi: 72.0, fontdb: FONTS.clone(), ..usvg::Options::default() };
        Ok(Self(usvg::Tree::from_str(svg, &options)?))
    }

    pub(in crate::report::figures) fn pdf(&self) -> Result<Vec<u8>, Failure> {
        svg2pdf::to_pdf(&self.0, Default::default(), Default::default())
            .map_err(|error| error.to_string().into())
    }

    pub(in crate::report::figures) fn png(&self, dpi: f64) -> Result<Vec<u8>, Failure> {
        let [across, down] = [self.0.size().width(), self.0.size().height()].map(f64::from);
        let scale = (dpi / 72.0).min((MOST_PIXELS / (across * down)).sqrt());
        let [width, height] = [across, down].map(|length| (length * scale).round() as u32);
        let mut pixels = Pixmap::new(width, height).ok_or("the figure has no size")?;
        pixels.data_mut().fill(u8::MAX);
        resvg::render(
            &self.0,
            Transform::from_scale(scale as f32, scale as f32),
            &mut pixels.as_mut(),
        );
        let (mut colours, mut bytes) = (Vec::with_capacity(pixels.data().len()), Vec::new());
        for pixel in pixels.data().chunks_exact(4) {
            colours.extend_from_slice(&pixel[..3]);
        }
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        let per_metre = (1000.0 * scale * POINTS_PER_MM).round() as u32;
        encoder.set_pixel_dims(Some(png::PixelDimensions {
            xppu: per_metre,
            yppu: per_metre,
            unit: png::Unit::Meter,
        }));
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        encoder.set_filter(png::FilterType::Up);
        encoder.write_header()?.write_image_data(&colours)?;
        Ok(bytes)
    }
}
