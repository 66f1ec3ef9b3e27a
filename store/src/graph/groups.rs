//! Cutting a slice into groups that are often long.

/// How many neighbours are compared without a branch, which lets them share vector instructions.
const STRIDE: usize = 32;

/// Groups shorter than this are found one item at a time.
const SHORT: usize = 8;

/// As `slice::chunk_by`, and several times quicker on long groups. `joins` may be asked about
/// neighbours beyond the end of a group.
#[inline(always)]
pub(super) fn groups<T>(
    mut items: &[T],
    joins: impl Fn(&T, &T) -> bool,
) -> impl Iterator<Item = &[T]> {
    std::iter::from_fn(move || {
        let mut len = items.len().min(1);
        while len < items.len() && joins(&items[len - 1], &items[len]) {
            len += 1;
            if len == SHORT {
                while let Some(block) = items[len - 1..].first_chunk::<{ STRIDE + 1 }>()
                    && (0..STRIDE).fold(true, |all, at| all & joins(&block[at], &block[at + 1]))
                {
                    len += STRIDE;
                }
            }
        }
        items.split_off(..len).filter(|group| !group.is_empty())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_of_every_length_are_those_of_chunk_by() {
        let lengths = 0..SHORT + 3 * STRIDE;
        for (first, second) in lengths.clone().zip(lengths.rev()) {
            let items = [vec![0; first], vec![1], vec![0; second]].concat();
            assert!(groups(&items, u8::eq).eq(items.chunk_by(u8::eq)));
        }
        assert_eq!(groups(&[], u8::eq).count(), 0);
    }
}
