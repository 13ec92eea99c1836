use std::ops::Range;

use fastrand::Rng;

use super::*;
use crate::SledDisk;
use crate::packing::{CHUNK_BYTES, pack};

fn pages() -> (Pages, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (
        Pages::new(Arc::new(
            SledDisk::open(&folder.path().join("store")).unwrap(),
        )),
        folder,
    )
}

fn key(table: u8, number: u16) -> Vec<u8> {
    [&[table][..], &number.to_be_bytes()].concat()
}

fn stored(pages: &Pages) -> impl Iterator<Item = (Vec<u8>, Vec<u8>)> {
    let from = |start: &[u8]| pages.disk.first_from(start).unwrap();
    std::iter::successors(from(&[]), move |(key, _)| from(&[key, &[0][..]].concat()))
}

fn stored_keys(pages: &Pages) -> Vec<Vec<u8>> {
    stored(pages).map(|(key, _)| key).collect()
}

#[test]
fn rows_read_as_from_a_plain_map_whatever_is_written() {
    let (pages, _folder) = pages();
    let mut random = Rng::with_seed(1);
    let mut plain = BTreeMap::new();
    for _ in 0..120 {
        let mut changes = BTreeMap::new();
        for _ in 0..random.u8(1..5) {
            let table = random.u8(1..4);
            let first = random.u16(..400);
            let step = random.usize(1..4).pow(3);
            let longest = random.choice([20, 20, 300, 300, 3000, 12_000]).unwrap();
            let removals = random.f32().powi(4);
            for number in (first..)
                .step_by(step)
                .take(random.usize(1..30_000 / longest.max(400)))
            {
                let value: Vec<u8> = (0..random.usize(1..longest))
                    .map(|_| random.u8(b' '..=b'~'))
                    .collect();
                changes.insert(
                    key(table, number),
                    (random.f32() > removals).then_some(value),
                );
            }
        }
        pages
            .write(&Vec::from_iter(changes.clone()), Vec::new())
            .unwrap();
        plain.extend(changes);
        plain.retain(|_, value| value.is_some());
        for _ in 0..20 {
            let start = key(random.u8(1..5), random.u16(..500));
            assert_eq!(
                pages.get(&start).unwrap(),
                plain.get(&start).cloned().flatten()
            );
            let read = pages
                .rows_from(&start)
                .map(|row| row.map(|(key, value)| (key, Some(value))).unwrap());
            assert!(
                read.take(12).eq(plain
                    .range(start..)
                    .take(12)
                    .map(|(key, value)| (key.clone(), value.clone())))
            );
        }
    }
    assert!(
        pages
            .rows_from(&[])
            .map(|row| row.unwrap())
            .eq(plain.into_iter().map(|(key, value)| (key, value.unwrap())))
    );
    assert!(stored(&pages).all(|(_, value)| value.len() <= CHUNK_BYTES));
}

#[test]
fn neighbours_share_a_page_until_one_changes_alone() {
    let (pages, _folder) = pages();
    let write = |numbers: Range<u16>| {
        pages
            .write(
                &Vec::from_iter(numbers.map(|number| (key(1, number), Some(vec![b'7'; 97])))),
                Vec::new(),
            )
            .unwrap()
    };
    // 81 rows of 100 bytes fit 8 KiB.
    write(0..100);
    assert_eq!(stored_keys(&pages), [80, 99].map(|last| key(1, last)));
    write(40..41);
    assert_eq!(
        stored_keys(&pages),
        [39, 40, 80, 99].map(|last| key(1, last))
    );
    write(0..30);
    write(100..110);
    assert_eq!(
        stored_keys(&pages),
        [39, 40, 80, 99, 109].map(|last| key(1, last))
    );
}

#[test]
fn a_damaged_page_is_an_error() {
    let (pages, _folder) = pages();
    let of_several = |rows: &[u8]| [b"\x01\x01\0\x01", &pack(rows).unwrap()[..]].concat();
    let no_first_key = vec![1, 9];
    let no_chunks = vec![0, 0, 0, 0, 1];
    for value in [
        no_first_key,
        no_chunks,
        of_several(b""),
        of_several(b"\x09\0k"),
        of_several(b"\x01\0k\x01\0v"),
    ] {
        pages.write(&[], vec![(key(1, 5), Some(value))]).unwrap();
        assert!(
            pages
                .get(&key(1, 5))
                .unwrap_err()
                .to_string()
                .contains("are damaged")
        );
    }
}
