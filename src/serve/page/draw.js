// Builds elements and drawings. A name only ever becomes a text node or the value of an attribute,
// so no name can inject markup. Lengths are in the units of each drawing's view box.

/** The height of a score's bar, and how far the caps of its error reach above and below the middle. */
const BAR_HEIGHT = 14;
const CAP_REACH = 4;

/** The height of a drawing of curves, and the room that keeps a line from being cut at its edges. */
const CURVE_HEIGHT = 100;
const CURVE_MARGIN = 2;

/** The drawing of paths is narrower in a window below this width. */
const NARROW_WINDOW = 544;
const NARROW_WIDTH = 360;
const FULL_WIDTH = 520;
const ROW_HEIGHT = 34;

/** The distance from the top and the bottom of that drawing to the middle of the nearest node. */
const VERTICAL_MARGIN = 14;

/** The arrows run down to the two items at this distance from the sides, for at least this far. */
const ARROW_INSET = 24;
const ARROW_DROP = 36;

/** A node is a box with round ends, whose width is guessed from its letters. */
const NODE_RADIUS = 12;
const NODE_PADDING = 10;
const LETTER_WIDTH = 7;

/** The shares of the width that a node's name may take, by where it stands. */
const NAME_SHARES = { item: 0.43, origin: 0.4, between: 0.3 };

/** The nodes between an origin and an item stand this share of the width from the middle. */
const BETWEEN_OFFSET = 0.245;

/** The first item is on the left, and the second on the right. `name` is the class of its colour. */
const SIDES = [
  { name: "one", direction: -1 },
  { name: "other", direction: 1 },
];

/** Makes an element in a namespace, with these attributes and children. */
function element(namespace, tag, attributes, children) {
  const made = document.createElementNS(namespace, tag);
  for (const [name, value] of Object.entries(attributes)) {
    made.setAttribute(name, value);
  }
  made.append(...children);
  return made;
}

/** Makes an HTML element. */
export function html(tag, attributes = {}, ...children) {
  return element("http://www.w3.org/1999/xhtml", tag, attributes, children);
}

/** Makes an SVG element. */
function svg(tag, attributes = {}, ...children) {
  return element("http://www.w3.org/2000/svg", tag, attributes, children);
}

/**
 * Draws the size of a score as a bar, and its error as a line with caps.
 * @param {number} score
 * @param {number} error
 * @param {number} fullScore the score that the full width stands for
 */
export function bar(score, error, fullScore) {
  const xOf = (value) => `${(100 * Math.min(Math.max(value, 0), fullScore)) / (fullScore || 1)}%`;
  const size = Math.abs(score);
  const drawing = svg("svg", { class: "bar", "aria-hidden": true, overflow: "visible" });
  drawing.append(svg("rect", { width: xOf(size), height: BAR_HEIGHT, rx: 3 }));

  if (error > 0) {
    const low = xOf(size - error);
    const high = xOf(size + error);
    const middle = BAR_HEIGHT / 2;
    drawing.append(svg("line", { x1: low, x2: high, y1: middle, y2: middle }));
    for (const x of [low, high]) {
      drawing.append(svg("line", { x1: x, x2: x, y1: middle - CAP_REACH, y2: middle + CAP_REACH }));
    }
  }
  return drawing;
}

/**
 * Draws one curve over the full height, from its lowest value to its peak.
 * @param {(number | null)[]} values a gap is null, and the line goes across it
 * @param {number} position 0 for the first curve of a drawing, and 1 for the second
 */
function curve(values, position) {
  const known = values.flatMap((value, x) => (value === null ? [] : [{ value, x }]));
  const min = known.reduce((least, { value }) => Math.min(least, value), Infinity);
  const max = known.reduce((most, { value }) => Math.max(most, value), -Infinity);
  const points = known.map(({ value, x }) => {
    const rise = ((CURVE_HEIGHT - 2 * CURVE_MARGIN) * (value - min)) / (max - min || 1);
    return `${x},${(CURVE_HEIGHT - CURVE_MARGIN - rise).toFixed(1)}`;
  });
  return svg("polyline", { class: `curve ${SIDES[position].name}`, points: points.join(" ") });
}

/**
 * Draws one or two series over each other.
 * @param {number[][]} series
 * @param {string} className
 */
export function curves(series, className) {
  const attributes = {
    class: className,
    viewBox: `0 0 ${Math.max(series[0].length - 1, 1)} ${CURVE_HEIGHT}`,
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": "Frequency over time",
  };
  return svg("svg", attributes, ...series.map(curve));
}

/**
 * Cuts the middle out of a long name. It keeps more of the end, where URLs differ.
 * @param {string} name
 * @param {number} maxLetters a multiple of 3
 */
function shortened(name, maxLetters) {
  const letters = [...name];
  if (letters.length <= maxLetters) return name;
  const head = letters.slice(0, maxLetters / 3);
  const tail = letters.slice(-(2 * maxLetters) / 3 + 1);
  return `${head.join("")}…${tail.join("")}`;
}

/** Gives half the width of the box around a text. @param {string} text */
function halfWidthOf(text) {
  return (LETTER_WIDTH / 2) * [...text].length + NODE_PADDING;
}

/** Collects the nodes and the arcs of a drawing of paths. */
class PathDrawing {
  arcs = [];
  nodes = [];
  width = innerWidth < NARROW_WINDOW ? NARROW_WIDTH : FULL_WIDTH;

  /**
   * @param {number} itemsY the height at which the two items stand
   * @param {(name: string) => string} linkTo gives the link of a node
   */
  constructor(itemsY, linkTo) {
    this.itemsY = itemsY;
    this.linkTo = linkTo;
  }

  /** Shortens a name to a share of the width. */
  label(name, share) {
    return shortened(name, 3 * Math.floor((this.width * share) / (3 * LETTER_WIDTH)));
  }

  /** Adds a node with its middle at `x` and `y`, and gives its place and size. */
  addNode({ name, label, x, y, className = "" }) {
    const halfWidth = halfWidthOf(label);
    const box = svg("rect", {
      x: x - halfWidth,
      y: y - NODE_RADIUS,
      width: 2 * halfWidth,
      height: 2 * NODE_RADIUS,
      rx: NODE_RADIUS,
    });
    // The text stands on its baseline, which is a little below the middle.
    const text = svg("text", { x, y: y + 4, "text-anchor": "middle" }, label);
    const link = { class: `node ${className}`, href: this.linkTo(name) };
    this.nodes.push(svg("a", link, svg("title", {}, name), box, text));
    return { x, y, halfWidth };
  }

  /** Adds one of the two items, in the bottom corner of its side. */
  addItem(name, side) {
    const label = this.label(name, NAME_SHARES.item);
    // The 2 leaves room for the box's outline, which the edge of the drawing would cut.
    const inset = halfWidthOf(label) + 2;
    const x = side.direction < 0 ? inset : this.width - inset;
    this.addNode({ name, label, x, y: this.itemsY, className: `end ${side.name}` });
  }

  /** Adds the node from which a pair of paths starts, in the middle. */
  addOrigin(name, y) {
    return this.addNode({ name, label: this.label(name, NAME_SHARES.origin), x: this.width / 2, y });
  }

  /** Adds a path from an origin that has been drawn to the item on one side. */
  addPath(origin, path, side) {
    const { direction } = side;
    const className = `arc ${side.name}`;
    const x = this.width / 2 + direction * this.width * BETWEEN_OFFSET;

    let last = origin;
    for (const name of path.slice(1, -1)) {
      const label = this.label(name, NAME_SHARES.between);
      const next = this.addNode({ name, label, x, y: last.y + ROW_HEIGHT });
      const turn = last === origin ? turnDown(x, direction, NODE_PADDING) : "";
      const d = `M${last.x},${last.y}${turn}V${next.y - NODE_RADIUS}`;
      this.arcs.push(svg("path", { class: className, d }));
      last = next;
    }

    const arrowX = direction < 0 ? ARROW_INSET : this.width - ARROW_INSET;
    const start = `M${last.x + direction * last.halfWidth},${last.y}`;
    const drop = `V${this.itemsY - NODE_RADIUS - 2}`;
    const head = "l-4,-7m4,7l4,-7";
    const d = `${start}${turnDown(arrowX, direction, NODE_RADIUS)}${drop}${head}`;
    // A path of one node is the item itself, so its arrow stands for no link.
    const dashes = path.length > 1 ? "none" : "3 4";
    this.arcs.push(svg("path", { class: className, d, "stroke-dasharray": dashes }));
  }
}

/** Gives the SVG commands that go sideways in a direction, and round a corner downward at `x`. */
function turnDown(x, direction, radius) {
  const step = direction * radius;
  return `H${x - step}q${step},0 ${step},${radius}`;
}

/** Gives the height that a pair of paths takes: a row for each arc of the longer. */
function heightOf(pair) {
  return ROW_HEIGHT * Math.max(1, ...pair.map((path) => path.length - 1));
}

/**
 * Draws the two items at the sides, and between them a row for each node from which paths lead to
 * both. Nodes on the way stand in rows of their own, towards their item.
 * @param {string[][][]} paths pairs of paths, each from the common node to an item
 * @param {string[]} items
 * @param {(name: string) => string} linkTo gives the link of a node
 */
export function meetings(paths, items, linkTo) {
  const itemsY = paths.reduce((sum, pair) => sum + heightOf(pair), 0) + ARROW_DROP;
  const drawing = new PathDrawing(itemsY, linkTo);
  items.forEach((name, position) => drawing.addItem(name, SIDES[position]));

  let y = VERTICAL_MARGIN;
  for (const pair of paths) {
    const origin = drawing.addOrigin(pair[0][0], y);
    pair.forEach((path, position) => drawing.addPath(origin, path, SIDES[position]));
    y += heightOf(pair);
  }

  const inWords = (pair) => pair.map((path) => path.join(" to ")).join(", and ");
  const attributes = {
    viewBox: `0 0 ${drawing.width} ${itemsY + VERTICAL_MARGIN}`,
    "aria-label": paths.map(inWords).join("; "),
  };
  return svg("svg", attributes, ...drawing.arcs, ...drawing.nodes);
}
