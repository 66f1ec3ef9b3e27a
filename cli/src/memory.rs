//! How much memory the command's own queries may take.

use std::fs;

/// The bytes that the command can fill before the system would end it: what the machine has to
/// spare now, within the limits of the process's cgroup and of `ulimit -v`.
pub fn room() -> usize {
    let spare = number_after("/proc/meminfo", "MemAvailable:").map(|kb| kb.saturating_mul(1024));
    // Address space also goes on stacks, and on the unused half of whatever has just doubled.
    let addresses = number_after("/proc/self/limits", "Max address space").map(|bytes| bytes / 3);
    let limits = [spare, addresses].into_iter().flatten();
    limits.fold(cfpq_graph::machine_memory(), usize::min)
}

fn number_after(file: &str, label: &str) -> Option<usize> {
    let text = fs::read_to_string(file).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

const UNITS: [&str; 5] = ["", "k", "m", "g", "t"];

/// Reads `512M`, `1.5GB` or a number of bytes. Each unit is 1,024 of the one before.
pub fn parse_size(text: &str) -> Result<usize, &'static str> {
    let text = text.to_ascii_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = (unit.strip_suffix("ib").filter(|unit| !unit.is_empty()))
        .unwrap_or(unit.strip_suffix('b').unwrap_or(unit));
    let power = UNITS.iter().position(|known| *known == unit);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number >= 0.0 => {
            Ok((number * 1024_f64.powi(power as i32)).ceil() as usize)
        }
        _ => Err("expected a size such as 512M or 4G, or 0 for no limit"),
    }
}

/// In the largest unit that leaves it some digits.
pub fn size_text(bytes: usize) -> String {
    match bytes {
        ..10_240 => format!("{bytes} bytes"),
        10_240..10_485_760 => format!("{} kB", bytes >> 10),
        _ => format!("{} MB", bytes >> 20),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_have_units_in_any_case() {
        for (text, bytes) in [
            ("0", 0),
            ("700", 700),
            ("700b", 700),
            ("0.1", 1),
            ("2k", 2048),
            ("512M", 512 << 20),
            ("1.5 GB", 3 << 29),
            ("1GiB", 1 << 30),
            ("99999999999t", usize::MAX),
        ] {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
        for text in [
            "", "G", "-1", "1x", "1e9", "nan", "inf", "1gg", "1ib", "50%",
        ] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
