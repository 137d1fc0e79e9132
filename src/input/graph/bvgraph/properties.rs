//! Reads the `.properties` file of a BVGraph, which has lines of the form `key=value`.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use super::bits::Code;
use crate::base::error::{IoContext, Result};
use crate::input::Source;

/// The most that is read of the file. A real one has a few dozen lines.
const MAX_FILE_BYTES: u64 = 1 << 20;

/// The largest window that is accepted, which is far above the usual 7.
const MAX_WINDOW_SIZE: u64 = 1 << 16;

/// WebGraph's default for the parameter k of ζ codes.
const DEFAULT_ZETA_K: u32 = 3;

/// The largest k that is accepted, which is far above the default.
const MAX_ZETA_K: u64 = 16;

/// The size of a graph, and how its lists are coded.
pub struct Properties {
    pub nodes: u32,
    pub arcs: u64,
    /// How many lists back a reference may reach. It is 0 if there are no references.
    pub window_size: usize,
    /// The length of the shortest interval. It is 0 if there are no intervals.
    pub min_interval: u64,
    pub codes: Codes,
}

/// The code of each part of a list.
#[derive(Clone, Copy)]
pub struct Codes {
    pub degrees: Code,
    pub references: Code,
    pub block_counts: Code,
    pub blocks: Code,
    pub intervals: Code,
    pub residuals: Code,
}

/// Returns the path of a graph's properties: `a.properties` for `a.graph` and for `a.graph.gz`.
pub fn properties_of(source: &Source) -> PathBuf {
    let mut path = source.path().to_owned();
    let is_packed = path.extension().is_some_and(|extension| extension != "graph");
    if is_packed {
        path = path.with_extension("");
    }
    path.with_extension("properties")
}

impl Properties {
    /// Reads the properties that belong to the graph in `source`.
    pub fn read(source: &Source) -> Result<Self> {
        let path = properties_of(source);
        let file = File::open(&path).while_to("read", &path)?;
        let mut text = Vec::new();
        file.take(MAX_FILE_BYTES).read_to_end(&mut text).while_to("read", &path)?;

        Self::parse(&String::from_utf8_lossy(&text)).map_err(|cause| {
            source.refuse(format!("in {}, {cause}", path.display()), "convert it with WebGraph")
        })
    }

    /// Parses the text of the file. An error is the cause for a message.
    fn parse(text: &str) -> std::result::Result<Self, String> {
        let values = Values::parse(text);
        let is_supported = values.get("graphclass").is_none_or(|class| class.ends_with(".BVGraph"))
            && values.get("version").is_none_or(|version| version == "0")
            && values.get("endianness").is_none_or(|order| order == "big");
        if !is_supported {
            return Err("it is not a big-endian BVGraph of version 0".into());
        }

        let zeta_k = match values.get("zetak") {
            Some(_) => values.number("zetak", MAX_ZETA_K)?.max(1) as u32,
            None => DEFAULT_ZETA_K,
        };
        Ok(Self {
            nodes: values.number("nodes", u64::from(u32::MAX) - 1)? as u32,
            arcs: values.number("arcs", u64::MAX)?,
            window_size: values.number("windowsize", MAX_WINDOW_SIZE)? as usize,
            min_interval: values.number("minintervallength", u32::MAX.into())?,
            codes: Codes::parse(values.get("compressionflags").unwrap_or_default(), zeta_k)?,
        })
    }
}

impl Codes {
    /// Returns WebGraph's default codes, changed by `flags` such as `BLOCKS_DELTA |
    /// RESIDUALS_GAMMA`.
    fn parse(flags: &str, zeta_k: u32) -> std::result::Result<Self, String> {
        let mut codes = Self {
            degrees: Code::Gamma,
            references: Code::Unary,
            block_counts: Code::Gamma,
            blocks: Code::Gamma,
            intervals: Code::Gamma,
            residuals: Code::Zeta(zeta_k),
        };
        for flag in flags.split('|').map(str::trim) {
            // The file of offsets is not read, so its code does not matter.
            if flag.is_empty() || flag.starts_with("OFFSETS_") {
                continue;
            }
            if codes.apply_flag(flag, zeta_k).is_none() {
                return Err(format!("the compression flag {flag:?} is not supported"));
            }
        }
        Ok(codes)
    }

    /// Sets the code of the part that `flag` names. It returns `None` for an unknown flag.
    fn apply_flag(&mut self, flag: &str, zeta_k: u32) -> Option<()> {
        let (part, code) = flag.rsplit_once('_')?;
        let code = match code {
            "UNARY" => Code::Unary,
            "GAMMA" => Code::Gamma,
            "DELTA" => Code::Delta,
            "ZETA" => Code::Zeta(zeta_k),
            _ => return None,
        };
        match part {
            "OUTDEGREES" => self.degrees = code,
            "REFERENCES" => self.references = code,
            "BLOCK_COUNT" => self.block_counts = code,
            "BLOCKS" => self.blocks = code,
            "INTERVALS" => self.intervals = code,
            "RESIDUALS" => self.residuals = code,
            _ => return None,
        }
        Some(())
    }
}

/// The values in a Java properties file.
struct Values<'a> {
    by_key: HashMap<&'a str, &'a str>,
}

impl<'a> Values<'a> {
    /// Collects the lines that have a key and a value, and are not comments.
    fn parse(text: &'a str) -> Self {
        let mut by_key = HashMap::new();
        for line in text.lines() {
            if !line.starts_with(['#', '!'])
                && let Some((key, value)) = line.split_once(['=', ':'])
            {
                by_key.insert(key.trim(), value.trim());
            }
        }
        Self { by_key }
    }

    /// Returns the value of `key`, if the file has one.
    fn get(&self, key: &str) -> Option<&'a str> {
        self.by_key.get(key).copied()
    }

    /// Returns the value of `key`, which must be a number up to `max`.
    fn number(&self, key: &str, max: u64) -> std::result::Result<u64, String> {
        match self.get(key).map(str::parse) {
            Some(Ok(number)) if number <= max => Ok(number),
            _ => Err(format!("{key} is missing, or is not a number up to {max}")),
        }
    }
}
