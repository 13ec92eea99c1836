//! Cells and workbooks that could be read as something they are not.

use cedent_tabular::{Cell, DateOrder, Error, Format, Kind, Options, Sheet, Writer};
use rust_xlsxwriter::{ExcelDateTime, Format as Style, Workbook};

/// The optional columns of each row as `cell|cell`, or the error.
fn read_with(
    bytes: impl Into<Vec<u8>>,
    options: &Options,
    wanted: &[(&str, Kind)],
) -> Result<Vec<String>, String> {
    let load = || -> Result<_, Error> {
        let names: Vec<_> = wanted.iter().map(|(name, _)| *name).collect();
        let mut sheet = Sheet::from_bytes(bytes, options, &names)?;
        let columns: Vec<_> = wanted
            .iter()
            .map(|(name, kind)| sheet.optional(name, *kind).unwrap().unwrap())
            .collect();
        let cell = |row: &cedent_tabular::Row, column| match row.currency_mark(column) {
            Some(mark) => format!("{} {mark}", row.cell(column)),
            None => row.cell(column).to_string(),
        };
        let rows = sheet.load()?;
        Ok(rows
            .iter()
            .map(|row| {
                columns
                    .iter()
                    .map(|it| cell(row, *it))
                    .collect::<Vec<_>>()
                    .join("|")
            })
            .collect())
    };
    load().map_err(|error| error.to_string())
}

fn read(bytes: impl Into<Vec<u8>>, wanted: &[(&str, Kind)]) -> Result<Vec<String>, String> {
    read_with(bytes, &Options::default(), wanted)
}

fn cautions(bytes: impl Into<Vec<u8>>, kind: Kind) -> Vec<String> {
    let mut sheet = Sheet::from_bytes(bytes, &Options::default(), &["a"]).unwrap();
    sheet.required("a", kind).unwrap();
    sheet.cautions().unwrap()
}

#[test]
fn words_for_no_value_are_empty_in_an_optional_column_of_any_kind() {
    for kind in [
        Kind::Text,
        Kind::Code,
        Kind::Money,
        Kind::Date,
        Kind::Time,
        Kind::Any,
    ] {
        let rows = read(
            "id;a\n1;NULL\n2;n/a\n3;NA\n4;-\n5;\\N\n6;nan\n",
            &[("a", kind)],
        );
        assert_eq!(rows.unwrap(), [""; 6], "{kind:?}");
    }
    assert!(read("id;share\n1;-\n", &[("share", Kind::Number)]).is_err());
    assert!(
        read("id;a\n1;#N/A\n", &[("a", Kind::Text)])
            .unwrap_err()
            .contains("formula gives #N/A")
    );
}

#[test]
fn na_among_codes_and_none_among_answers_are_values() {
    let wanted = [
        ("CountryCode", Kind::Code),
        ("region", Kind::Any),
        ("alarm", Kind::Any),
    ];
    assert_eq!(
        read("CountryCode;region;alarm\nNA;NA;None\n;EU;Bell\n", &wanted).unwrap(),
        ["NA|NA|None", "|EU|Bell"]
    );
}

#[test]
fn a_code_loses_only_decimals_that_are_zero() {
    let rows = read(
        "id;a\n1;123.0\n2;007\n3;1.10\n4;A.0\n",
        &[("a", Kind::Code)],
    );
    assert_eq!(rows.unwrap(), ["123", "007", "1.10", "A.0"]);
}

#[test]
fn money_keeps_the_currency_written_beside_it() {
    let file = "id;a\n1;USD 2300.50\n2;(¥1 500)\n3;-US$.50\n4;12.5 kr.\n5;eur -7\n6;9\n";
    let rows = read(file, &[("a", Kind::Money)]).unwrap();
    assert_eq!(
        rows,
        [
            "2300.50 USD",
            "-1500 ¥",
            "-0.50 US$",
            "12.5 kr.",
            "-7 EUR",
            "9"
        ]
    );
    assert!(read("id;a\n1;5k\n", &[("a", Kind::Money)]).is_err());
}

#[test]
fn other_columns_settle_what_a_column_does_not() {
    let dates = [("from", Kind::Date), ("to", Kind::Date)];
    assert_eq!(
        read("from;to\n01/03/2024;28/02/2025\n", &dates).unwrap(),
        ["2024-03-01|2025-02-28"]
    );
    assert_eq!(
        read("from;to\n01/03/2024;02/28/2025\n", &dates).unwrap(),
        ["2024-01-03|2025-02-28"]
    );
    let amounts = [("sum", Kind::Money), ("premium", Kind::Money)];
    assert_eq!(
        read("sum;premium\n250.000;12,50\n", &amounts).unwrap(),
        ["250000|12.50"]
    );
    assert!(
        read("sum;premium\n250.000;12.50\n", &amounts)
            .unwrap_err()
            .contains("ambiguous")
    );
}

#[test]
fn a_two_digit_year_may_come_first() {
    let file = "id;a\n1;24/06/01\n2;24/07/15\n";
    let wanted = [("a", Kind::Date)];
    assert!(
        read(file, &wanted)
            .unwrap_err()
            .contains("--dates ymd for 2024-06-01")
    );
    let options = Options {
        dates: Some(DateOrder::YearFirst),
        ..Options::default()
    };
    assert_eq!(
        read_with(file, &options, &wanted).unwrap(),
        ["2024-06-01", "2024-07-15"]
    );

    assert!(cautions("id;a\n1;24/06/01\n", Kind::Date)[0].contains("--dates ymd"));
    let day_first = "id;a\n1;01/06/24\n2;15/07/24\n";
    assert_eq!(
        read(day_first, &wanted).unwrap(),
        ["2024-06-01", "2024-07-15"]
    );
    assert_eq!(cautions(day_first, Kind::Date), [""; 0]);
}

#[test]
fn a_stray_byte_does_not_change_the_encoding_in_silence() {
    for text in ["Zürich", "Пожар на складе"] {
        let file = [b"id;a\n1;", text.as_bytes(), b" O\x92Neil\n"].concat();
        assert!(
            read(file, &[("a", Kind::Text)])
                .unwrap_err()
                .starts_with("line 2 is not UTF-8")
        );
    }
    assert!(cautions(b"id;a\n1;Caf\xe9\n", Kind::Text)[0].contains("read as windows-1252"));
}

#[test]
fn a_merged_cell_reaches_all_its_rows_unless_it_is_an_amount() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    sheet
        .write_row(0, 0, ["id", "storm", "paid"])
        .unwrap()
        .write_column(1, 0, ["A", "B", "C"])
        .unwrap();
    sheet
        .merge_range(1, 1, 2, 1, "Kyrill", &Style::new())
        .unwrap();
    sheet.merge_range(2, 2, 3, 2, "800", &Style::new()).unwrap();
    let bytes = book.save_to_buffer().unwrap();
    let rows = read(bytes.clone(), &[("id", Kind::Text), ("storm", Kind::Text)]);
    assert_eq!(rows.unwrap(), ["A|Kyrill", "B|Kyrill", "C|"]);
    let error = read(bytes, &[("paid", Kind::Money)]).unwrap_err();
    assert!(
        error.starts_with("line 4, column `paid`: `800` is merged"),
        "{error}"
    );
}

#[test]
fn a_number_format_says_what_a_number_is() {
    let cell = |number: f64, format: &str, kind| {
        let mut book = Workbook::new();
        let sheet = book.add_worksheet().write(0, 0, "a").unwrap();
        sheet
            .write_with_format(1, 0, number, &Style::new().set_num_format(format))
            .unwrap();
        read(book.save_to_buffer().unwrap(), &[("a", kind)]).map(|rows| rows.concat())
    };
    assert!(
        cell(0.15, "0.0%", Kind::Money)
            .unwrap_err()
            .contains("`15%` is a percentage")
    );
    assert_eq!(cell(0.15, "0%", Kind::Number).unwrap(), "0.15");
    assert_eq!(
        cell(1500.0, "[$¥-411]#,##0", Kind::Money).unwrap(),
        "1500 ¥"
    );
    assert_eq!(
        cell(2.5, "#,##0.00\\ \"€\";[Red]-#,##0.00", Kind::Money).unwrap(),
        "2.5 €"
    );
    assert_eq!(
        cell(2.5, "_-* #,##0.00\\ _€_-", Kind::Money).unwrap(),
        "2.5"
    );
    assert_eq!(cell(0.9375, "General", Kind::Time).unwrap(), "22:30:00");
}

#[test]
fn a_date_and_time_cell_gives_either() {
    let mut book = Workbook::new();
    let time = ExcelDateTime::parse_from_str("2025-03-01T22:30:00").unwrap();
    let sheet = book.add_worksheet().write(0, 0, "a").unwrap();
    sheet
        .write_with_format(
            1,
            0,
            &time,
            &Style::new().set_num_format("yyyy-mm-dd hh:mm"),
        )
        .unwrap();
    let rows = read(
        book.save_to_buffer().unwrap(),
        &[("a", Kind::Date), ("a", Kind::Time)],
    );
    assert_eq!(rows.unwrap(), ["2025-03-01|22:30:00"]);
}

#[test]
fn a_placeholder_is_not_the_value_of_a_formula() {
    let mut book = Workbook::new();
    book.add_worksheet()
        .write(0, 0, "a")
        .unwrap()
        .write_formula(1, 0, "=1+1")
        .unwrap();
    let error = read(book.save_to_buffer().unwrap(), &[("a", Kind::Money)]).unwrap_err();
    assert!(
        error.contains("open the workbook in a spreadsheet and save it"),
        "{error}"
    );
}

#[test]
fn a_sheet_with_all_the_required_headings_is_not_passed_over() {
    let mut book = Workbook::new();
    book.add_worksheet()
        .write_row(0, 0, ["id", "paid", "note"])
        .unwrap()
        .write(1, 0, "A")
        .unwrap();
    book.add_worksheet()
        .write_row(0, 0, ["id", "other"])
        .unwrap()
        .write(1, 0, "B")
        .unwrap()
        .set_hidden(true);
    book.add_worksheet().write(0, 0, "id").unwrap();
    let bytes = book.save_to_buffer().unwrap();
    let mut sheet = Sheet::from_bytes(bytes, &Options::default(), &["id", "paid", "note"]).unwrap();
    sheet.required("id", Kind::Text).unwrap();
    assert_eq!(sheet.sheets_to_choose_from(), ["Sheet1", "Sheet2"]);
    assert!(sheet.load().unwrap_err().to_string().contains("--sheet"));
    sheet.rule_out_sheets_with("other");
    assert_eq!(sheet.load().unwrap().len(), 1);
}

#[test]
fn only_csv_bom_begins_with_a_byte_order_mark() {
    let written = |format: &str| {
        let mut table = Writer::new(format.parse::<Format>().unwrap(), Vec::new(), &["a"]).unwrap();
        table.row(&[Cell::from("Полис")]).unwrap();
        String::from_utf8(table.finish().unwrap()).unwrap()
    };
    assert_eq!(written("csv"), "a\nПолис\n");
    assert_eq!(written("csv-bom"), "\u{feff}a\nПолис\n");
}
