//! Time series, against Pearson's formula on dense tables.

use std::collections::HashMap;
use std::ops::Range;

use simforest::{Basis, Index, Query, RecallTest, SeriesBuilder};

use crate::common::*;

const UNITS: usize = 60;

/// Groups of four with a shape in common. Some are sparse, some rare, and some start late.
fn counts(items: usize) -> Vec<Vec<f64>> {
    let mut dice = Dice(0);
    let series = |item: usize| {
        let (mut shape, density) =
            (Dice((item as u64 / 4 + 1) << 20), [0.1, 0.4, 1.0][item / 4 % 3]);
        let size = if item.is_multiple_of(20) { 2.0 } else { 100.0 };
        let count = |unit: usize| {
            let is_there = shape.roll() < density && (!item.is_multiple_of(7) || unit > 45);
            (f64::from(is_there) * (shape.roll() + 0.3 * dice.roll()) * size).floor()
        };
        (0..UNITS).map(count).collect()
    };
    (0..items).map(series).collect()
}

fn rows(counts: &[Vec<f64>], units: Range<usize>) -> String {
    let cells = counts
        .iter()
        .enumerate()
        .flat_map(|(item, row)| units.clone().map(move |unit| (item, unit, row[unit])));
    cells
        .filter(|cell| cell.2 > 0.0)
        .map(|(item, unit, count)| format!("{}\ti{item}\t{count}\n", 1_700_006_400 + 86_400 * unit))
        .collect()
}

fn centred(mut values: Vec<f64>) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
    values
}

fn correlated(counts: &[Vec<f64>], least: f64) -> Pairs {
    let totals: Vec<f64> =
        (0..UNITS).map(|unit| counts.iter().map(|row| row[unit]).sum()).collect();
    let shares = |row: &Vec<f64>| {
        row.iter()
            .zip(&totals)
            .map(|(count, total)| f64::from(row.iter().sum::<f64>() >= 10.0) * count / total)
            .collect()
    };
    cosine_pairs(&counts.iter().map(shares).map(centred).collect::<Vec<_>>(), least, |item| {
        format!("i{item}")
    })
}

#[test]
fn scores_are_pearsons_on_shares_and_the_tables_find_enough() {
    let counts = counts(800);
    let (index, truth) =
        (Scratch::new().opened("series", rows(&counts, 0..UNITS)), correlated(&counts, 0.9));
    assert!(truth.len() > 500);
    assert_eq!(recall(&index, &Query::new().exact(true), &truth), 1.0);
    assert!(recall(&index, &Query::new().lsh(true), &truth) >= 0.95);
    let methods = RecallTest::new(&Query::new()).run(&index).unwrap().methods;
    assert!(
        methods[0].precision == Some(1.0)
            && methods[2].recall < methods[1].recall
            && methods[1].precision < Some(1.0)
    );
}

#[test]
fn sketches_alone_give_scores_within_their_errors() {
    let counts = counts(200);
    let (index, truth) = (
        Scratch::new().opened("series --sketch-only", rows(&counts, 0..UNITS)),
        correlated(&counts, 0.3),
    );
    let holds = |((a, b), truth): (&(String, String), &f64)| {
        let score = index.sim(a, b, &Query::new()).unwrap();
        score.basis == Basis::Sketches && (score.score - truth).abs() <= score.error
    };
    assert!(truth.iter().filter(|&pair| holds(pair)).count() as f64 >= 0.93 * truth.len() as f64);
    assert_has(
        &index.related("i1", &Query::new().exact(true)).unwrap_err().to_string(),
        &["without --sketch-only"],
    );
}

#[test]
fn an_index_extended_in_steps_has_the_bytes_of_one_built_at_once() {
    let (scratch, counts) = (Scratch::new(), counts(200));
    for words in ["series --unit 1d", "series --sketch-only --keep-sums"] {
        let (path, _) = scratch.made(words, rows(&counts, 0..10));
        assert!(!Index::open(&path).unwrap().contains("i7").unwrap());
        for units in [10..11, 11..UNITS] {
            let ran =
                run("extend {} {} --memory 16K", &[&path, &scratch.file(rows(&counts, units))]);
            assert_eq!(ran.code, 0, "{ran:?}");
        }
        let whole = digest(&scratch.made(words, rows(&counts, 0..UNITS)).0);
        assert_eq!(digest(&path), whole);
        assert_has(
            &run("extend {} {}", &[&path, &scratch.file(rows(&counts, 59..60))]).err,
            &["2024-01-13", "closed"],
        );
        assert_eq!(digest(&path), whole);
    }
    let (path, _) = scratch.made("series --sketch-only", rows(&counts, 0..10));
    assert_has(
        &run("extend {} {}", &[&path, &scratch.file(rows(&counts, 10..11))]).err,
        &["--keep-sums"],
    );
}

#[test]
fn every_layout_gives_the_same_frequencies() {
    let scratch = Scratch::new();
    let log = |line: fn(&str, &str) -> String| {
        let events = [
            ("15", "/a"),
            ("13", "/a"),
            ("13", "/b"),
            ("15", "/b"),
            ("15", "/b"),
            ("15", "/b"),
            ("14", "/b"),
        ];
        events.map(|(day, item)| line(day, item)).concat()
    };
    let cases = [
        ("", log(|day, item| format!("2024-03-{day}\t{item}\n"))),
        ("", log(|day, item| format!("{item},3/{day}/2024\n"))),
        (" --unit 1d", log(|day, item| format!("::1 - - [{day}/Mar/2024:10:00:00 +0100] \"GET {item}?q=1 HTTP/1.1\" 200 7\n"))),
        (" --unit 1d --timezone -05:00", log(|day, item| format!("2024-03-{day}T23:30:00-05:00\t{item}\n"))),
        (" --where Land=IT", "Query;Land;Views;Date\n/a;IT;1;13.03.2024\n/b;IT;1;13.03.2024\n/a;DE;9;14.03.2024\n/b;IT;1;14.03.2024\n/a;IT;1;15.03.2024\n/b;IT;3;15.03.2024\n".into()),
        ("", "Category: All\n\nTag,/a: (Welt),/b: (Welt)\n2024-03-13,<1,0.5\n2024-03-14,0,7\n2024-03-15,1,3\n".into()),
        ("", log(|day, item| format!("2024,3,{day},{item},200\n")).replacen("2024", "year,month,day,item,status\n2024", 1)),
        (" --unit 1d", format!("date,time,query\n{}", log(|day, item| format!("2024-03-{day},9:30,{item}\n")))),
        ("", "page,2024-03-13,2024-03-14,2024-03-15\n/a,1,,1\n/b,1,1,3\n".into()),
    ];
    for (flags, content) in cases {
        let index = scratch.opened(&format!("series --min-count 0{flags}"), &content);
        assert_eq!(
            (index.values("/a").unwrap(), index.times()[2].as_str()),
            (vec![0.5, 0.0, 0.25], "2024-03-15"),
            "{content}"
        );
    }
}

#[test]
fn hours_zones_and_chosen_columns_are_kept() {
    let scratch = Scratch::new();
    let hourly = scratch
        .opened("series --raw --unit 1h", "date,hour,item\n2024-03-01,7,a\n2024-03-01,23,a\n");
    assert_eq!(
        (hourly.times(), hourly.values("a").unwrap()),
        (vec!["2024-03-01T07:00:00".into(), "2024-03-01T23:00:00".into()], vec![1.0; 2])
    );
    for (name, first) in [("naive", "2024-03-01"), ("utc", "2024-02-29"), ("int96", "2024-02-29")] {
        let bytes = std::fs::read(format!(
            "{}/tests/data/formats/times-{name}.parquet",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap();
        assert_eq!(
            scratch.opened("series --unit 1d --timezone -05:00", bytes).times()[0],
            first,
            "{name}"
        );
    }
    let (path, _) =
        scratch.made("series --raw --count other", "date,item,count,other\n2024-03-01,a,1,2\n");
    run("extend {} {}", &[&path, &scratch.file("date,item,count,other\n2024-03-02,a,1,3\n")]);
    assert_eq!(Index::open(path).unwrap().values("a").unwrap(), [2.0, 3.0]);
}

#[test]
fn doubts_are_questions_and_what_is_left_out_is_counted() {
    let scratch = Scratch::new();
    let text = "01/02/2024,a,1\n01/03/2024,a,20\n01/05/2024,a,3\n01/02/2024,b,2\n";
    assert_has(
        &scratch.refused("series", text),
        &["day or the month", "01/02/2024", "--time-format"],
    );
    assert_has(
        &scratch.made("series --time-format mdy", text).1,
        &["3 units of 1d", "units without rows, which are left out: 1", "--min-units: 1"],
    );
    assert_has(&scratch.made("series --time-format dmy", text).1, &["3 units of 1mo"]);
    assert_has(
        &scratch.refused("series", "2024-01-01,a,1\n2024-01-02,a,-1\n"),
        &["line 2", "negative", "--raw"],
    );
    assert_has(&scratch.refused("series", "2024-01-01,a,1\nsoon,a,1\n"), &["line 2", "not a time"]);
    assert_has(
        &scratch.refused("series --unit 1w", "240101,a,1\n240102,a,2\n"),
        &["numbered steps"],
    );
    assert_has(&scratch.refused("series", "{\"time\": 1, \"query\": \"a\"}\n"), &["JSON"]);
    assert_has(&scratch.refused("series --timezone Mars", text), &["--timezone"]);
}

#[test]
fn opposites_curves_spikes_and_drawings_can_be_asked_for() {
    let scratch = Scratch::new();
    let (path, said) = scratch.made("series --raw", "month,up,<b>,down,flat\n2024-01,1,2,9,5\n2024-02,1,3,9,5\n2024-03,1,2,9,5\n2024-04,9,20,1,5\n");
    assert_has(&said, &["constant series, which match nothing: 1"]);
    assert_has(&run("related {} flat", &[&path]).err, &["its series is constant"]);
    for flag in ["--lsh", "--exact"] {
        assert_eq!(
            run(&format!("related {{}} up --negative {flag}"), &[&path]).out,
            "up\tdown\t-1\t0\n"
        );
        assert_has(
            &run_with(
                &mut simforest(&format!("related {{}} --curve - {flag}"), &[&path]),
                b"2024-04-15,3\n",
            )
            .out,
            &["-\tup\t1\t0\n"],
        );
    }
    // The spike is three quarters of each centred series' square.
    let why =
        Index::open(&path).unwrap().searcher(&Query::new()).unwrap().explain("up", "down").unwrap();
    assert_eq!(
        (why.parts[0].name.as_str(), (why.parts[0].score * 1e6).round(), why.parts[0].values),
        ("2024-04-01", -750_000.0, [9.0, 1.0])
    );
    let plot = scratch.path();
    assert_has(&run("related {} up --format table --plot {}", &[&path, &plot]).out, &["▁▁▁█"]);
    assert_has(
        &std::fs::read_to_string(plot).unwrap(),
        &["<svg", "&lt;b&gt; (0.999)", "2024-02-01"],
    );
}

#[test]
#[ignore = "needs real data"]
fn public_series_load_and_give_the_true_answers() {
    let (scratch, views) = (Scratch::new(), public("series/itwiki-weekly-views.tsv.gz"));
    let build = |builder: SeriesBuilder| {
        let path = scratch.path();
        builder.build(&path).unwrap();
        Index::open(path).unwrap()
    };
    let (all, common) =
        (build(SeriesBuilder::new([&views])), build(SeriesBuilder::new([&views]).min_units(5)));
    // From numpy.
    for (item, other, score) in [
        ("Natale", "Babbo_Natale", 0.959),
        ("Pasqua", "Pesach", 0.947),
        ("Halloween", "Commemorazione_dei_defunti", 0.951),
    ] {
        for index in [&all, &common] {
            let hits: HashMap<_, _> = index
                .related(item, &Query::new())
                .unwrap()
                .into_iter()
                .map(|hit| (hit.item, hit.score))
                .collect();
            assert!((hits[other] - score).abs() < 0.001, "{item}");
        }
    }
    let truth = pairs(&common, &Query::new().exact(true));
    assert_eq!((common.item_count(), truth.len()), (45_766, 27_569));
    assert!(recall(&common, &Query::new(), &truth) >= 0.95);
    assert!(RecallTest::new(&Query::new()).run(&all).unwrap().methods[0].recall >= Some(0.95));
    let others = [
        ("bing-QueriesByCountry_2020-01.tsv.gz", 6265, "1d"),
        ("bing-QueriesByState_2020-01.tsv.gz", 2075, "1d"),
        ("google-trends-games-weekly.csv", 5, "1w"),
        ("google-trends-lol-monthly.csv", 1, "1mo"),
        ("google-trends-localised-weekly.csv", 1, "1w"),
    ];
    for (name, items, unit) in others {
        let info = build(SeriesBuilder::new([public("series").join(name)])).info().clone();
        assert_eq!((info.items, info.series.unwrap().unit.as_str()), (items, unit), "{name}");
    }
}
