//! These tests hold series of prices and readings, with their offsets and gaps, against Pearson's formula. They also
//! cover the reports that such series come in.

use std::collections::BTreeSet;
use std::fmt::Write;

use proptest::prelude::*;
use simforest::{Basis, Index, Missing, Query, SeriesBuilder};

use crate::common::*;
use crate::cosines::pairs;

/// Two series whose correlation is [`CORRELATION`].
const A: [f64; 6] = [10.0, 20.0, 30.0, 40.0, 25.0, 15.0];
const B: [f64; 6] = [12.0, 22.0, 29.0, 45.0, 20.0, 14.0];
const CORRELATION: f64 = 0.960_760_6;

/// A series, in which `None` is a gap.
type Gapped = Vec<Option<f64>>;

/// Writes the series `i0`, `i1`, … as the columns of a table with a row for each step.
fn wide(series: &[Gapped], steps: std::ops::Range<usize>) -> String {
    let mut text = String::from("time");
    for item in 0..series.len() {
        write!(text, ",i{item}").unwrap();
    }
    for step in steps {
        write!(text, "\n{step}").unwrap();
        for values in series {
            text += &values[step].map_or(",".into(), |value| format!(",{value:e}"));
        }
    }
    text + "\n"
}

/// Works out Pearson's correlation over the steps that both series have. It is 0 if those are too few, or if either
/// is constant there.
fn pearson(one: &Gapped, other: &Gapped, min_overlap: usize) -> f64 {
    let (xs, ys): (Vec<f64>, Vec<f64>) =
        one.iter().zip(other).filter_map(|(x, y)| x.zip(*y)).unzip();
    if xs.len() < min_overlap {
        return 0.0;
    }
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let comoment = |xs: &[f64], ys: &[f64]| {
        let x_mean = mean(xs);
        let y_mean = mean(ys);
        xs.iter().zip(ys).map(|(x, y)| (x - x_mean) * (y - y_mean)).sum::<f64>()
    };
    let score = comoment(&xs, &ys) / (comoment(&xs, &xs) * comoment(&ys, &ys)).sqrt();
    if score.is_finite() { score } else { 0.0 }
}

/// Scores two items with the default settings.
fn score(index: &Index, one: &str, other: &str) -> f64 {
    index.sim(one, other, &Query::new()).unwrap().score
}

/// Fails unless a score is within `tolerance` of the right one.
#[track_caller]
fn assert_near(score: f64, right: f64, tolerance: f64) {
    assert!((score - right).abs() <= tolerance, "{score} should be {right}");
}

/// Writes a header, and then what `line` makes of each of six days of March with the values of [`A`] and [`B`].
fn report(header: &str, line: impl Fn(&str, f64, f64) -> String) -> String {
    let lines =
        (0..A.len()).map(|day| line(&format!("2024-03-0{}", day + 1), A[day], B[day]) + "\n");
    format!("{header}\n{}", lines.collect::<String>())
}

/// Builds an index with some flags, and returns it with the build's notes.
fn build(flags: &str, content: &str) -> (Index, String) {
    let scratch = Scratch::new();
    let Built { path, err } = scratch.cli_build(format!("series {flags}").trim(), content);
    (Index::open(path).unwrap(), err)
}

proptest! {
    #![proptest_config(seeded(60))]
    /// Whole numbers stay exact under these offsets and scales, so the reference can take them as they were.
    #[test]
    fn no_offset_scale_or_gap_changes_a_correlation(
        plain in prop::collection::vec(prop::collection::vec(prop::option::weighted(0.75, -9i32..10), 21), 4),
        offsets in prop::collection::vec((-9i32..10, 0i32..13), 4),
        scales in prop::collection::vec(-700i32..700, 4),
        skips in any::<bool>(),
    ) {
        let fill = |value: &Option<i32>| value.map(f64::from).or((!skips).then_some(0.0));
        let plain: Vec<Gapped> = plain.iter().map(|values| values.iter().map(fill).collect()).collect();
        let mut moved = plain.clone();
        for ((values, (digit, power)), scale) in moved.iter_mut().zip(offsets).zip(scales) {
            for value in values.iter_mut().flatten() {
                *value = (*value + f64::from(digit) * 10f64.powi(power)) * 2f64.powi(scale);
            }
        }

        let flags = if skips { "--raw" } else { "--raw --missing zero" };
        let (index, _) = build(flags, &wide(&moved, 0..21));
        for (one, other) in [(0, 1), (0, 2), (1, 3), (2, 3)] {
            assert_near(score(&index, &format!("i{one}"), &format!("i{other}")), pearson(&plain[one], &plain[other], 10), 1e-9);
        }
    }
}

#[test]
fn small_changes_of_large_values_keep_their_digits() {
    for (offset, scale) in [(2e7, 1.0), (2e8, 1.0), (48.85, 1e-6)] {
        let table = report("date,a,b", |day, a, b| {
            format!("{day},{},{}", offset + scale * a, offset + scale * b)
        });
        assert_near(score(&build("--raw", &table).0, "a", "b"), CORRELATION, 1e-6);

        let (sketched, _) = build("--raw --sketch-only --sketch-bits 4096", &table);
        assert_near(score(&sketched, "a", "b"), CORRELATION, 0.01);
    }

    // The total is the same on every day, so the shares correlate as the counts do.
    let table =
        report("date,a,b,c", |day, a, b| format!("{day},{},{},{}", 2e9 + a, 2e9 + b, 2e9 - a - b));
    assert_near(score(&build("", &table).0, "a", "b"), CORRELATION, 1e-6);
}

#[test]
fn a_spike_outside_the_overlap_costs_no_digits_within_it() {
    let with_spike: Gapped = [1e15].iter().chain(&A).map(|&value| Some(value)).collect();
    let late: Gapped = [None].into_iter().chain(B.map(Some)).collect();
    for series in [[with_spike.clone(), late.clone()], [late, with_spike]] {
        assert_near(score(&build("--raw", &wide(&series, 0..7)).0, "i0", "i1"), CORRELATION, 1e-7);
    }
}

#[test]
fn a_missing_measurement_is_no_zero() {
    for gap in ["", "NaN", "NA", "#N/A", "null"] {
        let table = format!(
            "date,a,b\n2024-03-01,101,202\n2024-03-02,102,204\n2024-03-03,103,{gap}\n2024-03-04,104,208\n\
             2024-03-05,102.5,205\n2024-03-06,101.5,203\n"
        );
        let (index, notes) = build("--raw", &table);
        assert_eq!(score(&index, "a", "b"), 1.0);
        assert_has(&notes, &["missing values: 1", "--missing zero"]);
        assert!(index.values("b").unwrap()[2].is_nan());

        let mut searcher = index.searcher(&Query::new()).unwrap();
        assert_eq!(searcher.explain("a", "b").unwrap().part_count, 5);
        let curve = [("2024-03-01", 1.0), ("2024-03-02", 2.0), ("2024-03-04", 4.0)];
        let hits = searcher.related_to(&curve.map(|(day, value)| (day.into(), value))).unwrap();
        assert_eq!(hit_names(hits), ["a", "b"]);

        assert!(score(&build("--raw --missing zero", &table).0, "a", "b") < 0.0);
        assert_eq!(score(&build("--raw --min-overlap 6", &table).0, "a", "b"), 0.0);
    }
}

#[test]
fn an_absent_row_is_zero_among_counts_and_a_gap_among_prices() {
    let table = |title: &str| {
        report(&format!("date,item,{title}"), |day, a, _| match day {
            "2024-03-04" => format!("{day},a,{a}"),
            _ => format!("{day},a,{a}\n{day},b,{}", 2.0 * a),
        })
    };
    let missing = |index: &Index| index.info().series.as_ref().unwrap().missing;

    let (counts, notes) = build("--raw", &table("views"));
    assert_eq!(missing(&counts), Missing::Zero);
    assert_eq!(counts.values("b").unwrap()[3], 0.0);
    assert_has(&notes, &["--missing skip"]);

    assert_eq!(score(&build("--raw", &table("price")).0, "a", "b"), 1.0);
    assert_eq!(score(&build("--raw --missing skip", &table("views")).0, "a", "b"), 1.0);
    assert_has(&build("", &table("price")).1, &["taken for traffic", "--raw"]);

    // The readings of one unit are averaged, so that a gap in it is no dip.
    let (by_two_days, notes) = build("--raw --unit 2d", &table("temperature"));
    assert_eq!(by_two_days.values("b").unwrap(), [20.0, 50.0, 50.0, 30.0]);
    assert_has(&notes, &["averaged"]);
}

#[test]
fn shares_of_two_get_a_warning_and_a_flag_is_no_item() {
    for flag in ["False", "0"] {
        let (index, notes) =
            build("", &report("date,a,b,isPartial", |day, a, b| format!("{day},{a},{b},{flag}")));
        assert_eq!(index.item_count(), 2);
        assert_has(&notes, &["always correlate at -1", "--raw", "left out: \"isPartial\""]);
    }
}

#[test]
fn rows_are_never_counted_in_silence_beside_numbers() {
    let table = |titles: &str| report(titles, |day, a, b| format!("{day},x,{a},1\n{day},y,{b},2"));
    for titles in [
        "date,page,sessions,activeUsers",
        "date,product,units,revenue",
        "date,page,Sitzungen,Nutzer",
    ] {
        let first_amount = titles.split(',').nth(2).unwrap();
        assert_has(
            &Scratch::new().cli_error("series", table(titles)),
            &["not clear", first_amount, "--count"],
        );
        let (index, _) = build(&format!("--raw --count {first_amount}"), &table(titles));
        assert_near(score(&index, "x", "y"), CORRELATION, 1e-7);
        assert_eq!(build("--raw --count none", &table(titles)).0.values("x").unwrap(), [1.0; 6]);
    }

    let (index, _) = build("--raw", &table("date,page,sessions,status"));
    assert_near(score(&index, "x", "y"), CORRELATION, 1e-7);
    assert_has(
        &build("--raw", &table("date,page,latency,rank")).1,
        &["each row counts 1; to use \"latency\", pass --count"],
    );
}

#[test]
fn a_header_of_several_rows_is_joined() {
    let two = |day: &str, a: f64, b: f64| format!("{day},{a},{b}");
    let four = |day: &str, a: f64, b: f64| format!("{day},{a},{b},{b},{a}");
    for (table, one, other) in [
        (report("Price,Close,Close\nTicker,AAA,BBB\nDate,,", two), "AAA", "BBB"),
        (report("Price,Close,Close\nTicker,7203,6758\nDate,,", two), "7203", "6758"),
        (
            report("Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,", four),
            "Close A",
            "Close B",
        ),
        (report(",Close,,Open,\nDate,A,B,A,B", four), "Open A", "Open B"),
        (report("date,wind,rain\n,m/s,mm", two), "wind", "rain"),
    ] {
        let (index, notes) = build("--raw", &table);
        assert_near(score(&index, one, other), CORRELATION, 1e-7);
        assert_has(&notes, &["which were joined"]);
    }
}

#[test]
fn totals_are_left_out_with_a_note() {
    let long = |day: &str, a: f64, b: f64| format!("{day},a,{a}\n{day},b,{b}");
    let by_item = |name: &str, values: [f64; 6]| {
        format!("{name},{}\n", values.map(|value| value.to_string()).join(","))
    };
    let days = "page,2024-03-01,2024-03-02,2024-03-03,2024-03-04,2024-03-05,2024-03-06\n";
    let sums = by_item("Total", std::array::from_fn(|day| A[day] + B[day]));
    for table in [
        report("Date,Page,Views\n,,282,Grand total", long),
        report("Date,Page,Views", long) + "Grand total,,282\n",
        report("Date,Page,Views", |day, a, b| format!("{}\n{day},All,{}", long(day, a, b), a + b)),
        report("date,a,b", |day, a, b| format!("{day},{a},{b}")) + "Total,140,142\n",
        report("date,a,b,Total", |day, a, b| format!("{day},{a},{b},{}", a + b)),
        [days, &by_item("a", A), &by_item("b", B), &sums].concat(),
        [days, &sums, &by_item("a", A), &by_item("b", B)].concat(),
    ] {
        let (index, notes) = build("--raw", &table);
        assert_eq!(index.item_count(), 2, "{table}");
        assert_near(score(&index, "a", "b"), CORRELATION, 1e-7);
        assert_has(&notes, &["a total, which are left out"]);
    }

    // A company of that name is no sum of the others.
    let shares = report("date,BP,Shell,Total", |day, a, b| format!("{day},{a},{a},{b}"));
    assert_eq!(build("--raw", &shares).0.item_count(), 3);
}

#[test]
fn a_wide_table_may_spread_its_time_over_columns() {
    let (index, _) = build(
        "--raw",
        &report("year,month,day,a,b", |day, a, b| format!("{},{a},{b}", day.replace('-', ","))),
    );
    assert_eq!(index.times()[5], "2024-03-06");
    assert_near(score(&index, "a", "b"), CORRELATION, 1e-7);
}

/// Generates noisy copies of random shapes, in groups of four. A tenth of the values are missing.
fn noisy_groups(items: usize, steps: usize) -> Vec<Gapped> {
    let mut noise = TestRng::new(3);
    let of_item = |item: usize| {
        let mut shape = TestRng::of_group(item / 4);
        let mut value = |_| {
            let value = 2e7 + shape.fraction() + 0.32 * noise.fraction();
            (noise.fraction() >= 0.1).then_some(value)
        };
        (0..steps).map(&mut value).collect()
    };
    (0..items).map(of_item).collect()
}

#[test]
fn the_tables_find_pairs_with_gaps() {
    let series = noisy_groups(1200, 64);
    let mut truth = BTreeSet::new();
    for one in 0..series.len() {
        for other in (one + 1..series.len())
            .filter(|&other| pearson(&series[one], &series[other], 10) >= 0.9)
        {
            truth.insert(BTreeSet::from([format!("i{one}"), format!("i{other}")]));
        }
    }
    assert!(truth.len() > 500);

    let (index, _) = build("--raw --probe distance-query", &wide(&series, 0..64));
    assert_eq!(index.related("i0", &Query::new()).unwrap().basis(), Basis::Candidates);
    let found = pairs(&index, &Query::new());
    let found: BTreeSet<_> =
        found.into_keys().map(|pair| BTreeSet::from([pair.first, pair.second])).collect();
    assert!(found.is_subset(&truth));
    assert!(found.len() as f64 >= 0.95 * truth.len() as f64, "{} of {}", found.len(), truth.len());
}

#[test]
fn an_index_with_gaps_extends_to_the_bytes_of_one_build() {
    let scratch = Scratch::new();
    let mut series = noisy_groups(40, 30);
    series[7][..12].fill(None);
    for words in [
        "series --raw",
        "series --raw --probe distance-query",
        "series --raw --sketch-only --keep-sums",
    ] {
        let path = scratch.cli_build(words, wide(&series, 0..12)).path;
        let ran = run("extend {} {}", &[&path, &scratch.file(wide(&series, 12..30))]);
        assert_eq!(ran.code, 0, "{ran:?}");
        assert_eq!(
            digest(&path),
            digest(&scratch.cli_build(words, wide(&series, 0..30)).path),
            "{words}"
        );
    }
}

#[test]
#[ignore = "needs real data"]
fn public_prices_correlate_as_in_pandas() {
    let scratch = Scratch::new();
    for (file, one, other, right) in [
        ("stock_prices.csv.gz", "GM", "T", 0.6246),
        ("vega-stocks.csv", "IBM", "MSFT", 0.560),
        ("vega-stocks.csv", "AAPL", "GOOG", 0.849),
    ] {
        let path = scratch.path();
        SeriesBuilder::new([public_data("series").join(file)]).raw(true).build(&path).unwrap();
        assert_near(score(&Index::open(path).unwrap(), one, other), right, 5e-4);
    }

    let notes = Notes::new();
    SeriesBuilder::new([public_data("series/vega-stocks.csv")])
        .progress(notes.clone())
        .build(scratch.path())
        .unwrap();
    assert_has(&notes.text(), &["prices or measurements", "--raw"]);
}
