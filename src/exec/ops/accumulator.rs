//! The aggregating functions.

use std::cmp::Ordering;

use cfpq_solver::vectorised;
use cfpq_store::error::{Error, Result};
use cfpq_store::guard::{Guard, Pacer};
use cfpq_store::value::Value;
use cfpq_store::value::temporal::Duration;

use super::floats::{FloatSum, Moments, interpolate};
use super::sort::sorted_rows;
use crate::exec::batch::Column;
use crate::exec::functions::temporal;
use crate::plan::Aggregator;

/// What one function knows of one group.
#[derive(Clone)]
pub(super) enum Accumulator {
    Count(i64),
    /// For `sum` and `avg`. The integers are added exactly, so their order does not matter.
    Total {
        ints: i128,
        floats: Option<FloatSum>,
        count: usize,
    },
    /// What a `Total` becomes whose first value is a duration: their sum and their number.
    Durations(Duration, i64),
    /// The value so far, and how a better one compares with it.
    Extreme(Value, Ordering),
    Items(Vec<Value>),
    Percentile(Vec<Value>, f64),
    Moments(Moments),
}

fn number(value: &Value) -> Result<f64> {
    value
        .as_f64()
        .ok_or_else(|| value.mismatch("Integer, Float, or Null"))
}

impl Accumulator {
    pub(super) fn new(function: Aggregator) -> Self {
        use Aggregator::*;
        match function {
            Count => Self::Count(0),
            Sum | Average => Self::Total {
                ints: 0,
                floats: None,
                count: 0,
            },
            Min => Self::Extreme(Value::Null, Ordering::Less),
            Max => Self::Extreme(Value::Null, Ordering::Greater),
            Collect => Self::Items(Vec::new()),
            PercentileContinuous | PercentileDiscrete => Self::Percentile(Vec::new(), 0.0),
            SampleDeviation | PopulationDeviation => Self::Moments(Moments::default()),
        }
    }

    /// Adds all `len` records, if there is a faster way than one by one.
    pub(super) fn add_all(&mut self, arguments: &[Column], len: usize) -> Result<bool> {
        match (&mut *self, arguments) {
            (Self::Count(_), [Column::Values(_) | Column::Constant(Value::Null)]) => {
                return Ok(false);
            }
            (Self::Count(count), _) => *count += len as i64,
            (Self::Total { ints, count, .. }, [Column::Ints(items)]) => {
                // Two sums of halves cannot overflow, and unlike one of 128 bits they vectorise.
                let add = |(high, low): (u64, u64), item: &i64| {
                    let biased = (*item as u64) ^ (1 << 63);
                    (
                        high.wrapping_add(biased >> 32),
                        low.wrapping_add(biased & u64::from(u32::MAX)),
                    )
                };
                let (high, low) = vectorised(
                    #[inline(always)]
                    || items.iter().fold((0, 0), add),
                );
                *ints += (i128::from(high) << 32) + i128::from(low) - ((len as i128) << 63);
                *count += len;
            }
            (Self::Total { floats, count, .. }, [Column::Floats(items)]) => {
                let mut sum = floats.unwrap_or_default();
                items.iter().for_each(|item| sum.add(*item));
                (*floats, *count) = (Some(sum), *count + len);
            }
            (Self::Extreme(_, better), [Column::Ints(items)]) => {
                let items = items.iter().copied();
                let best = vectorised(
                    #[inline(always)]
                    || match better.is_lt() {
                        true => items.fold(i64::MAX, i64::min),
                        false => items.fold(i64::MIN, i64::max),
                    },
                );
                self.add(&[Column::Constant(best.into())], 0)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// For `count(*)`.
    #[inline]
    pub(super) fn count_record(&mut self) {
        if let Self::Count(count) = self {
            *count += 1;
        }
    }

    /// For `sum` and `avg`, which it tells apart from the rest.
    #[inline]
    pub(super) fn add_int(&mut self, int: i64) -> bool {
        let Self::Total { ints, count, .. } = self else {
            return false;
        };
        (*ints, *count) = (*ints + i128::from(int), *count + 1);
        true
    }

    #[inline]
    pub(super) fn add(&mut self, arguments: &[Column], row: usize) -> Result<()> {
        let value = arguments.first().map(|column| column.at(row));
        match (self, value.as_deref()) {
            (_, Some(Value::Null)) => {}
            (Self::Count(count), _) => *count += 1,
            (_, None) => unreachable!("only count takes no argument"),
            (total @ Self::Total { count: 0, .. }, Some(value @ Value::Temporal(_))) => {
                let first = value.as_duration();
                let mismatch = || value.mismatch("Integer, Float, Duration, or Null");
                *total = Self::Durations(first.ok_or_else(mismatch)?, 1);
            }
            (Self::Durations(sum, count), Some(value)) => {
                let next = value.as_duration();
                *sum = sum.plus(next.ok_or_else(|| value.mismatch("Duration or Null"))?)?;
                *count += 1;
            }
            (
                Self::Total {
                    ints,
                    floats,
                    count,
                },
                Some(value),
            ) => {
                match value {
                    Value::Int(int) => *ints += i128::from(*int),
                    other => floats.get_or_insert_default().add(number(other)?),
                }
                *count += 1;
            }
            (Self::Extreme(best, better), Some(value)) => {
                if best.is_null() || value.order(best) == *better {
                    *best = value.clone();
                }
            }
            (Self::Items(items), Some(value)) => items.push(value.clone()),
            (Self::Percentile(items, share), Some(value)) => {
                number(value)?;
                *share = number(&arguments[1].at(row))?;
                if !(0.0..=1.0).contains(share) {
                    return Err(Error::Invalid(format!(
                        "A percentile must be from 0.0 to 1.0, but is {share}"
                    )));
                }
                items.push(value.clone());
            }
            (Self::Moments(moments), Some(value)) => moments.add(number(value)?),
        }
        Ok(())
    }

    /// Adds one record as if it came `times` times. The function must be one that takes weights.
    #[inline]
    pub(super) fn add_times(
        &mut self,
        arguments: &[Column],
        row: usize,
        times: i64,
        pacer: &mut Pacer,
    ) -> Result<()> {
        self.add(arguments, row)?;
        let (value, more) = (arguments.first().map(|column| column.at(row)), times - 1);
        match (&mut *self, value.as_deref()) {
            (_, Some(Value::Null)) | (Self::Extreme(..), _) => {}
            (Self::Count(count), _) => {
                // One more must fit too, since the next record is added unchecked.
                let overflow = || Error::Overflow(format!("{count} + {more}"));
                *count = count.checked_add(times).ok_or_else(overflow)? - 1;
            }
            (
                Self::Total {
                    ints,
                    floats,
                    count,
                },
                Some(value),
            ) => {
                // While the count fits 63 bits, the sum fits 127.
                let total = (*count as i64)
                    .checked_add(times)
                    .map(|total| total as usize - 1);
                *count = total.ok_or_else(|| Error::Overflow(format!("{count} + {more}")))?;
                match value {
                    Value::Int(int) => *ints += i128::from(*int) * i128::from(more),
                    // An infinity taken no times would give NaN.
                    _ if more == 0 => {}
                    other => floats
                        .get_or_insert_default()
                        .add_times(number(other)?, more as f64),
                }
            }
            _ => {
                (0..more).try_for_each(|_| pacer.step(8).and_then(|()| self.add(arguments, row)))?
            }
        }
        Ok(())
    }

    /// Adds the records of `later`. The function must be one that takes weights.
    pub(super) fn merge(&mut self, later: Self) -> Result<()> {
        match (&mut *self, later) {
            (_, Self::Total { count: 0, .. }) => {}
            (Self::Total { count: 0, .. }, later) => *self = later,
            (Self::Count(count), Self::Count(more)) => *count += more,
            (
                Self::Total {
                    ints,
                    floats,
                    count,
                },
                Self::Total {
                    ints: more,
                    floats: rest,
                    count: times,
                },
            ) => {
                (*ints, *count) = (*ints + more, *count + times);
                rest.into_iter()
                    .for_each(|rest| floats.get_or_insert_default().merge(rest));
            }
            (Self::Durations(sum, count), Self::Durations(more, times)) => {
                (*sum, *count) = (sum.plus(more)?, *count + times);
            }
            (_, Self::Extreme(best, _)) => self.add(&[Column::Constant(best)], 0)?,
            // Numbers and durations, for which these raise the error.
            (_, Self::Durations(sum, _)) => self.add(&[Column::Constant(sum.into())], 0)?,
            (_, _) => self.add(&[Column::Constant(Value::Int(0))], 0)?,
        }
        Ok(())
    }

    pub(super) fn finish(self, function: Aggregator, guard: &Guard) -> Result<Value> {
        Ok(match self {
            Self::Count(count) => count.into(),
            Self::Total {
                ints,
                floats,
                count,
            } if function == Aggregator::Average => (count > 0)
                .then(|| floats.unwrap_or_default().share(ints, count))
                .into(),
            Self::Total {
                ints,
                floats: Some(floats),
                ..
            } => floats.share(ints, 1).into(),
            Self::Total { ints, .. } => i64::try_from(ints)
                .map_err(|_| Error::Overflow(ints.to_string()))?
                .into(),
            Self::Durations(sum, count) if function == Aggregator::Average => {
                temporal::divided(sum, &count.into())?
            }
            Self::Durations(sum, _) => sum.into(),
            Self::Extreme(best, _) => best,
            Self::Items(items) => Value::list(items, guard)?,
            Self::Percentile(items, _) if items.is_empty() => Value::Null,
            Self::Percentile(items, share) => percentile(items, share, function, guard)?,
            Self::Moments(moments) => moments
                .deviation(function == Aggregator::SampleDeviation)
                .into(),
        })
    }
}

fn percentile(items: Vec<Value>, share: f64, function: Aggregator, guard: &Guard) -> Result<Value> {
    let (len, items) = (items.len(), Column::from(items));
    let order = sorted_rows(
        (0..len as u32).collect(),
        |a, b| items.order(a as usize, b as usize),
        1,
        guard,
    )?;
    let ranked = |rank: f64| items.value(order[rank as usize] as usize);
    if function == Aggregator::PercentileDiscrete {
        return Ok(ranked(((share * len as f64).ceil() - 1.0).max(0.0)));
    }
    let rank = share * (len - 1) as f64;
    let (below, above) = (
        number(&ranked(rank.floor()))?,
        number(&ranked(rank.ceil()))?,
    );
    Ok(Value::Float(interpolate(below, above, rank.fract())))
}
