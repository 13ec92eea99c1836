//! Short lists that stand for maps in stored rows.

/// The value under `key` in a short list, which gains a default one if it has none.
pub(crate) fn find_or_add<'a, K: PartialEq + Clone, V: Default>(
    list: &'a mut Vec<(K, V)>,
    key: &K,
) -> (usize, &'a mut V) {
    let index = list
        .iter()
        .position(|(known, _)| known == key)
        .unwrap_or_else(|| {
            list.push((key.clone(), V::default()));
            list.len() - 1
        });
    (index, &mut list[index].1)
}
