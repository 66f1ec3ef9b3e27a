//! The index against a map that is searched from end to end.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::*;
use crate::Error;

type Model = BTreeMap<u32, Arc<[f32]>>;

fn distance(metric: Metric, a: &[f32], b: &[f32]) -> f64 {
    let sum = |term: fn(f64, f64) -> f64| -> f64 {
        let pairs = a.iter().zip(b);
        pairs.map(|(&x, &y)| term(x.into(), y.into())).sum()
    };
    match metric {
        Metric::Euclidean => sum(|x, y| (x - y) * (x - y)).sqrt(),
        Metric::Cosine => 1.0 - sum(|x, y| x * y) / (sum(|x, _| x * x) * sum(|_, y| y * y)).sqrt(),
    }
}

/// The share of the results that are as near as the true `k` nearest.
fn recall(index: &VectorIndex, model: &Model, query: &[f32], k: usize) -> f64 {
    let to = |vector: &[f32]| distance(index.metric, vector, query);
    let mut all: Vec<_> = model.values().map(|vector| to(vector)).collect();
    all.sort_by(f64::total_cmp);
    all.truncate(k);
    let found = index.search(query, k, 10, &mut Pace::unlimited()).unwrap();
    assert_eq!(found.len(), all.len());
    assert!(found.iter().all(|(id, vector)| *model[id] == **vector));
    assert!(found.is_sorted_by(|a, b| a.0 != b.0 && to(a.1) <= to(b.1) + 1e-4));
    let Some(limit) = all.last() else { return 1.0 };
    let near = found.iter().filter(|hit| to(hit.1) <= limit + 1e-5);
    near.count() as f64 / all.len() as f64
}

/// Draws vectors around some centres, all far from the origin.
fn source(seed: u64, dimension: usize, clusters: usize) -> impl FnMut() -> Arc<[f32]> {
    let mut rng = Rng::with_seed(seed);
    let mut centre = |_| (0..dimension).map(|_| 3.0 + 2.0 * rng.f32()).collect();
    let centres: Vec<Vec<f32>> = (0..clusters).map(&mut centre).collect();
    move || {
        let centre = &centres[rng.usize(..clusters)];
        centre.iter().map(|x| x + rng.f32()).collect()
    }
}

fn set(index: &mut VectorIndex, model: &mut Model, id: u32, vector: Option<Arc<[f32]>>) {
    (index.set(id, vector.clone(), &mut Pace::unlimited())).unwrap();
    index.tidy(&mut Pace::unlimited()).unwrap();
    match vector {
        Some(vector) => model.insert(id, vector),
        None => model.remove(&id),
    };
    assert_eq!(index.len(), model.len());
}

#[test]
fn a_small_index_is_exact_through_writes_and_rollbacks() {
    for (seed, metric) in [(1, Metric::Euclidean), (2, Metric::Cosine)] {
        let (mut rng, mut draw) = (Rng::with_seed(seed), source(seed, 5, 7));
        let (mut index, mut model) = (VectorIndex::new(5, metric), Model::new());
        for round in 0..120 {
            let before = (index.clone(), model.clone());
            // It fills, empties and fills again.
            let keeps = [0.9, 0.0, 0.0, 0.7][round / 30];
            for _ in 0..rng.usize(..60) {
                let vector = (rng.f32() < keeps).then(&mut draw);
                set(&mut index, &mut model, rng.u32(..300), vector);
            }
            assert_eq!(recall(&index, &model, &draw(), rng.usize(1..20)), 1.0);
            if rng.u8(..4) == 0 {
                (index, model) = before;
                assert_eq!(recall(&index, &model, &draw(), usize::MAX), 1.0);
            }
        }
    }
}

#[test]
fn a_large_index_finds_nearly_all_however_its_vectors_lie_and_drift() {
    let cases = [
        (Metric::Euclidean, 100, 40),
        (Metric::Cosine, 64, 40),
        (Metric::Euclidean, 2, 1),
        (Metric::Cosine, 48, 1),
    ];
    for (metric, dimension, clusters) in cases {
        let (mut index, mut model) = (VectorIndex::new(dimension, metric), Model::new());
        for seed in [1, 2] {
            let mut draw = source(seed, dimension, clusters);
            (0..2000).for_each(|id| set(&mut index, &mut model, id, Some(draw())));
            let sum: f64 = (0..30).map(|_| recall(&index, &model, &draw(), 10)).sum();
            assert!(sum / 30.0 >= 0.95, "{sum} of 30 in {dimension} dimensions");
        }
        assert!(
            index
                .cells
                .iter()
                .all(|cell| cell.len() < 3 * index.capacity())
        );
    }
}

#[test]
fn equal_and_extreme_vectors_are_found() {
    for value in [0.0, 1e-30, 1.0, 3e38] {
        let (mut index, mut model) = (VectorIndex::new(3, Metric::Euclidean), Model::new());
        (0..1500).for_each(|id| set(&mut index, &mut model, id, Some([value; 3].into())));
        set(&mut index, &mut model, 1500, Some([7.0, 8.0, 9.0].into()));
        assert_eq!(recall(&index, &model, &[value; 3], 5), 1.0);
        assert_eq!(recall(&index, &model, &[7.0, 8.0, 9.0], 1), 1.0);
    }
}

#[test]
fn vectors_without_a_distance_are_left_out() {
    let (mut index, pace) = (VectorIndex::new(2, Metric::Cosine), &mut Pace::unlimited());
    let odd: [&[f32]; 4] = [&[0.0, 0.0], &[f32::NAN, 1.0], &[f32::INFINITY, 1.0], &[1.0]];
    for vector in odd {
        index.set(0, Some([1.0, 2.0].into()), pace).unwrap();
        index.set(0, Some(vector.into()), pace).unwrap();
        assert_eq!(index.len(), 0);
    }
}

#[test]
fn work_stops_when_the_caller_says_so() {
    let (mut index, mut model) = (VectorIndex::new(64, Metric::Cosine), Model::new());
    let (mut draw, stop) = (source(1, 64, 1), &mut Pace::new(&|_| false));
    (0..1500).for_each(|id| set(&mut index, &mut model, id, Some(draw())));
    assert_eq!(index.search(&draw(), 1000, 10, stop), Err(Error::Stopped));
    let written = (0..100).try_for_each(|id| index.set(id, Some(draw()), stop));
    assert_eq!(written, Err(Error::Stopped));
}
