// Builds elements and drawings. A name only ever becomes a text node or the value of an attribute.

/** @typedef {(tag: string, attributes?: object, ...children: (Node | string)[]) => Element} Maker */

/** @type {(space: string) => Maker} */
const maker = (space) => (tag, attributes = {}, ...children) => {
  const element = document.createElementNS(space, tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  element.append(...children);
  return element;
};

export const html = maker("http://www.w3.org/1999/xhtml");
const svg = maker("http://www.w3.org/2000/svg");

/** A score and its error, as shares of `most`. @type {(score: number, error: number, most: number) => Element} */
export function bar(score, error, most) {
  const at = (value) => `${(100 * Math.min(Math.max(value, 0), most)) / (most || 1)}%`;
  const size = Math.abs(score);
  const [low, high] = [at(size - error), at(size + error)];
  const lines = error > 0 ? [[low, high, 7, 7], [low, low, 3, 11], [high, high, 3, 11]] : [];
  return svg(
    "svg",
    { class: "bar", "aria-hidden": true, overflow: "visible" },
    svg("rect", { width: at(size), height: 14, rx: 3 }),
    ...lines.map(([x1, x2, y1, y2]) => svg("line", { x1, x2, y1, y2 })),
  );
}

/** Each from its least value to its peak. @type {(series: number[][], kind: string) => Element} */
export function curves(series, kind) {
  const line = (values, place) => {
    const [least, most] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
    const point = (value, at) => `${at},${(98 - (96 * (value - least)) / (most - least || 1)).toFixed(1)}`;
    return svg("polyline", { class: `curve ${place ? "other" : "one"}`, points: values.map(point).join(" ") });
  };
  const viewBox = `0 0 ${Math.max(series[0].length - 1, 1)} 100`;
  const shape = { class: kind, viewBox, preserveAspectRatio: "none", role: "img" };
  return svg("svg", { ...shape, "aria-label": "Frequency over time" }, ...series.map(line));
}

/** @type {(name: string, most: number) => string} */
function shortened(name, most) {
  const letters = [...name];
  const [head, tail] = [letters.slice(0, most / 3), letters.slice(-(2 * most) / 3 + 1)];
  return letters.length <= most ? name : `${head.join("")}…${tail.join("")}`;
}

/**
 * The two items at the sides, and between them a row for each node from which paths lead to both.
 * Nodes on the way stand in rows of their own, towards their item.
 * @param {string[][][]} paths pairs of paths, each from the common node to an item
 * @param {string[]} items
 * @param {(name: string) => string} address
 */
export function meetings(paths, items, address) {
  const [width, rowHeight, arcs, nodes] = [innerWidth < 544 ? 360 : 520, 34, [], []];
  const letters = (share) => 3 * Math.floor((width * share) / 21);
  const node = (name, x, y, kind, most = letters(0.4)) => {
    const text = shortened(name, most);
    const half = 3.5 * [...text].length + 10;
    const box = svg("rect", { x: x - half, y: y - 12, width: 2 * half, height: 24, rx: 12 });
    const label = svg("text", { x, y: y + 4, "text-anchor": "middle" }, text);
    nodes.push(svg("a", { class: `node ${kind}`, href: address(name) }, svg("title", {}, name), box, label));
    return { x, y, half };
  };
  const heights = paths.map((pair) => Math.max(1, ...pair.map((path) => path.length - 1)));
  const bottom = rowHeight * heights.reduce((a, b) => a + b, 0) + 36;
  const [sides, edges] = [["one", "other"], [24, width - 24]];
  items.forEach((name, side) => {
    const half = 3.5 * Math.min([...name].length, letters(0.43)) + 10;
    node(name, side ? width - half - 2 : half + 2, bottom, `end ${sides[side]}`, letters(0.43));
  });
  let top = 14;
  paths.forEach((pair, row) => {
    const origin = node(pair[0][0], width / 2, top, "");
    pair.forEach((path, side) => {
      const [way, kind] = [side ? 1 : -1, `arc ${sides[side]}`];
      let last = origin;
      path.slice(1, -1).forEach((name, step) => {
        const next = node(name, width / 2 + way * width * 0.245, top + rowHeight * (step + 1), "", letters(0.3));
        const turn = `H${next.x - way * 10}q${way * 10},0 ${way * 10},10`;
        const from = `M${last.x},${last.y}${step ? "" : turn}`;
        arcs.push(svg("path", { class: kind, d: `${from}V${next.y - 12}` }));
        last = next;
      });
      // A path of one node is the item itself.
      const d = `M${last.x + way * last.half},${last.y}H${edges[side] - way * 12}q${way * 12},0 ${way * 12},12V${bottom - 14}l-4,-7m4,7l4,-7`;
      arcs.push(svg("path", { class: kind, d, "stroke-dasharray": path.length > 1 ? "none" : "3 4" }));
    });
    top += rowHeight * heights[row];
  });
  const label = paths.map((pair) => pair.map((path) => path.join(" to ")).join(", and ")).join("; ");
  return svg("svg", { viewBox: `0 0 ${width} ${bottom + 14}`, "aria-label": label }, ...arcs, ...nodes);
}
