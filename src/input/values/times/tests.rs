//! Tests of reading times, through a [`Clock`] as the readers of files use it.

use super::*;

/// Reads `texts` as one file. Returns the first time in ISO 8601, or the cause of the error.
fn read(zone: &str, format: &str, texts: &[&str]) -> Result<String, String> {
    let mut clock = Clock::new(zone, format).unwrap();
    let mut times = Vec::new();
    for text in texts {
        times.push(clock.read(text.as_bytes()).map_err(|error| error.cause)?);
    }
    let is_month_first = clock.is_month_first().map_err(|error| error.cause)?;
    Ok(spell_date_time(times[0].settled(is_month_first)))
}

/// Does [`read`] in UTC, with the format left to be detected.
fn detect(texts: &[&str]) -> Result<String, String> {
    read("UTC", "", texts)
}

#[test]
fn every_spelling_gives_the_same_time() {
    for text in [
        "2024-03-15T14:30:00Z",
        "2024-03-15 14:30",
        "2024-03-15T15:30:00.25+01:00",
        "20240315T143000Z",
        "1710513000",
        "1710513000000",
        "1710513000999999999",
        "[15/Mar/2024:07:30:00 -0700]",
        "3/15/2024 2:30 PM",
        "15.03.2024 14:30",
        "45366.6041666667",
        "Fri, 15 Mar 2024 14:30:00 GMT",
        "Fri Mar 15 14:30:00 2024",
        "202403151430",
        "March 15th, 2024 14:30",
        "2024/3/15 14:30 UTC",
    ] {
        assert_eq!(detect(&[text]).as_deref(), Ok("2024-03-15T14:30:00"), "{text}");
    }
}

#[test]
fn a_period_stands_for_its_start() {
    for text in [
        "2024-04",
        "2024-W14",
        "2024-Q2",
        "Apr 2024",
        "Apr-24",
        "1-Apr-24",
        "04/2024",
        "202404",
        "2024-04-01 - 2024-04-07",
        "2024-04-01T00",
    ] {
        assert_eq!(detect(&[text]).as_deref(), Ok("2024-04-01T00:00:00"), "{text}");
    }
}

#[test]
fn what_is_no_time_is_refused() {
    for text in
        ["", "soon", "2024-02-30", "2024-03-15 25:00", "2024-03-15 14:30 EST", "1.5", "NaN", "é:é"]
    {
        assert!(detect(&[text]).unwrap_err().ends_with("is not a time"), "{text}");
    }
}

#[test]
fn only_an_instant_moves_to_the_zone() {
    assert_eq!(read("-05:00", "", &["2024-07-01T02:00Z"]).unwrap(), "2024-06-30T21:00:00");
    assert_eq!(read("-05:00", "", &["2024-07-01T02:00"]).unwrap(), "2024-07-01T02:00:00");
    assert_eq!(read("UTC", "%d|%m|%Y", &["01|07|2024"]).unwrap(), "2024-07-01T00:00:00");
}

#[test]
fn day_and_month_are_never_guessed() {
    assert!(detect(&["01/02/2024", "03/03/2024"]).unwrap_err().contains("day or the month"));
    assert!(detect(&["24/02/01"]).unwrap_err().contains("which is the year"));
    assert!(detect(&["13/02/2024", "02/13/2024"]).unwrap_err().contains("day first"));
    assert_eq!(detect(&["01/02/2024", "13/02/2024"]).unwrap(), "2024-02-01T00:00:00");
    assert_eq!(detect(&["01/02/2024", "02/13/2024"]).unwrap(), "2024-01-02T00:00:00");
    assert_eq!(read("UTC", "ymd", &["24/02/01"]).unwrap(), "2024-02-01T00:00:00");
}
