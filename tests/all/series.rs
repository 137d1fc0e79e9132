//! These tests hold indexes of time series against Pearson's formula on dense tables.

use std::ops::Range;

use simforest::{Basis, Index, Query, RecallTest, SeriesBuilder};

use crate::common::*;
use crate::cosines::{Pairs, cosine_pairs, pairs, recall};

/// Every generated series has this many days.
const UNITS: usize = 60;

/// The first day is 2023-11-15. This is its start in Unix time.
const FIRST_DAY: usize = 1_700_006_400;

/// This is the length of a day in Unix time.
const SECONDS_PER_DAY: usize = 86_400;

/// By default, the index leaves out a series whose counts add up to less than this.
const MIN_COUNT: f64 = 10.0;

/// Generates the daily counts of `items` series, in groups of four with a shape in common. Some are
/// sparse, some are rare, and some start late.
fn counts(items: usize) -> Vec<Vec<f64>> {
    let mut noise = TestRng::new(0);
    let mut all_series = Vec::new();
    for item in 0..items {
        let group = item / 4;
        let mut shape = TestRng::of_group(group);
        let density = [0.1, 0.4, 1.0][group % 3];
        let scale = if item.is_multiple_of(20) { 2.0 } else { 100.0 };
        let starts_late = item.is_multiple_of(7);

        let mut series = Vec::new();
        for unit in 0..UNITS {
            // Every unit takes the same draws, so that the members of a group stay in step.
            let is_active = shape.fraction() < density;
            let level = shape.fraction() + 0.3 * noise.fraction();
            let has_started = !starts_late || unit > 45;
            series.push(if is_active && has_started { (level * scale).floor() } else { 0.0 });
        }
        all_series.push(series);
    }
    all_series
}

/// Writes the counts of some units as rows of a time, an item and a count. Zeros get no row.
fn rows(counts: &[Vec<f64>], units: Range<usize>) -> String {
    let mut text = String::new();
    for (item, series) in counts.iter().enumerate() {
        for unit in units.clone() {
            let time = FIRST_DAY + SECONDS_PER_DAY * unit;
            let count = series[unit];
            if count > 0.0 {
                text += &format!("{time}\ti{item}\t{count}\n");
            }
        }
    }
    text
}

/// Subtracts the mean from every value.
fn centred(values: &[f64]) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| value - mean).collect()
}

/// Returns the pairs whose shares of each unit's total have a correlation of at least `min_score`.
/// Pearson's correlation is the cosine of the centred series.
fn correlated(counts: &[Vec<f64>], min_score: f64) -> Pairs {
    let totals: Vec<f64> =
        (0..UNITS).map(|unit| counts.iter().map(|series| series[unit]).sum()).collect();

    let mut vectors = Vec::new();
    for series in counts {
        if series.iter().sum::<f64>() < MIN_COUNT {
            // A zero vector is in no pair.
            vectors.push(vec![0.0; UNITS]);
            continue;
        }
        let shares: Vec<f64> =
            series.iter().zip(&totals).map(|(count, total)| count / total).collect();
        vectors.push(centred(&shares));
    }
    cosine_pairs(&vectors, min_score, |item| format!("i{item}"))
}

#[test]
fn scores_are_pearsons_on_shares_and_the_tables_find_enough() {
    let counts = counts(800);
    let index = Scratch::new().cli_index("series --probe distance-query", rows(&counts, 0..UNITS));
    let truth = correlated(&counts, 0.9);
    assert!(truth.len() > 500);
    assert_eq!(recall(&index, &Query::new().exact(true), &truth), 1.0);
    assert!(recall(&index, &Query::new().lsh(true), &truth) >= 0.95);

    let methods = RecallTest::new(&Query::new()).run(&index).unwrap().methods;
    assert_eq!(methods[0].precision, Some(1.0));
    assert!(methods[2].recall < methods[1].recall);
    assert!(methods[1].precision < Some(1.0));
}

#[test]
fn sketches_alone_give_scores_within_their_errors() {
    let counts = counts(200);
    let index = Scratch::new().cli_index("series --sketch-only", rows(&counts, 0..UNITS));
    let truth = correlated(&counts, 0.3);

    let mut covered = 0;
    for (pair, exact) in &truth {
        let found = index.sim(&pair.first, &pair.second, &Query::new()).unwrap();
        if found.basis == Basis::Sketches && (found.score - exact).abs() <= found.error {
            covered += 1;
        }
    }
    assert!(f64::from(covered) >= 0.93 * truth.len() as f64);

    assert_has(
        &index.related("i1", &Query::new().exact(true)).unwrap_err().to_string(),
        &["without --sketch-only"],
    );
}

#[test]
fn an_index_extended_in_steps_has_the_bytes_of_one_built_at_once() {
    let scratch = Scratch::new();
    let counts = counts(200);
    let file_of = |units| scratch.file(rows(&counts, units));

    for words in ["series --unit 1d", "series --sketch-only --keep-sums"] {
        // The series i7 starts late, so it first comes with an extension.
        let path = scratch.cli_build(words, rows(&counts, 0..10)).path;
        assert!(!Index::open(&path).unwrap().contains("i7").unwrap());
        for units in [10..11, 11..UNITS] {
            let ran = run("extend {} {} --memory 16K", &[&path, &file_of(units)]);
            assert_eq!(ran.code, 0, "{ran:?}");
        }
        let whole = digest(&scratch.cli_build(words, rows(&counts, 0..UNITS)).path);
        assert_eq!(digest(&path), whole);

        // Rows for a unit that the index has are refused, and change nothing.
        let again = run("extend {} {}", &[&path, &file_of(59..60)]);
        assert_has(&again.err, &["2024-01-13", "closed"]);
        assert_eq!(digest(&path), whole);
    }

    // Sketches without their sums cannot be extended.
    let path = scratch.cli_build("series --sketch-only", rows(&counts, 0..10)).path;
    assert_has(&run("extend {} {}", &[&path, &file_of(10..11)]).err, &["--keep-sums"]);
}

#[test]
fn every_layout_gives_the_same_frequencies() {
    let scratch = Scratch::new();
    // This writes the same seven events, each a day of March and an item, in the layout of `line`.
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
    let assert_read = |flags: &str, content: &str| {
        let index = scratch.cli_index(&format!("series --min-count 0{flags}"), content);
        assert_eq!(index.values("/a").unwrap(), [0.5, 0.0, 0.25], "{content}");
        assert_eq!(index.times()[2], "2024-03-15", "{content}");
    };

    // These have a line for each event.
    assert_read("", &log(|day, item| format!("2024-03-{day}\t{item}\n")));
    assert_read("", &log(|day, item| format!("{item},3/{day}/2024\n")));
    let access_log = log(|day, item| {
        format!("::1 - - [{day}/Mar/2024:10:00:00 +0100] \"GET {item}?q=1 HTTP/1.1\" 200 7\n")
    });
    assert_read(" --unit 1d", &access_log);
    let late_evenings = log(|day, item| format!("2024-03-{day}T23:30:00-05:00\t{item}\n"));
    assert_read(" --unit 1d --timezone -05:00", &late_evenings);

    // These spread the time over several columns.
    let split_dates = log(|day, item| format!("2024,3,{day},{item},200\n"));
    assert_read("", &format!("year,month,day,item,status\n{split_dates}"));
    let dates_and_times = log(|day, item| format!("2024-03-{day},9:30,{item}\n"));
    assert_read(" --unit 1d", &format!("date,time,query\n{dates_and_times}"));

    // These are tables of counts: a long one, an export of Google Trends, and a wide one.
    let long = "Query;Land;Views;Date\n/a;IT;1;13.03.2024\n/b;IT;1;13.03.2024\n\
        /a;DE;9;14.03.2024\n/b;IT;1;14.03.2024\n/a;IT;1;15.03.2024\n/b;IT;3;15.03.2024\n";
    assert_read(" --where Land=IT", long);
    let trends = "Category: All\n\nTag,/a: (Welt),/b: (Welt)\n\
        2024-03-13,<1,0.5\n2024-03-14,0,7\n2024-03-15,1,3\n";
    assert_read("", trends);
    assert_read("", "page,2024-03-13,2024-03-14,2024-03-15\n/a,1,,1\n/b,1,1,3\n");
}

#[test]
fn hours_zones_and_chosen_columns_are_kept() {
    let scratch = Scratch::new();
    let hourly = scratch
        .cli_index("series --raw --unit 1h", "date,hour,item\n2024-03-01,7,a\n2024-03-01,23,a\n");
    assert_eq!(hourly.times(), ["2024-03-01T07:00:00", "2024-03-01T23:00:00"]);
    assert_eq!(hourly.values("a").unwrap(), [1.0; 2]);

    // The zone moves a Parquet time that is an instant, and leaves a local one as it is.
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/formats");
    for (name, first) in [("naive", "2024-03-01"), ("utc", "2024-02-29"), ("int96", "2024-02-29")] {
        let bytes = std::fs::read(format!("{folder}/times-{name}.parquet")).unwrap();
        let index = scratch.cli_index("series --unit 1d --timezone -05:00", bytes);
        assert_eq!(index.times()[0], first, "{name}");
    }

    // An extension reads the column that the build was told to read.
    let path = scratch
        .cli_build("series --raw --count other", "date,item,count,other\n2024-03-01,a,1,2\n")
        .path;
    run("extend {} {}", &[&path, &scratch.file("date,item,count,other\n2024-03-02,a,1,3\n")]);
    assert_eq!(Index::open(path).unwrap().values("a").unwrap(), [2.0, 3.0]);
}

#[test]
fn doubts_are_questions_and_what_is_left_out_is_counted() {
    let scratch = Scratch::new();
    let text = "01/02/2024,a,1\n01/03/2024,a,20\n01/05/2024,a,3\n01/02/2024,b,2\n";
    assert_has(
        &scratch.cli_error("series", text),
        &["day or the month", "01/02/2024", "--time-format"],
    );
    assert_has(
        &scratch.cli_build("series --time-format mdy", text).err,
        &["3 units of 1d", "units without rows, which are left out: 1", "--min-units: 1"],
    );
    assert_has(&scratch.cli_build("series --time-format dmy", text).err, &["3 units of 1mo"]);

    assert_has(
        &scratch.cli_error("series", "2024-01-01,a,1\n2024-01-02,a,-1\n"),
        &["line 2", "negative", "--raw"],
    );
    assert_has(
        &scratch.cli_error("series", "2024-01-01,a,1\nsoon,a,1\n"),
        &["line 2", "not a time"],
    );
    assert_has(
        &scratch.cli_error("series --unit 1w", "240101,a,1\n240102,a,2\n"),
        &["numbered steps"],
    );
    assert_has(&scratch.cli_error("series", "{\"time\": [1], \"query\": [\"a\"]}\n"), &["JSON"]);
    assert_has(&scratch.cli_error("series --timezone Mars", text), &["--timezone"]);
}

#[test]
fn opposites_curves_spikes_and_drawings_can_be_asked_for() {
    let scratch = Scratch::new();
    let table = "month,up,<b>,down,flat\n\
        2024-01,1,2,9,5\n2024-02,1,3,9,5\n2024-03,1,2,9,5\n2024-04,9,20,1,5\n";
    let Built { path, err } = scratch.cli_build("series --raw", table);
    assert_has(&err, &["constant series, which match nothing: 1"]);
    assert_has(&run("related {} flat", &[&path]).err, &["its series is constant"]);

    for flag in ["--lsh", "--exact"] {
        let opposite = run(&format!("related {{}} up --negative {flag}"), &[&path]);
        assert_eq!(opposite.out, "up\tdown\t-1\t0\n");
        let curve =
            run_piped(&format!("related {{}} --curve - {flag}"), &[&path], b"2024-04-15,3\n");
        assert_has(&curve.out, &["-\tup\t1\t0\n"]);
    }

    // The spike is three quarters of each centred series' square.
    let index = Index::open(&path).unwrap();
    let explanation = index.searcher(&Query::new()).unwrap().explain("up", "down").unwrap();
    let spike = &explanation.parts[0];
    assert_eq!(spike.name, "2024-04-01");
    assert_eq!((spike.score * 1e6).round(), -750_000.0);
    assert_eq!(spike.values, [9.0, 1.0]);

    let plot = scratch.path();
    assert_has(&run("related {} up --format table --plot {}", &[&path, &plot]).out, &["▁▁▁█"]);
    let svg = std::fs::read_to_string(plot).unwrap();
    assert_has(&svg, &["<svg", "&lt;b&gt; (0.999)", "2024-02-01"]);
}

#[test]
#[ignore = "needs real data"]
fn public_series_load_and_give_the_true_answers() {
    let scratch = Scratch::new();
    let views = public_data("series/itwiki-weekly-views.tsv.gz");
    let build = |builder: SeriesBuilder| {
        let path = scratch.path();
        builder.build(&path).unwrap();
        Index::open(path).unwrap()
    };
    let all = build(SeriesBuilder::new([&views]));
    let common = build(SeriesBuilder::new([&views]).min_units(5));

    // These scores were computed with numpy.
    let assert_hit = |item: &str, other: &str, score: f64| {
        for index in [&all, &common] {
            let hits = index.related(item, &Query::new()).unwrap();
            let hit = hits.iter().find(|hit| hit.item == other).unwrap();
            assert!((hit.score - score).abs() < 0.001, "{item}");
        }
    };
    assert_hit("Natale", "Babbo_Natale", 0.959);
    assert_hit("Pasqua", "Pesach", 0.947);
    assert_hit("Halloween", "Commemorazione_dei_defunti", 0.951);

    let truth = pairs(&common, &Query::new().exact(true));
    assert_eq!(common.item_count(), 45_766);
    assert_eq!(truth.len(), 27_569);
    assert!(recall(&common, &Query::new(), &truth) >= 0.95);
    assert!(RecallTest::new(&Query::new()).run(&all).unwrap().methods[0].recall >= Some(0.95));

    // Other exports load with the default settings.
    let assert_loads = |name: &str, items: u64, unit: &str| {
        let info = build(SeriesBuilder::new([public_data("series").join(name)])).info().clone();
        assert_eq!(info.items, items, "{name}");
        assert_eq!(info.series.unwrap().unit, unit, "{name}");
    };
    assert_loads("bing-QueriesByCountry_2020-01.tsv.gz", 6265, "1d");
    assert_loads("bing-QueriesByState_2020-01.tsv.gz", 2075, "1d");
    assert_loads("google-trends-games-weekly.csv", 5, "1w");
    assert_loads("google-trends-lol-monthly.csv", 1, "1mo");
    assert_loads("google-trends-localised-weekly.csv", 1, "1w");
}
