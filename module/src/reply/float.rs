//! Floats as RedisGraph prints them.

use std::time::Duration;

/// The digits of verbose replies.
pub(super) const DIGITS: usize = 15;

pub(crate) fn milliseconds(duration: Duration) -> String {
    general(duration.as_secs_f64() * 1e3, 5)
}

/// C's `%.*g`.
pub(super) fn general(float: f64, digits: usize) -> String {
    lay_out(float, &format!("{:.*e}", digits - 1, float.abs()), digits)
}

/// `%.15g` if that reads back as the same float, and otherwise the shortest text that does.
pub(super) fn exact(float: f64) -> String {
    if float.is_subnormal() {
        let text = general(float, DIGITS);
        if text.parse() == Ok(float) {
            return text;
        }
    }
    // Any decimal of 15 digits survives a trip through a normal float, so where the shortest text
    // has no more than that, `%.15g` gives the same digits.
    let shortest = format!("{:e}", float.abs());
    let digits = shortest.find('e').unwrap_or(0).saturating_sub(1);
    lay_out(float, &shortest, digits.max(DIGITS))
}

/// Rewrites the magnitude `d.ddde-x` in the manner of `%g` with the given precision.
fn lay_out(float: f64, scientific: &str, precision: usize) -> String {
    let sign = if float.is_sign_negative() && !float.is_nan() {
        "-"
    } else {
        ""
    };
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return format!("{sign}{}", scientific.to_ascii_lowercase());
    };
    let exponent: i32 = exponent.parse().unwrap_or(0);
    let first = &mantissa[..1];
    let others = mantissa.get(2..).unwrap_or("").trim_end_matches('0');
    let places = exponent.unsigned_abs() as usize;
    match exponent {
        -4..0 => format!("{sign}0.{first:0>places$}{others}"),
        0.. if places < others.len() => {
            format!("{sign}{first}{}.{}", &others[..places], &others[places..])
        }
        0.. if places < precision => format!("{sign}{first}{others:0<places$}"),
        _ if others.is_empty() => format!("{sign}{first}e{exponent:+03}"),
        _ => format!("{sign}{first}.{others}e{exponent:+03}"),
    }
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    fn printf(float: f64, digits: usize) -> String {
        let mut buffer = [0; 64];
        // SAFETY: the format takes an int and a double, and the output is cut to fit the buffer.
        unsafe {
            libc::snprintf(
                buffer.as_mut_ptr(),
                64,
                c"%.*g".as_ptr(),
                digits as i32,
                float,
            );
            CStr::from_ptr(buffer.as_ptr()).to_str().unwrap().to_owned()
        }
    }

    #[test]
    fn agrees_with_printf_and_loses_no_digits() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut floats = vec![0.0, -0.0, 1.0, 1e14, 1e15, 1e-4, 1e-5, 5e-324, f64::MAX];
        floats.extend([
            f64::INFINITY,
            f64::NEG_INFINITY,
            0.1 + 0.2,
            999_999_999_999_999.9,
        ]);
        for _ in 0..10_000 {
            floats.push(f64::from_bits(random.u64(..) >> random.u32(..16)));
            floats.push(random.i64(..).wrapping_shr(random.u32(..64)) as f64 / 1e3);
        }
        for float in floats.into_iter().filter(|float| !float.is_nan()) {
            assert_eq!(general(float, 5), printf(float, 5));
            let printed = printf(float, DIGITS);
            assert_eq!(general(float, DIGITS), printed);
            assert_eq!(exact(float).parse(), Ok(float));
            assert_eq!(
                exact(float) == printed,
                printed.parse() == Ok(float),
                "{printed}"
            );
        }
        assert_eq!(exact(0.1 + 0.2), "0.30000000000000004");
        assert_eq!(exact(f64::NAN), "nan");
    }
}
