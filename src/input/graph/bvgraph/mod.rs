//! Reads WebGraph's BVGraph from start to end, which needs no offsets.
//!
//! A node's list is its degree, blocks copied from one of the last few lists, intervals, and the
//! gaps between what remains, all in bit codes that the `.properties` file names.

use std::collections::HashMap;
use std::io::{self, BufReader, Bytes, Read};
use std::path::PathBuf;

use super::feed::Feed;
use crate::base::error::{IoContext, Result};
use crate::input::Source;
use crate::input::container::stream::Stream;

/// Far above the usual 7.
const MAX_WINDOW: u64 = 1 << 16;

#[derive(Clone, Copy)]
enum Code {
    Unary,
    Gamma,
    Delta,
    Zeta(u32),
}

struct Properties {
    nodes: u32,
    arcs: u64,
    window: usize,
    /// 0 if there are no intervals.
    least_interval: u64,
    degrees: Code,
    references: Code,
    block_counts: Code,
    blocks: Code,
    intervals: Code,
    residuals: Code,
}

pub fn properties_of(source: &Source) -> PathBuf {
    let path = source.path();
    let is_packed = path.extension().is_some_and(|extension| extension != "graph");
    path.with_extension(if is_packed { "" } else { "graph" }).with_extension("properties")
}

impl Properties {
    fn parse(text: &str) -> std::result::Result<Self, String> {
        let pairs = text
            .lines()
            .filter(|line| !line.starts_with(['#', '!']))
            .filter_map(|line| line.split_once(['=', ':']));
        let values: HashMap<_, _> = pairs.map(|(key, value)| (key.trim(), value.trim())).collect();
        let number = |key: &str, most: u64| {
            let value = values
                .get(key)
                .and_then(|value| value.parse().ok())
                .filter(|&value: &u64| value <= most);
            value.ok_or_else(|| format!("{key} is missing, or is not a number up to {most}"))
        };
        let is_other =
            |key, is_known: fn(&str) -> bool| values.get(key).is_some_and(|value| !is_known(value));
        if is_other("graphclass", |class| class.ends_with(".BVGraph"))
            || is_other("version", |version| version == "0")
            || is_other("endianness", |order| order == "big")
        {
            return Err("it is not a big-endian BVGraph of version 0".into());
        }
        let zeta = Code::Zeta(if values.contains_key("zetak") {
            number("zetak", 16)?.max(1) as u32
        } else {
            3
        });
        let mut properties = Self {
            nodes: number("nodes", u64::from(u32::MAX) - 1)? as u32,
            arcs: number("arcs", u64::MAX)?,
            window: number("windowsize", MAX_WINDOW)? as usize,
            least_interval: number("minintervallength", u32::MAX.into())?,
            degrees: Code::Gamma,
            references: Code::Unary,
            block_counts: Code::Gamma,
            blocks: Code::Gamma,
            intervals: Code::Gamma,
            residuals: zeta,
        };
        let flags = values.get("compressionflags").unwrap_or(&"").split('|').map(str::trim);
        for flag in flags.filter(|flag| !flag.is_empty() && !flag.starts_with("OFFSETS_")) {
            let unknown = || format!("the compression flag {flag:?} is not supported");
            let (part, code) = flag.rsplit_once('_').ok_or_else(unknown)?;
            let slot = match part {
                "OUTDEGREES" => &mut properties.degrees,
                "REFERENCES" => &mut properties.references,
                "BLOCK_COUNT" => &mut properties.block_counts,
                "BLOCKS" => &mut properties.blocks,
                "INTERVALS" => &mut properties.intervals,
                "RESIDUALS" => &mut properties.residuals,
                _ => return Err(unknown()),
            };
            let codes = [
                ("UNARY", Code::Unary),
                ("GAMMA", Code::Gamma),
                ("DELTA", Code::Delta),
                ("ZETA", zeta),
            ];
            *slot = codes.iter().find(|known| known.0 == code).ok_or_else(unknown)?.1;
        }
        Ok(properties)
    }
}

enum Stop {
    Read(io::Error),
    CutOff,
    Damaged,
    TooLarge,
}

type Decoded<T> = std::result::Result<T, Stop>;

/// Bits, highest first. No number that it gives reaches 2^50, so sums of a few cannot overflow.
struct Bits<'a> {
    bytes: Bytes<BufReader<Stream<'a>>>,
    /// Those in hand are at the top.
    word: u64,
    count: u32,
}

impl Bits<'_> {
    #[inline]
    fn load(&mut self) -> Decoded<()> {
        let byte = self.bytes.next().ok_or(Stop::CutOff)?.map_err(Stop::Read)?;
        self.word |= u64::from(byte) << (56 - self.count);
        self.count += 8;
        Ok(())
    }

    #[inline]
    fn take(&mut self, width: u64) -> Decoded<u64> {
        let width = u32::try_from(width).ok().filter(|&width| width <= 48).ok_or(Stop::Damaged)?;
        while self.count < width {
            self.load()?;
        }
        let value = self.word >> 1 >> (63 - width);
        (self.word, self.count) = (self.word << width, self.count - width);
        Ok(value)
    }

    #[inline]
    fn unary(&mut self) -> Decoded<u64> {
        let mut zeros = 0;
        while self.word == 0 {
            zeros += u64::from(std::mem::take(&mut self.count));
            if zeros > u32::MAX.into() {
                return Err(Stop::Damaged);
            }
            self.load()?;
        }
        let more = self.word.leading_zeros();
        (self.word, self.count) = (self.word << (more + 1), self.count - more - 1);
        Ok(zeros + u64::from(more))
    }

    #[inline]
    fn read(&mut self, code: Code) -> Decoded<u64> {
        let width = match code {
            Code::Unary => return self.unary(),
            Code::Gamma => self.unary()?,
            Code::Delta => self.read(Code::Gamma)?,
            Code::Zeta(k) => {
                let low = self.unary()? * u64::from(k);
                let value = self.take(low + u64::from(k) - 1)?;
                return Ok(if value < 1 << low {
                    value + (1 << low)
                } else {
                    2 * value + self.take(1)?
                } - 1);
            }
        };
        Ok(self.take(width)? + (1 << width) - 1)
    }

    /// A node as its signed distance from another.
    fn near(&mut self, node: u32, code: Code) -> Decoded<u64> {
        let zigzag = self.read(code)? as i64;
        u64::from(node).checked_add_signed((zigzag >> 1) ^ -(zigzag & 1)).ok_or(Stop::Damaged)
    }
}

struct Decoder<'a> {
    bits: Bits<'a>,
    properties: Properties,
    /// The last lists, by node modulo their number.
    window: Vec<Vec<u32>>,
    /// The members that the window may still take.
    room: u64,
}

impl Decoder<'_> {
    fn next_list(&mut self, node: u32) -> Decoded<&[u32]> {
        let (slot, degree) =
            (node as usize % self.window.len(), self.bits.read(self.properties.degrees)?);
        let mut list = std::mem::take(&mut self.window[slot]);
        if degree > self.properties.nodes.into() {
            return Err(Stop::Damaged);
        }
        self.room = (self.room + list.len() as u64).checked_sub(degree).ok_or(Stop::TooLarge)?;
        list.clear();
        list.shrink_to(2 * degree as usize + 64);
        if degree > 0 && self.properties.window > 0 {
            self.copy_blocks(node, &mut list)?;
        }
        let missing = degree.checked_sub(list.len() as u64).ok_or(Stop::Damaged)?;
        self.add_extras(node, missing, &mut list)?;
        list.sort();
        self.window[slot] = list;
        Ok(&self.window[slot])
    }

    /// Blocks take turns at copying and skipping, and so does what is left after them.
    fn copy_blocks(&mut self, node: u32, list: &mut Vec<u32>) -> Decoded<()> {
        let back = match self.bits.read(self.properties.references)? {
            0 => return Ok(()),
            back if back <= (self.properties.window as u64).min(node.into()) => back as usize,
            _ => return Err(Stop::Damaged),
        };
        let mut rest = &self.window[(node as usize - back) % self.window.len()][..];
        let count = self.bits.read(self.properties.block_counts)?;
        for block in 0..count {
            let len = self.bits.read(self.properties.blocks)? + u64::from(block > 0);
            let members = rest.split_off(..len as usize).ok_or(Stop::Damaged)?;
            list.extend_from_slice(if block % 2 == 0 { members } else { &[] });
        }
        list.extend_from_slice(if count % 2 == 0 { rest } else { &[] });
        Ok(())
    }

    fn add_extras(&mut self, node: u32, mut missing: u64, list: &mut Vec<u32>) -> Decoded<()> {
        let Properties { nodes, least_interval, intervals, residuals, .. } = self.properties;
        let within = |end: u64| if end <= nodes.into() { Ok(end) } else { Err(Stop::Damaged) };
        let (count, mut end) =
            (if missing > 0 && least_interval > 0 { self.bits.read(intervals)? } else { 0 }, 0);
        for interval in 0..count {
            let start = match interval {
                0 => self.bits.near(node, intervals)?,
                _ => end + 1 + self.bits.read(intervals)?,
            };
            end = within(start + least_interval + self.bits.read(intervals)?)?;
            missing = missing.checked_sub(end - start).ok_or(Stop::Damaged)?;
            list.extend(start as u32..end as u32);
        }
        for residual in 0..missing {
            let member = match residual {
                0 => self.bits.near(node, residuals)?,
                _ => end + self.bits.read(residuals)?,
            };
            end = within(member + 1)?;
            list.push(member as u32);
        }
        Ok(())
    }
}

pub fn read(source: &Source, stream: Stream, memory: usize, feed: &mut Feed) -> Result<()> {
    let (path, mut text) = (properties_of(source), Vec::new());
    let file = std::fs::File::open(&path);
    file.and_then(|file| file.take(1 << 20).read_to_end(&mut text)).while_to("read", &path)?;
    let properties = Properties::parse(&String::from_utf8_lossy(&text)).map_err(|cause| {
        source.refuse(format!("in {}, {cause}", path.display()), "convert it with WebGraph")
    })?;
    let (nodes, arcs, window) =
        (properties.nodes, properties.arcs, vec![Vec::new(); properties.window + 1]);
    let bits =
        Bits { bytes: BufReader::with_capacity(64 << 10, stream).bytes(), word: 0, count: 0 };
    let mut decoder = Decoder { bits, properties, window, room: (memory as u64 / 12).max(1 << 20) };
    let (again, mut found) = ("fetch it again, with its .properties", 0);
    for node in 0..nodes {
        let list = decoder.next_list(node).map_err(|stop| match stop {
            Stop::Read(error) => source.read_error(error),
            Stop::CutOff => {
                source.refuse(format!("it is cut off at node {node} of {nodes}"), again)
            }
            Stop::Damaged => source.refuse(format!("the list of node {node} is damaged"), again),
            Stop::TooLarge => source.refuse(
                format!("the list of node {node} does not fit in memory"),
                "raise --memory",
            ),
        })?;
        found += list.len() as u64;
        list.iter().try_for_each(|&target| feed.numbers([node, target]))?;
    }
    // An archive's checksum comes at its end.
    decoder
        .bits
        .bytes
        .try_for_each(|byte| byte.map(drop))
        .map_err(|error| source.read_error(error))?;
    if found != arcs {
        return Err(source.refuse(format!("it declares {arcs} arcs, and has {found}"), again));
    }
    feed.nodes(0, nodes)
}
