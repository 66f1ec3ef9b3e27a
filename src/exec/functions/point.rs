//! Points on the Earth.

use std::f64::consts::FRAC_PI_2;
use std::ops::RangeInclusive;

use cfpq_store::error::{Error, Result};
use cfpq_store::value::{Point, Value};

use super::arguments::{self, given, number};
use super::math::haversin;
use super::{Env, Function, function};

#[rustfmt::skip]
pub(super) const TABLE: &[Function] = &[
    function("point", "Map -> Point", point),
    function("distance", "Point, Point -> Float", distance),
];

/// In metres.
const EARTH_RADIUS: f64 = 6_378_140.0;

fn point(arguments: &[Value], _: &Env) -> Result<Value> {
    let map = &arguments[0];
    let (latitude, longitude) = match (map, map.entry("latitude"), map.entry("longitude")) {
        (Value::Null, ..) => return Ok(Value::Null),
        (Value::Map(entries), Some(a), Some(b)) if entries.len() == 2 => (a, b),
        (Value::Map(_), ..) => {
            let message = "A point map should have 2 elements, latitude and longitude";
            return Err(Error::Invalid(message.into()));
        }
        _ => return Err(map.mismatch("Map or Null")),
    };
    Ok(Value::Point(Point {
        latitude: degrees("latitude", given!(number(latitude)), 90.0)?,
        longitude: degrees("longitude", given!(number(longitude)), 180.0)?,
    }))
}

fn degrees(name: &str, value: f64, limit: f64) -> Result<f32> {
    if (-limit..=limit).contains(&value) {
        return Ok(value as f32);
    }
    Err(Error::Invalid(format!(
        "{name} should be within the -{limit} to {limit} range"
    )))
}

/// Ranges of longitude that hold every point within `radius` of `centre`.
pub(crate) fn longitudes_near(centre: Point, radius: f64) -> Vec<RangeInclusive<f32>> {
    /// In degrees: more than rounding to 32 bits can move a point.
    const MARGIN: f64 = 1e-4;
    let (angle, latitude) = (
        radius / EARTH_RADIUS,
        f64::from(centre.latitude).to_radians(),
    );
    if angle.is_nan() || angle < 0.0 {
        return Vec::new();
    }
    // Around a pole, all longitudes are near.
    if latitude.abs() + angle + MARGIN >= FRAC_PI_2 {
        return vec![-180.0..=180.0];
    }
    let reach = (angle.sin() / latitude.cos()).asin().to_degrees() + MARGIN;
    let around = |turn: f64| {
        let middle = f64::from(centre.longitude) + turn;
        (middle - reach) as f32..=(middle + reach) as f32
    };
    [-360.0, 0.0, 360.0].map(around).into()
}

fn distance(arguments: &[Value], _: &Env) -> Result<Value> {
    let radians = |p: Point| [p.latitude, p.longitude].map(|x| f64::from(x).to_radians());
    let [latitude_a, longitude_a] = radians(given!(arguments::point(&arguments[0])));
    let [latitude_b, longitude_b] = radians(given!(arguments::point(&arguments[1])));
    let of_angle = haversin(latitude_b - latitude_a)
        + latitude_a.cos() * latitude_b.cos() * haversin(longitude_b - longitude_a);
    Ok((2.0 * EARTH_RADIUS * of_angle.clamp(0.0, 1.0).sqrt().asin()).into())
}
