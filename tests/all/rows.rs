//! These tests read files with a whole vector or a text in each row, and running text that is spaced or is JSON.

use simforest::{Basis, Index, Query, TextBuilder};

use crate::common::*;

/// Builds an index of some kind, and returns it with the build's notes. `|` ends a line of the content.
fn build(words: &str, content: &str) -> (Index, String) {
    let scratch = Scratch::new();
    let Built { path, err } = scratch.cli_build(words, content.replace('|', "\n") + "\n");
    (Index::open(path).unwrap(), err)
}

/// Returns the message of a build that fails.
fn error(words: &str, content: &str) -> String {
    Scratch::new().cli_error(words, content.replace('|', "\n") + "\n")
}

/// Scores two items, to six decimals.
fn score(index: &Index, one: &str, other: &str) -> f64 {
    (index.sim(one, other, &Query::new()).unwrap().score * 1e6).round() / 1e6
}

/// Lists the names of all items.
fn items(index: &Index) -> Vec<String> {
    index.items().map(Result::unwrap).collect()
}

#[test]
fn a_vector_in_each_row_is_read_in_every_layout() {
    for (content, [a, b, c]) in [
        ("name,d0,d1,d2|a,1,0,2|b,2,0,4|c,-2,5,-4", ["a", "b", "c"]),
        (",0,1,2|a,1,0,2|b,2,0,4|c,-2,5,-4", ["a", "b", "c"]),
        ("name,0,1,2|a,1,0,2|b,2,0,4|c,-2,5,-4", ["a", "b", "c"]),
        ("id;x;y;z|7;0,5;;1|8;2;0;4|9;-2;5;-4", ["7", "8", "9"]),
        ("x,y,z,word|1,0,2,a|2,0,4,b|-2,5,-4,c", ["a", "b", "c"]),
        ("a\t1\t0\t2|b\t2\t0\t4|c\t-2\t5\t-4", ["a", "b", "c"]),
        ("0.5,0,1,0|2.5,0,5,0|-2,5,-4,0", ["0", "1", "2"]),
        ("the 1 0 2|\" 2 0 4|# -2 5 -4", ["the", "\"", "#"]),
        ("3 3|11 1 0 2 |12 2 0 4 |13 -2 5 -4 ", ["11", "12", "13"]),
        ("id,embedding|a,\"[1, 0, 2]\"|b,\"[2, 0, 4]\"|c,\"[-2, 5, -4]\"", ["a", "b", "c"]),
        (
            r#"{"id":"a","v":[1,0,2]}|{"id":"b","v":[2,0,4]}|{"id":"c","v":[-2,5,-4]}"#,
            ["a", "b", "c"],
        ),
    ] {
        let (index, _) = build("vectors", content);
        assert_eq!(index.item_count(), 3, "{content}");
        assert_eq!(score(&index, a, b), 1.0, "{content}");
        // The cosine is −10 / √(5 · 45).
        assert_eq!(score(&index, a, c), -0.666667, "{content}");

        let by_place = [("0".into(), 1.0), ("2".into(), 2.0)];
        assert_eq!(
            index.searcher(&Query::new()).unwrap().related_to(&by_place).unwrap().len(),
            2,
            "{content}"
        );
    }

    // Rows that have every feature take another path. The cosine is 20 / 30.
    assert_eq!(score(&build("vectors", "a 1 2 3 4|b 4 3 2 1").0, "a", "b"), 0.666667);
    assert_eq!(score(&build("vectors", "name,x,y|a,0.6,0.8|b,-0.8,0.6").0, "a", "b"), 0.0);
    assert_eq!(score(&build("vectors --input-format wide", "a,3,4|b,4,3").0, "a", "b"), 0.96);
}

#[test]
fn broken_vectors_are_refused_by_their_lines() {
    assert_has(&error("vectors", "a 1 0 2|b 2 0 4|c 1 1 1|d 1 2"), &["line 4", "3 numbers"]);
    assert_has(&error("vectors", "a 1 0 2|b 2 0 4|c 1 1 1|d 0.5 2 3 4"), &["line 4", "3 numbers"]);
    assert_has(&error("vectors", "5 3|a 1 0 2|b 2 0 4"), &["5", "words"]);
    assert_has(&error("vectors", "name,x,y,z|a,1,0,2|b,2,oops,4|c,1,1,1"), &["line 3", "oops"]);
}

#[test]
fn tables_of_cells_are_still_read_as_cells() {
    let (index, _) =
        build("vectors", "movieId,userId,rating,timestamp|1,7,4.5,99|2,7,3.5,98|3,8,1.5,97");
    assert_eq!(score(&index, "1", "2"), 1.0);
    assert_eq!(score(&index, "1", "3"), 0.0);
    assert_eq!(score(&build("vectors", "a 1 0.5|b 2 0.5").0, "a", "b"), 0.0);
}

#[test]
fn amounts_with_other_titles_are_a_question() {
    let report = "Query,Landing Page,Impressions,Url Clicks|tea,/a,30,3|tea,/b,40,0|chai,/b,9,1";
    assert_has(&error("vectors", report), &["\"Impressions\" or \"Url Clicks\"", "--weight"]);
    assert_eq!(score(&build("vectors --weight Impressions", report).0, "tea", "chai"), 0.8);
}

#[test]
fn searches_without_a_click_are_counted() {
    let log = "AnonID\tQuery\tQueryTime\tItemRank\tClickURL|1\ttea\t2006-03-01 07:17:12\t1\thttp://t|\
               1\ttea cup\t2006-03-01 07:18:12\t\t|2\tchai\t2006-03-01 07:19:12|2\tchai\t2006-03-01 07:19:30\t2\thttp://t";
    let (index, notes) = build("vectors", log);
    assert_eq!(score(&index, "tea", "chai"), 1.0);
    assert_has(&notes, &["nothing in \"ClickURL\", which are left out: 2"]);
}

#[test]
fn a_text_in_each_row_gives_its_near_duplicates() {
    let scratch = Scratch::new();
    let firms = "id,name|1,Acme Widgets Ltd|2,ACME Widgets Ltd.|3,Zenith Foods";
    assert_has(&error("vectors", firms), &["\"name\"", "--text"]);

    let path = scratch.cli_build("vectors --text name", firms.replace('|', "\n")).path;
    assert_eq!(run("pairs {}", &[&path]).out, "1\t2\t1\n");
    assert_eq!(run_piped("dedup {} -", &[&path], b"2\n3\n1\n").out, "2\n3\n");
    let asked = run("related {} --text foods,zenith,inc", &[&path]);
    assert_eq!(asked.out, "foods,zenith,inc\t3\t1\t0\n");
    assert_has(&asked.err, &["tokens that the index has nothing for: 1"]);
    assert_has(
        &run("related {} --text tea", &[&scratch.cli_build("vectors", "a x\n").path]).err,
        &["--text"],
    );

    // Of three texts, a is in two and b in one: the cosine is 1.2877 / √(1.2877² + 1.6931²).
    assert_eq!(score(&build("vectors --text t", "id,t|1,a|2,A b|3,").0, "1", "2"), 0.605349);
}

#[test]
fn a_list_of_texts_is_not_cut_at_its_spaces_or_commas() {
    for (flags, content) in [
        ("--tokens words", "Acme Widgets, Ltd|Acme Foods|acme widgets ltd"),
        ("--text 1", "Acme Widgets, Ltd|Acme Foods|acme widgets ltd"),
        ("--text name", "name|\"Acme Widgets, Ltd\"|Acme Foods|acme widgets ltd"),
        (
            "--text name",
            "city,name|Rome,\"Acme Widgets, Ltd\"|Rome,Acme Foods|Oslo,acme widgets ltd",
        ),
    ] {
        let (index, _) = build(&format!("vectors {flags}"), content);
        assert_eq!(items(&index), ["1", "2", "3"], "{content}");
        assert_eq!(score(&index, "1", "3"), 1.0, "{content}");
        assert!(score(&index, "1", "2") < 0.5, "{content}");
    }
    assert_has(
        &build("vectors --tokens words", "我想在北京找一家酒店|北京的酒店价格很高").1,
        &["--tokens chars"],
    );
}

#[test]
fn a_small_index_has_no_tables_and_answers_every_query_exactly() {
    let (index, _) = build("vectors", "a x 3|a y 4|b y 1");
    assert_eq!(index.info().sketches.as_ref().unwrap().tables, 0);
    assert_eq!(index.related("a", &Query::new()).unwrap().basis(), Basis::Exact);
    assert_eq!(index.related("a", &Query::new().lsh(true)).unwrap()[0].score, 0.8);
}

#[test]
fn spaces_in_chinese_japanese_and_thai_are_respected() {
    let words = "text --min-count 1 --dimensions 8";
    for line in ["价格 北京 酒店", "ホテル 東京 食べる", "กรุงเทพ ราคา โรงแรม"]
    {
        let (index, notes) = build(words, &format!("{line}。|").repeat(5));
        assert_eq!(items(&index).join(" "), line);
        assert!(!notes.contains("--spaced"));
        let expansions = index.searcher(&Query::new()).unwrap().expand(line).unwrap();
        assert_eq!(expansions.iter().filter(|expansion| expansion.is_known).count(), 3);
    }

    let unspaced = "北京酒店价格|".repeat(5);
    let (index, notes) = build(words, &unspaced);
    assert_eq!(index.item_count(), 6);
    assert_has(&notes, &["cut into characters", "--spaced"]);
    assert_eq!(index.searcher(&Query::new()).unwrap().expand("北京").unwrap().len(), 2);
    assert_eq!(
        items(&build(&format!("{words} --spaced"), &format!("{unspaced}上海")).0),
        ["上海", "北京酒店价格"]
    );
}

#[test]
fn json_is_read_as_the_text_of_its_fields() {
    let record = r#"{"question": "Ann\u2019s tea\nis hot", "n": 7, "tags": [{"answer": "yes"}]}"#;
    for content in [format!("{record}|{record}"), format!("[{record},|{record}]")] {
        let (index, _) = build("text --min-count 1 --dimensions 8", &content);
        assert_eq!(items(&index), ["ann's", "hot", "is", "tea", "yes"]);
    }
    assert_has(&error("text", &format!("{record}|{{oops")), &["line 2", "not JSON"]);
}

#[test]
fn a_phrase_and_its_look_alike_are_exported_apart() {
    let scratch = Scratch::new();
    let text: String = (0..30)
        .map(|line| format!("a{line} new york b{line} new_york c{line} los angeles d{line}\n"))
        .collect();
    let path = scratch.cli_build("text --phrases --dimensions 4 --stop-top 0", text).path;
    let export = run("export {} --format word2vec", &[&path]).out;
    let terms: Vec<&str> =
        export.lines().skip(1).map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!(terms, ["los_angeles", "new+york", "new_york"]);
    assert!(Index::open(&path).unwrap().contains("new+york").unwrap());
}

#[test]
#[ignore = "needs real data"]
fn public_json_lines_give_no_keys_or_escapes() {
    let scratch = Scratch::new();
    let path = scratch.path();
    TextBuilder::new([public_data("text/gsm8k-head.jsonl")]).dimensions(8).build(&path).unwrap();
    let terms = items(&Index::open(path).unwrap());
    assert!(terms.iter().any(|term| term == "dollars"));
    assert!(!terms.iter().any(|term| term.contains("u2019") || term == "question"));
}
