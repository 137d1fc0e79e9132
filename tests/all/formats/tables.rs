//! Each kind of index and each list gives the same from delimited text and from Parquet.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::parser::parse_message_type;
use simforest::{
    Index, QualityTest, Query, Reading, WordTest, read_names, read_pairs, read_vector,
};

use crate::common::*;

/// The rows in a row group. It is small, so that both samples and reads cross groups.
const GROUP_ROWS: usize = 2;

/// A graph whose nodes are ids.
const IDS: &str = "5\t1\n5\t2\n5\t3\n5\t4\n7\t1\n7\t2\n8\t3\n8\t4\n";

/// One table in two files.
struct BothFormats {
    text: PathBuf,
    parquet: PathBuf,
}

/// Writes a table as text with tabs and as Parquet. In `table`, rows end at `;` and fields at `|`.
/// The first row has a type and a title for each column, as in `int64 id|binary name`. An empty
/// field is null in Parquet.
fn write_both(scratch: &Scratch, table: &str) -> BothFormats {
    let mut rows: Vec<Vec<&str>> = table.split(';').map(|row| row.split('|').collect()).collect();
    let declarations = rows.remove(0);

    let titles: Vec<&str> =
        declarations.iter().map(|column| column.rsplit(' ').next().unwrap()).collect();
    let mut text = titles.join("\t") + "\n";
    for row in &rows {
        text += &(row.join("\t") + "\n");
    }
    BothFormats {
        text: scratch.file(text),
        parquet: scratch.file(parquet_bytes(&declarations, &rows)),
    }
}

/// Returns a Parquet file with these columns and rows.
fn parquet_bytes(declarations: &[&str], rows: &[Vec<&str>]) -> Vec<u8> {
    let columns: String = declarations.iter().map(|column| format!("optional {column};")).collect();
    let schema = parse_message_type(&format!("message table {{ {columns} }}")).unwrap();
    let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::default()).unwrap();

    for group_rows in rows.chunks(GROUP_ROWS) {
        let mut group = file.next_row_group().unwrap();
        for (column, declaration) in declarations.iter().enumerate() {
            let fields: Vec<&str> = group_rows.iter().map(|row| row[column]).collect();
            let writer = group.next_column().unwrap().unwrap();
            match declaration.split(' ').next().unwrap() {
                "int64" => write_column::<Int64Type>(writer, &fields, |text| text.parse().unwrap()),
                "double" => {
                    write_column::<DoubleType>(writer, &fields, |text| text.parse().unwrap())
                }
                "boolean" => {
                    write_column::<BoolType>(writer, &fields, |text| text.parse().unwrap())
                }
                _ => write_column::<ByteArrayType>(writer, &fields, |text| ByteArray::from(text)),
            }
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

/// Writes one column of one row group.
fn write_column<T: DataType>(
    mut writer: SerializedColumnWriter,
    fields: &[&str],
    parse: fn(&str) -> T::T,
) {
    let levels: Vec<i16> = fields.iter().map(|field| i16::from(!field.is_empty())).collect();
    let values: Vec<T::T> =
        fields.iter().filter(|field| !field.is_empty()).map(|field| parse(field)).collect();
    writer.typed::<T>().write_batch(&values, Some(&levels), None).unwrap();
    writer.close().unwrap();
}

/// Checks that `read` gives the same for a table in both formats, and returns that.
#[track_caller]
fn read_alike<T: PartialEq + std::fmt::Debug>(
    table: &str,
    read: impl Fn(&Scratch, &Path) -> T,
) -> T {
    let scratch = Scratch::new();
    let files = write_both(&scratch, table);
    let from_text = read(&scratch, &files.text);
    assert_eq!(read(&scratch, &files.parquet), from_text, "{table}");
    from_text
}

/// Runs `index WORDS FILE`, and returns the index's digest.
#[track_caller]
fn index_digest(scratch: &Scratch, words: &str, file: &Path) -> Digest {
    let built = scratch.cli_build(words, std::fs::read(file).unwrap());
    digest(&built.path)
}

#[test]
fn arcs_are_read_alike() {
    let tables = [
        "int64 dst|double weight|int64 src;2|0.5|1;3|1|1;-4|1|5000000000",
        "binary one|binary other;p|1;p|2;q|3",
    ];
    for table in tables {
        read_alike(table, |scratch, file| index_digest(scratch, "graph --samples 2", file));
    }
}

#[test]
fn cells_are_read_alike() {
    let tables = [
        "double weight|binary feature|int64 item|boolean unused;1.5|x|1|true;3|x|2|false;4|y|2|",
        // Only the sample shows which of these columns holds numbers.
        "binary who|binary amount|binary what;a|3|x;b|3|x;b|4|y",
        // Only the sample shows that the comma is a decimal mark.
        "binary item|binary feature|binary weight;a|x|1,234;b|x|0,5;b|y|2",
    ];
    for table in tables {
        read_alike(table, |scratch, file| index_digest(scratch, "vectors", file));
    }
}

#[test]
fn events_are_read_alike_in_every_shape() {
    let tables = [
        "binary date|binary item|int64 count;2024-03-01|a|1;2024-03-02|a|2;2024-03-02|b|3",
        "binary who|binary when|int64 n;a|2024-03-01|1;a|2024-03-02|2;b|2024-03-02|3",
        "binary date|binary time|binary query;2024-03-01|9:30|a;2024-03-02|10:30|a;2024-03-02|11:30|b",
        "binary date|int64 a|double b|int64 c;2024-03-01|1||3;2024-03-02|2|0.5|1;2024-03-03|4|1|1",
        "binary date|int64 a|boolean isPartial;2024-03-01|1|false;2024-03-02|2|true",
        "binary page|int64 2024-03-01|int64 2024-03-02;a|1|2;b||3;c|5|1",
    ];
    for table in tables {
        read_alike(table, |scratch, file| index_digest(scratch, "series --raw --unit 1d", file));
    }

    let filtered =
        "binary date|binary item|int64 shop;2024-03-01|a|1;2024-03-02|a|1;2024-03-02|b|2";
    read_alike(filtered, |scratch, file| {
        index_digest(scratch, "series --raw --where shop=1", file)
    });
}

#[test]
fn a_schema_that_suffices_is_not_overruled_by_the_sample() {
    let scratch = Scratch::new();
    // As text, whose times do not repeat, this would be a wide table of `sku` and `sold`.
    let files =
        write_both(&scratch, "binary date|int64 sku|int64 sold;2024-03-01|77|1;2024-03-02|77|2");
    let index = scratch.cli_index("series --raw", std::fs::read(files.parquet).unwrap());
    assert_eq!(index.values("77").unwrap(), [1.0, 2.0]);
}

#[test]
fn the_names_of_ids_are_read_alike() {
    let tables = [
        "binary name|double rank|int64 id;home|0.5|5;zoo|0.1|9;New York|0.2|7",
        "binary page|int64 number;home|5;zoo|9;New York|7",
    ];
    for table in tables {
        read_alike(table, |scratch, file| {
            digest(&scratch.build(&scratch.builder("5 9\n5 7\n").samples(2).names([file])))
        });
    }
}

#[test]
fn the_nodes_that_get_fingerprints_are_read_alike() {
    let fingerprinted = read_alike("double rank|int64 node;0.5|1;0.2|2;0.1|4", |scratch, file| {
        let index = scratch.build(&scratch.builder(IDS).samples(2).only(file));
        (digest(&index), Index::open(&index).unwrap().graph_info().fingerprinted)
    });
    assert!(matches!(fingerprinted, (_, 3)));
}

#[test]
fn queries_candidates_and_pairs_are_read_alike() {
    let ask = |words: &str, table: &str| {
        read_alike(table, |scratch, file| {
            let index = scratch.build(&scratch.builder(arrows(G)).samples(2));
            run(words, &[&index, file]).out
        })
    };
    let names = "int64 rank|binary query;1|c;2|nobody;3|a";
    assert_has(&ask("related {} --queries {}", names), &["c\ta\t", "a\tb\t"]);
    assert_eq!(ask("related {} a --among {}", names), "a\tc\t0.3\t0\n");
    assert_eq!(ask("sim {} --pairs {}", "binary target|binary source;b|a"), "a\tb\t0.6\t0\n");
}

#[test]
fn a_query_vector_is_read_alike() {
    let vector = read_alike("binary tag|double weight;jazz|2;blues|0.5;rock|1", |_, file| {
        read_vector(file, &Reading::new(), &()).unwrap()
    });
    assert_eq!(vector[1], ("blues".into(), 0.5));
}

#[test]
fn categories_are_read_alike() {
    let table = "binary topic|int64 node;r/a/x|1;r/a/x|2;r/a/y|3;r/a/x|4;r/b|5;|7";
    let judged = read_alike(table, |scratch, file| {
        let index = scratch.index(&scratch.builder(IDS).samples(2));
        let quality =
            QualityTest::new(file, &Query::new().exact(true)).depth(2).run(&index).unwrap();
        (serde_json::to_string(&quality.labels).unwrap(), quality.best.agreement.gamma)
    });
    assert!(matches!(judged, (_, Some(gamma)) if gamma == 1.0 / 3.0), "{judged:?}");
}

#[test]
fn ratings_and_synonyms_are_read_alike() {
    let scratch = Scratch::new();
    let text = "the cat eats fish\nthe dog eats fish\na car burns fuel\na bus burns fuel\n";
    let index = scratch.cli_index("text --min-count 1", text);
    let test = WordTest::new(&Query::new());

    for score_type in ["double", "binary"] {
        let table =
            format!("binary word1|binary word2|{score_type} score;cat|dog|9;cat|bus|1.5;cat|yak|5");
        let covered = read_alike(&table, |_, file| test.ratings(&index, file).unwrap().covered);
        assert_eq!(covered, 2);
    }
    let recall = read_alike("binary headword|binary synonym;cat|dog;car|bus", |_, file| {
        test.synonyms(&index, file).unwrap().recall
    });
    assert!(recall > 0.0);
}

#[test]
fn a_bad_row_of_a_parquet_list_is_named_by_its_number_or_skipped() {
    let scratch = Scratch::new();
    let file = write_both(&scratch, "binary a|binary b;p|q;r|s;|t;u|v").parquet;
    let names = |file: &Path, reading: Reading| -> simforest::Result<Vec<String>> {
        read_names(file, &reading, &())?.collect()
    };
    assert_has(&names(&file, Reading::new()).unwrap_err().to_string(), &["line 3", "empty"]);

    let packed = scratch.file(gzip(&std::fs::read(&file).unwrap()));
    assert_eq!(names(&packed, Reading::new().skip_bad_lines(true)).unwrap(), ["p", "r", "u"]);

    let one_column = write_both(&scratch, "binary a;p").parquet;
    let first_pair = read_pairs(&one_column, &Reading::new(), &()).unwrap().next().unwrap();
    assert_has(&first_pair.unwrap_err().to_string(), &["line 1", "one field"]);
}
