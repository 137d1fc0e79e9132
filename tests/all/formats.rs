//! One graph in every format, encoding and packing. [`tables`] does the same for the other kinds
//! and for lists, and [`everyday`] tries the files of other tools.

mod everyday;
mod tables;

use std::io::Write;
use std::path::{Path, PathBuf};

use simforest::{Column, Format, GraphBuilder, Reading};

use crate::common::*;

/// The graph of `tests/data/formats`. Where the format can say so, it also has a lone node 6.
const GRAPH: &str = "1>2 2>1 1>3 1>4 5>4 4>4";

/// Returns the bytes of a file in `tests/data/formats`.
fn sample(name: &str) -> Vec<u8> {
    std::fs::read(PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/data/formats").join(name))
        .unwrap()
}

/// What came of a build.
struct Outcome {
    /// The index's digest, or the error's message.
    index: Result<Digest, String>,
    notes: String,
}

/// Builds a graph from these bytes.
fn read(bytes: impl AsRef<[u8]>, reading: Reading) -> Outcome {
    let scratch = Scratch::new();
    let notes = Notes::new();
    let builder = scratch.builder(bytes).samples(2).reading(reading).progress(notes.clone());

    let path = scratch.path();
    let index =
        builder.build(&path).map(|_| digest_of_graph(&path)).map_err(|error| error.to_string());
    Outcome { index, notes: notes.text() }
}

/// Digests an index, less the choices that its manifest records for updates, such as the title of the sources.
fn digest_of_graph(index: &Path) -> Digest {
    let path = index.join("simforest.json");
    let mut manifest: serde_json::Value =
        serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    manifest.as_object_mut().unwrap().remove("checksum");
    manifest["graph"].as_object_mut().unwrap().remove("choices");
    std::fs::write(path, manifest.to_string()).unwrap();
    digest(index)
}

/// Returns the digest of a graph that is written as lists: `a>b>c d` has arcs from a to b and to c,
/// and a lone node d.
fn graph(arcs: &str) -> Result<Digest, String> {
    let reading = Reading::new().format(Format::Adjacency).separator('\t').unwrap();
    Ok(read(arrows(arcs), reading).index.unwrap())
}

/// Checks that these bytes give this graph without any flags, and that the notes have these parts.
#[track_caller]
fn assert_reads(bytes: impl AsRef<[u8]>, arcs: &str, notes: &[&str]) {
    let outcome = read(&bytes, Reading::new());
    assert_eq!(outcome.index, graph(arcs), "{}", String::from_utf8_lossy(bytes.as_ref()));
    assert_has(&outcome.notes, notes);
}

/// Checks that these bytes are refused with a message that has these parts.
#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, parts: &[&str]) {
    assert_has(&read(bytes, Reading::new()).index.unwrap_err(), parts);
}

/// Encodes text as UTF-16, in the byte order that `unit` writes.
fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// Compresses some bytes.
type Packer = fn(&[u8]) -> Vec<u8>;

/// One packer each for gzip, zstd, xz and bzip2.
const PACKERS: [Packer; 4] = [
    gzip,
    |bytes| zstd::encode_all(bytes, 1).unwrap(),
    |bytes| liblzma::encode_all(bytes, 0).unwrap(),
    |bytes| {
        let mut packer = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
        packer.write_all(bytes).unwrap();
        packer.finish().unwrap()
    },
];

/// Returns the same file as it may be saved: packed in two members and, if it is text, with other
/// line ends and encodings.
fn ways_to_save(bytes: &[u8]) -> Vec<Vec<u8>> {
    let (first, second) = bytes.split_at(bytes.len() / 2);
    let mut ways: Vec<_> =
        PACKERS.iter().map(|pack| [pack(first), pack(second)].concat()).collect();
    if let Ok(text) = str::from_utf8(bytes) {
        let marked = format!("\u{FEFF}{text}");
        ways.extend([
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.trim_end().into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            marked.into(),
        ]);
    }
    ways.push(bytes.into());
    ways
}

#[test]
fn every_format_gives_the_same_index_however_it_is_saved() {
    assert_eq!(read(sample("table.tsv"), Reading::new()).index, graph(GRAPH));

    let lone = format!("{GRAPH} 6");
    let files = [
        ("table.tsv", GRAPH),
        ("table.csv", GRAPH),
        ("numbers.parquet", GRAPH),
        ("adjacency.txt", &lone),
        ("matrix.mtx", &lone),
        ("pajek.net", &lone),
        ("dimacs.gr", &lone),
        ("gml.gml", &lone),
        ("graphml.xml", &lone),
        ("metis.graph", "1>2 2>1>3 3>2>4 4>3 5"),
    ];
    for (name, arcs) in files {
        let expected = graph(arcs);
        for (number, way) in ways_to_save(&sample(name)).iter().enumerate() {
            assert_eq!(read(way, Reading::new()).index, expected, "{name}, way {number}");
        }
    }
}

#[test]
fn an_archive_that_is_cut_anywhere_is_an_error() {
    for pack in PACKERS {
        let packed = pack(&sample("table.tsv"));
        for length in 1..packed.len() {
            assert!(
                read(&packed[..length], Reading::new()).index.is_err(),
                "{:?}",
                &packed[..length]
            );
        }
    }
}

#[test]
fn a_format_that_knows_its_size_or_its_end_is_refused_when_cut() {
    for (name, kept) in [
        ("matrix.mtx", 7),
        ("dimacs.gr", 6),
        ("metis.graph", 5),
        ("gml.gml", 10),
        ("graphml.xml", 18),
    ] {
        let text = String::from_utf8(sample(name)).unwrap();
        let format = if name == "metis.graph" {
            Reading::new().format(Format::Metis)
        } else {
            Reading::new()
        };
        assert_has(
            &read(text.split_inclusive('\n').take(kept).collect::<String>(), format)
                .index
                .unwrap_err(),
            &["cut off"],
        );
    }
    let parquet = sample("numbers.parquet");
    assert_refused(&parquet[..parquet.len() - 9], &["cut off"]);
}

#[test]
fn code_pages_are_guessed_with_a_note_or_named() {
    let texts = [
        (encoding_rs::WINDOWS_1252, "p>São p>Müller"),
        (encoding_rs::WINDOWS_1251, "главная>новости главная>погода главная>контакты"),
        (encoding_rs::WINDOWS_1250, "příliš>žluťoučký příliš>kůň příliš>úpěl příliš>ďábelské_řeči"),
        (encoding_rs::SHIFT_JIS, "ホームページ>お知らせ ホームページ>会社の概要について"),
    ];
    for (encoding, arcs) in texts {
        let text = arrows(arcs);
        let (bytes, ..) = encoding.encode(&text);
        assert_reads(bytes, arcs, &[encoding.name(), "--encoding"]);
    }
    let late = ["p\ta\n".repeat(700_000).as_bytes(), b"p\tcaf\xE9\n"].concat();
    assert_eq!(read(late, Reading::new()).index, graph("p>a p>café"));

    let named = read(b"p\t\xE9\n", Reading::new().encoding("cp1251").unwrap());
    assert_eq!(named.index, graph("p>й"));
    assert_eq!(named.notes, "");

    assert_refused(b"p\tcaf\xC3\xA9\np\tcaf\xE9\n", &["line 2", "--encoding"]);
    assert_refused(
        [utf16("\u{FEFF}p\ta\np\t", u16::to_le_bytes), vec![0, 0xD8, 10, 0]].concat(),
        &["line 2"],
    );
    assert!(Reading::new().encoding("klingon").is_err());
}

#[test]
fn headers_and_marks_say_what_the_rows_mean() {
    assert_reads("~id,~to,~from,~label\ne1,a,p,knows\n", "p>a", &["\"~from\" to \"~to\""]);
    assert_reads("paper:END_ID,author:START_ID(A)\na,p\n", "p>a", &[]);
    assert_reads("# target source\n1 2\n", "2>1", &["comment above"]);
    assert_reads("user,film\n1,2\n1,3\n", "1>2 1>3", &["header"]);
    assert_reads("weight,one,other\n1,p,a\n2,p,b\n", "p>a p>b", &["--weighted"]);
    assert_reads(
        "\"from\" \"to\"\n\"1\" \"New York\" \"NA\"\n\"2\" \"007\" \"7\"\n"
            .replace("New York", "x"),
        "x>NA 007>7",
        &[],
    );
    assert_reads("source,target\np,a\n\u{FEFF}source,target\np,b\n", "p>a p>b", &[]);
    assert_reads("from,to,directed\np,a,FALSE\np,b,true\n", "p>a a>p p>b", &["both ways: 1"]);
    assert_reads("% sym unweighted\n1 2\n", "1>2 2>1", &["undirected"]);
    assert_reads("# Undirected graph: x.txt\n1\t2\n", "1>2 2>1", &["undirected"]);
    assert_reads("% bip unweighted\n1 1\n", "row:1>column:1", &["two sets"]);
    assert_reads("1 2 0,5\n1 3 0,5\n", "1>2 1>3", &[]);
    assert_reads("3 3\n1 2\n1 3\n2 1\n", "3>3 1>2 1>3 2>1", &["--skip-lines"]);
}

#[test]
fn what_is_ambiguous_names_the_flag_that_settles_it() {
    let by = |source, target| {
        Reading::new().column(Column::Source, source).column(Column::Target, target)
    };
    let check = |text: &str, flag: &str, reading: Reading, arcs: &str| {
        assert_refused(text, &[flag]);
        assert_eq!(read(text, reading).index, graph(arcs), "{text}");
    };
    check("x,y,z,weight\nq,a,p,1\nq,b,p,2\n", "--source", by("Z", "2"), "p>a p>b");
    check("p,a;x\np,b;y\n", "--separator", Reading::new().separator(';').unwrap(), "p,a>x p,b>y");
    check("p a b\nq a\n", "--input-format", Reading::new().format(Format::Adjacency), "p>a>b q>a");
    check("1 2 3\n2 3\n", "--input-format", Reading::new().format(Format::Table), "1>2 2>3");
    check("Links,May\nsource,target\np,a\n", "--skip-lines", Reading::new().skip_lines(1), "p>a");
    check("go,to\nfrom,to\n", "--no-header", Reading::new().header(false), "go>to from>to");

    assert_has(
        &read("source,target\np,a\n", by("nope", "2")).index.unwrap_err(),
        &["nope", "source, target"],
    );
    assert_refused("p,a\np,b\nSmith, John,a\n", &["line 3", "3 fields"]);
}

#[test]
fn bad_lines_can_be_skipped_and_are_then_counted_and_shown() {
    let skipping = || Reading::new().skip_bad_lines(true);
    let long = "x".repeat(3 << 20);
    let outcome = read(format!("oops\np,a\np,\"open\np,b\n{long}\np,c\n,d\np,e"), skipping());
    assert_eq!(outcome.index, graph("p>a p>b p>c p>e"));
    assert_has(&outcome.notes, &["skipped: 4", "line 1: \"oops\"", "line 3", "line 5"]);
    assert_refused(sample("null.parquet"), &["line 1", "null"]);
    assert_eq!(read(sample("null.parquet"), skipping()).index, graph(GRAPH));
}

#[test]
fn quoted_line_breaks_and_long_lists_cross_blocks() {
    let rows: String =
        (0..90_000).map(|row| format!("p,{},\"a\n1,2\nb\"\n", row % 2 + 7)).collect();
    assert_eq!(read(format!("source,target,text\n{rows}"), Reading::new()).index, graph("p>7 p>8"));
    assert_refused(format!("source,target,text\n{rows}oops\n"), &["line 270002:"]);

    let hub: String = (2..300_000).map(|node| format!(" {node}")).collect();
    let star: String = (2..300_000).map(|node| format!("1\t{node}\n{node}\t1\n")).collect();
    let each_leaf = |line: fn(u32) -> String| (2..300_000).map(line).collect::<String>();
    let expected = read(star, Reading::new()).index;
    assert_eq!(
        read(format!("1{hub}\n{}", each_leaf(|node| format!("{node} 1\n"))), Reading::new()).index,
        expected
    );
    let metis = format!("299999 299998\n{hub}\n{}", each_leaf(|_| "1\n".into()));
    assert_eq!(read(metis, Reading::new().format(Format::Metis)).index, expected);
}

#[test]
fn matrices_are_mirrored_and_their_sides_kept_apart() {
    let banner = |kind: &str, rest: &str| format!("%%MatrixMarket matrix {kind}\n{rest}");
    assert_reads(banner("coordinate pattern symmetric", "3 3 2\n2 1\n3 3\n"), "1>2 2>1 3>3", &[]);
    assert_reads(banner("array real general", "2 2\n0\n1\n0\n2\n"), "2>1 2>2", &["weights"]);
    assert_reads(banner("array integer skew-symmetric", "3 3\n0\n4\n5\n"), "3>1>2 1>3 2>3", &[]);
    assert_reads(
        banner("coordinate complex general", "1 2 1\n1 1 0 1\n"),
        "row:1>column:1",
        &["not square"],
    );
    assert_refused(banner("coordinate pattern general", "2 2 1\n0 1\n"), &["line 3", "outside"]);
    assert_reads("*Vertices 3\n*Matrix\n0 1 0\n0 0 0\n0 0 0\n", "1>2 3", &[]);
    assert_reads("*Vertices 3 1\n1 a\n2 b\n3 c\n*Matrix\n0 1\n", "a>c c>a b", &[]);
}

#[test]
fn labels_are_names_only_if_each_node_has_its_own() {
    let gml = |second: &str| {
        format!(
            "graph [ node [ id 1 label \"a\" ] node [ id 2 {second} ] edge [ source 1 target 2 ] ]"
        )
    };
    assert_reads(
        gml("label \"b &amp; c\"").replace(" &amp; ", "&amp;"),
        "a>b&c b&c>a",
        &["undirected", "--ids"],
    );
    assert_reads(gml("label \"a\""), "1>2 2>1", &["two have the label"]);
    assert_reads(gml(""), "1>2 2>1", &["has no label"]);
    assert_eq!(read(gml("label \"b\""), Reading::new().labels(false)).index, graph("1>2 2>1"));
}

#[test]
fn input_past_a_limit_or_of_a_foreign_format_is_refused() {
    assert_refused(format!("graph [ {}", "a [ ".repeat(1000)), &["nested"]);
    assert_refused(format!("<graphml>{}", "<a>".repeat(1000)), &["nested"]);
    assert_refused("<graphml><graph><locator href=\"b.xml\"/></graph></graphml>", &["locator"]);
    assert_refused(format!("<graphml><a b=\"{}", "x".repeat(17 << 20)), &["16 MiB"]);
    assert_refused("*Vertices 99999999999\n", &["line 1", "size below"]);
    assert_refused("{\"nodes\": [{\"id\": 1}]}\n", &["JSON"]);
    assert_refused("@prefix a: <b> .\n", &["Turtle"]);
    assert_refused([&[b'a'; 257][..], b"ustar\0"].concat(), &["archive"]);
}

#[test]
fn a_bvgraph_that_was_coded_on_paper_gives_its_arcs() {
    // Node 0: degree 3, no reference, the interval 1..=3. Node 1: degree 3, from node 0 the blocks
    // "copy 1, skip 1" and the rest, no intervals, and the residual 1 - 1. Two empty lists.
    let bits = "00100 1 010 011 010  00100 01 011 010 1 1 1010  1 1".replace(' ', "");
    let bytes: Vec<u8> = bits
        .as_bytes()
        .chunks(8)
        .map(|byte| {
            u8::from_str_radix(&format!("{:0<8}", str::from_utf8(byte).unwrap()), 2).unwrap()
        })
        .collect();
    let scratch = Scratch::new();
    let file = scratch.path().with_extension("graph");
    let properties = "nodes=4\narcs=6\nwindowsize=7\nminintervallength=2\nzetak=3\n";
    let build = |bytes: &[u8], properties: &str| {
        std::fs::write(&file, bytes).unwrap();
        std::fs::write(file.with_extension("properties"), properties).unwrap();
        GraphBuilder::new([&file]).measures([simforest::Measure::SimRank]).samples(2)
    };
    assert_eq!(
        Ok(digest_of_graph(&scratch.build(&build(&bytes, properties)))),
        graph("0>1>2>3 1>0>1>3")
    );
    assert_has(&scratch.error(&build(&bytes[..3], properties)), &["cut off"]);
    assert_has(&scratch.error(&build(&bytes, &properties.replace("=6", "=7"))), &["declares 7"]);
    assert_has(
        &scratch.error(&build(&bytes, &format!("{properties}compressionflags=RESIDUALS_GOLOMB"))),
        &["GOLOMB"],
    );
}

#[test]
fn a_title_above_tabs_without_a_header_is_told_the_flags_that_read_it() {
    let title = "Our report\t\n";
    let rows = "p\ta\np\tb\nq\tSão Paulo\n";
    assert_refused(format!("{title}{rows}"), &["line 4", "--separator tab", "--skip-lines"]);
    let flags = Reading::new().separator('\t').unwrap().skip_lines(1);
    let expected = read(rows, Reading::new()).index.unwrap();
    assert_eq!(read(format!("{title}{rows}"), flags).index.unwrap(), expected);
}

#[test]
fn the_sizes_that_a_parquet_file_claims_get_no_memory() {
    let mut huge_page = sample("huge-dictionary.parquet");
    huge_page[7..12].copy_from_slice(b"\xFE\xFF\xFF\xFF\x07");
    assert_refused(huge_page, &["256 MiB"]);
    assert_refused(sample("huge-dictionary.parquet"), &["a dictionary is too short"]);
}

#[test]
fn what_only_looks_like_a_table_of_arcs_is_refused() {
    assert_refused("0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n", &["adjacency matrix"]);
    assert_refused("0,2.5,1,0\n3,0,1,0\n1,7,0,1\n0,0,1,0\n", &["adjacency matrix"]);
    assert_refused("(1, 2)\n(1, 3)\n", &["brackets"]);
    assert_refused("1 -> 2\n1 -> 3\n", &["--source 1 --target 3"]);
    let flags = Reading::new().column(Column::Source, "1").column(Column::Target, "3");
    assert_eq!(read("1 -> 2\n1 -> 3\n", flags).index, graph("1>2>3"));
    assert_reads("0 1 1\n1 2 1\n2 0 1\n", "0>1 1>2 2>0", &[]);
    assert_reads("(a),(b)\n(a),(c)\n", "(a)>(b)>(c)", &[]);
    assert_reads("1: 2 3\n2: 3\n3: 1\n", "1>2>3 2>3 3>1", &[]);
    assert_reads("1,2.0\n2,3.0\n", "1>2.0 2>3.0", &["different nodes"]);
}

#[test]
fn columns_that_belong_together_are_chosen_together() {
    for header in [",user,friend", ",0,1", "\"\",\"V1\",\"V2\"", "source,from,to"] {
        assert_reads(format!("{header}\n0,a,b\n1,a,c\n2,b,c\n"), "a>b>c b>c", &["header"]);
    }
    for header in ["id,name,manager_id", "id,name,parent_id"] {
        assert_refused(format!("{header}\n1,Ann,3\n2,Bob,3\n3,Cy,1\n"), &["--source"]);
    }
}
