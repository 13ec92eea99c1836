//! Whole files, as people save them.

use cedent_tabular::{Cell, DateOrder, DecimalMark, Error, Format, Kind, Options, Sheet, Writer};
use chrono::{Days, NaiveDate};
use proptest::prelude::*;
use rust_decimal::Decimal;
use rust_xlsxwriter::{ExcelDateTime, Format as Style, Workbook};

const COLUMNS: [(&str, Kind); 3] = [
    ("policy", Kind::Text),
    ("from", Kind::Date),
    ("sum_insured", Kind::Amount),
];

/// Each row as `line: cell|cell`, or the error.
fn read_with(
    bytes: impl Into<Vec<u8>>,
    options: &Options,
    wanted: &[(&str, Kind)],
) -> Result<Vec<String>, String> {
    let load = || -> Result<_, Error> {
        let mut sheet = Sheet::from_bytes(
            bytes,
            options,
            &wanted.iter().map(|(name, _)| *name).collect::<Vec<_>>(),
        )?;
        let columns = wanted
            .iter()
            .map(|(name, kind)| sheet.required(name, *kind))
            .collect::<Result<Vec<_>, _>>()?;
        let cells = |row: &cedent_tabular::Row| {
            columns
                .iter()
                .map(|c| row.cell(*c).to_string())
                .collect::<Vec<_>>()
        };
        Ok(sheet
            .load()?
            .iter()
            .map(|row| format!("{}: {}", row.line, cells(row).join("|")))
            .collect())
    };
    load().map_err(|error| error.to_string())
}

fn read(bytes: impl Into<Vec<u8>>) -> Result<Vec<String>, String> {
    read_with(bytes, &Options::default(), &COLUMNS)
}

#[test]
fn a_report_with_title_gaps_and_totals_gives_its_rows_and_their_lines() {
    let file = "Policies, as at 31.12.2025;;\r\n\r\nPolicy;From;Sum insured;\r\n007;03.04.2025;1\u{a0}234,56\r\n;;\r\n\r\n\
                \"A\r\nB\";45658;1,234\r\nTotal;31.12.2025;7,0000000000000009\r\nИтого:;;1 242,79";
    assert_eq!(
        read(file).unwrap(),
        [
            "4: 007|2025-04-03|1234.56",
            "7: A\nB|2025-01-01|1.234",
            "9: Total|2025-12-31|7"
        ]
    );
}

#[test]
fn a_last_row_without_a_label_is_a_total_only_if_it_adds_up() {
    let file = "policy,from,sum_insured\nA,2025-01-01,10\nB,2025-01-01,20\n";
    assert_eq!(read(format!("{file},,30\n")).unwrap().len(), 2);
    assert!(
        read(format!("{file},,31\n"))
            .unwrap_err()
            .starts_with("line 4, column `policy`: is empty")
    );
}

#[test]
fn every_encoding_gives_the_same_text() {
    for (name, page) in [
        ("Склад готовой продукции", encoding_rs::WINDOWS_1251),
        ("ООО", encoding_rs::WINDOWS_1251),
        ("Société Müller", encoding_rs::WINDOWS_1252),
        ("Tromsø", encoding_rs::WINDOWS_1252),
    ] {
        let file = format!("policy\tfrom\tsum_insured\n{name}\t2025-01-01\t1\u{a0}000\n");
        let marked = format!("\u{feff}{file}");
        let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            page.encode(&file).0.into_owned(),
            little(&file),
            little(&marked),
            big,
            marked.into_bytes(),
        ] {
            assert_eq!(read(bytes).unwrap(), [format!("2: {name}|2025-01-01|1000")]);
        }
    }
}

#[test]
fn padding_is_dropped_and_accents_join_their_letters() {
    assert_eq!(
        read("policy,from,sum_insured\n Zu\u{308}rich\u{a0}Nord\0,2025-01-01,1\n").unwrap(),
        ["2: Zürich Nord|2025-01-01|1"]
    );
}

#[test]
fn what_is_ambiguous_is_settled_by_the_column_or_a_flag_or_refused() {
    let file = "policy,from,sum_insured\nA,03/04/2025,\"1,234\"\n";
    assert_eq!(
        read(file).unwrap_err(),
        "line 2, column `from`: `03/04/2025` is ambiguous; give --dates dmy for 2025-04-03 or --dates mdy for 2025-03-04\n\
         line 2, column `sum_insured`: `1,234` is ambiguous; give --decimal point for 1234 or --decimal comma for 1.234"
    );
    assert_eq!(
        read(format!("{file}B,12/31/2025,0.5\n")).unwrap()[0],
        "2: A|2025-03-04|1234"
    );
    let flags = Options {
        dates: Some(DateOrder::DayFirst),
        decimal: Some(DecimalMark::Comma),
        ..Options::default()
    };
    assert_eq!(
        read_with(file, &flags, &COLUMNS).unwrap(),
        ["2: A|2025-04-03|1.234"]
    );
}

#[test]
fn a_bad_file_is_refused_with_its_cause() {
    let header = "policy,from,sum_insured,note\n";
    for (rows, cause) in [
        (
            "A,2025-01-01,1,234.50,x\n",
            "line 2: has 5 cells under 4 headings",
        ),
        (
            "A,2025-01-01,1,\"open\nB,2025-01-01,2,x\n",
            "line 2, column `note`: a quote is left open",
        ),
        ("1.23457E+11,2025-01-01,1\n", "has lost digits"),
        ("A,2025-02-30,1\n", "`2025-02-30` is not a date"),
        ("A,2025-01-01,250.000\n", "--decimal comma for 250000"),
        (
            "A,13/01/2025,1\nB,14/01/2025,1\nC,01/15/2025,1\n",
            "line 4, column `from`: `01/15/2025` has day and month",
        ),
    ] {
        let error = read(format!("{header}{rows}")).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(
        read("policy;start\nA;1\n").unwrap_err(),
        "no column `from`; line 1 has `policy`, `start`"
    );
    assert!(
        read("policy,FROM,From,sum_insured\n")
            .unwrap_err()
            .contains("columns 2 and 3 are both `from`")
    );
    assert!(read("").unwrap_err().contains("empty"));
    assert!(
        read([header.as_bytes(), "é,,\n".as_bytes(), b"\xe9,,\n"].concat())
            .unwrap_err()
            .contains("line 3 is not UTF-8")
    );
    assert!(
        read(format!("{header}\"{}", "x\n".repeat(600_000)))
            .unwrap_err()
            .contains("over 1 MB")
    );
}

#[test]
fn a_mortality_database_table_is_read_by_its_exact_headings() {
    let file = "Utopia, Life tables (period 1x1), Males\tLast modified: 01 Jan 2024;  Methods Protocol: v6 (2017)\n\n\
                \x20 Year     Age      mx       qx    ax      lx      dx      Lx       Tx     ex\n\
                \x20 2020     109   0.70000  0.51852  0.50     27      14      20       36   1.33\n\
                \x20 2020     110+  0.80000  1.00000  1.25     13      13      16       16   1.25\n";
    let wanted = [
        ("age", Kind::Age),
        ("lx", Kind::Number),
        ("qx", Kind::Number),
    ];
    assert_eq!(
        read_with(file, &Options::default(), &wanted).unwrap(),
        ["4: 109|27|0.51852", "5: 110|13|1.00000"]
    );
}

#[test]
fn survivors_are_in_thousands_unless_the_column_has_fractions() {
    let read = |cells: &str| {
        read_with(
            format!("age;lx\n{cells}"),
            &Options::default(),
            &[("lx", Kind::Count)],
        )
        .unwrap()
    };
    assert_eq!(read("0;100,000\n1;953"), ["2: 100000", "3: 953"]);
    assert_eq!(read("0;100.000\n1;97.953"), ["2: 100000", "3: 97953"]);
    assert_eq!(read("0;1,000\n1;0,979"), ["2: 1.000", "3: 0.979"]);
}

#[test]
fn a_column_of_anything_is_numbers_only_if_none_is_an_id() {
    let wanted = [
        ("zip", Kind::Any),
        ("area", Kind::Any),
        ("built", Kind::Any),
    ];
    let rows = read_with(
        "zip;area;built\n01234;1 200,5;31.12.1999\n10 115;7;01.02.2003\n",
        &Options::default(),
        &wanted,
    );
    assert_eq!(
        rows.unwrap(),
        ["2: 01234|1200.5|1999-12-31", "3: 10 115|7|2003-02-01"]
    );
}

#[test]
fn a_workbook_is_read_from_the_sheet_that_has_the_table() {
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, "Read me first").unwrap();
    let add_table = |book: &mut Workbook| {
        let sheet = book.add_worksheet();
        sheet
            .write(0, 1, "Portfolio")
            .unwrap()
            .write_row(2, 1, ["POLICY", "From", "Sum Insured"])
            .unwrap();
        sheet
            .write_with_format(3, 1, 42, &Style::new().set_num_format("00000"))
            .unwrap();
        let date = ExcelDateTime::from_ymd(2025, 4, 3).unwrap();
        sheet
            .write_with_format(3, 2, &date, &Style::new().set_num_format("mm/dd/yy"))
            .unwrap();
        sheet.write(3, 3, 0.07 * 100.0).unwrap();
    };
    add_table(&mut book);
    assert_eq!(
        read(book.save_to_buffer().unwrap()).unwrap(),
        ["4: 00042|2025-04-03|7"]
    );
    add_table(&mut book);
    let bytes = book.save_to_buffer().unwrap();
    assert!(read(bytes.clone()).unwrap_err().contains("--sheet"));
    let third = Options {
        sheet: Some("sheet3".into()),
        ..Options::default()
    };
    assert_eq!(read_with(bytes, &third, &COLUMNS).unwrap().len(), 1);
}

#[test]
fn a_formula_without_a_saved_value_is_not_an_empty_cell() {
    // Written by openpyxl, which never calculates: one policy with `=1+1`, and a totals row with
    // `=C2`.
    let error = read(include_bytes!("uncalculated.xlsx")).unwrap_err();
    assert!(
        error.starts_with("line 2, column `sum_insured`: its formula has no saved value")
            && !error.contains("line 3"),
        "{error}"
    );
}

#[test]
fn a_name_that_only_begins_like_a_total_is_data() {
    let file = "name,sum\nGrand Hotel,1\nTotalEnergies,2\nGrand total (2),3\n";
    let rows = read_with(file, &Options::default(), &[("name", Kind::Text)]).unwrap();
    assert_eq!(rows, ["2: Grand Hotel", "3: TotalEnergies"]);
}

fn written(format: Format, cells: &[Cell]) -> Vec<u8> {
    let mut table = Writer::new(format, Vec::new(), &COLUMNS.map(|(name, _)| name)).unwrap();
    table.row(cells).unwrap();
    table.finish().unwrap()
}

#[test]
fn a_written_workbook_has_real_numbers_and_dates_and_no_formulas() {
    use calamine::{Data, Reader};
    let date = NaiveDate::from_ymd_opt(2025, 1, 1).unwrap();
    let bytes = written(
        Format::Xlsx,
        &[
            "=1+1\nx".into(),
            date.into(),
            Decimal::new(125_050, 2).into(),
        ],
    );
    let mut book = calamine::Xlsx::new(std::io::Cursor::new(bytes)).unwrap();
    assert!(book.worksheet_formula("Sheet1").unwrap().is_empty());
    let sheet = book.worksheet_range("Sheet1").unwrap();
    assert_eq!(
        (&sheet[(1, 0)], &sheet[(1, 2)]),
        (&Data::String("=1+1\nx".into()), &Data::Float(1250.5))
    );
    assert!(matches!(&sheet[(1, 1)], Data::DateTime(day) if day.as_f64() == 45658.0));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn what_is_written_is_read_back(text in "[-=+@a-zя][a-z;\"<&\n ]{0,9}[a-z]", day in 0..60_000_u64, cents in any::<i64>()) {
        let date = NaiveDate::from_ymd_opt(1950, 1, 1).unwrap() + Days::new(day);
        let amount = Decimal::new(cents >> (day % 60), 2).normalize();
        for format in [Format::Csv, Format::Xlsx] {
            let bytes = written(format, &[text.as_str().into(), date.into(), amount.into()]);
            prop_assert_eq!(read(bytes), Ok(vec![format!("2: {text}|{date}|{amount}")]));
        }
    }

    #[test]
    fn any_rows_are_survived(rows in "[-0-9,;.\"\r\n\t /:a%é\u{0}]{0,120}", noise in prop::collection::vec(any::<u8>(), 0..40)) {
        let _ = read(format!("policy,from,sum_insured\n{rows}"));
        let _ = read_with([b"a b\n", rows.as_bytes(), &noise].concat(), &Options::default(), &[("a", Kind::Any), ("b", Kind::Age)]);
        let _ = read(noise);
    }

    #[test]
    fn a_damaged_workbook_is_survived(at in any::<prop::sample::Index>(), byte in any::<u8>()) {
        let mut bytes = written(Format::Xlsx, &["A".into(), Decimal::from(45658).into(), Decimal::ONE.into()]);
        *at.get_mut(&mut bytes) = byte;
        let _ = read(bytes);
    }
}
