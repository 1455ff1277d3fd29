// The traffic of the whole or of one class. Places are numbers of bins, and amounts are bytes.

/**
 * A block of bins of which at least one holds packets: `Cell` in src/timeline/cell.rs.
 * @typedef {object} Cell
 * @property {number} from
 * @property {number} to The first bin after it.
 * @property {number} bytes
 * @property {number} peak Those of its fullest bin.
 * @property {number} backlog The highest at the end of a bin.
 * @property {number} lastBin The last that holds packets.
 * @property {number} lastBacklog
 */

/** @typedef {Omit<Cell, "lastBin" | "lastBacklog">} Step Any block of bins that cuts no cell. */

/**
 * @param {string} base64 See `pack` in src/timeline/cell.rs.
 * @returns {Cell[]}
 */
function unpackCells(base64) {
  const [packed, cells] = [atob(base64), /** @type {Cell[]} */ ([])];
  let at = 0;
  const next = () => {
    // Shifts would cut a number to 32 bits.
    for (let [number, scale] = [0, 1]; ; scale *= 128) {
      const byte = packed.charCodeAt(at++);
      number += (byte & 127) * scale;
      if (!(byte & 128)) return number;
    }
  };
  for (let to = 0; at < packed.length;) {
    const head = next();
    const [hasGap, hasBacklog, level] = [head & 1, head & 2, head >> 2];
    const from = to + (hasGap ? next() : 0);
    to = from + 2 ** level;
    const bytes = next();
    const peak = level ? next() : bytes;
    const backlog = hasBacklog ? next() : 0;
    const [lastBin, lastBacklog] = hasBacklog && level ? [to - next(), next()] : [from, backlog];
    cells.push({ from, to, bytes, peak, backlog, lastBin, lastBacklog });
  }
  return cells;
}

/**
 * How many of `items` pass `test`, if all that do come first.
 * @template T
 * @param {T[]} items
 * @param {(item: T) => boolean} test
 */
function countLeading(items, test) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

class Track {
  /**
   * @param {string} base64
   * @param {number} length How many bins the trace has.
   * @param {(from: number, to: number) => number} drained What the link sends between the ends of two bins.
   */
  constructor(base64, length, drained) {
    this.cells = unpackCells(base64);
    this.length = length;
    this.drained = drained;
  }

  /**
   * The width of the finest step that is known at `bin`.
   * @param {number} bin
   */
  widthAt(bin) {
    const cell = this.cells[countLeading(this.cells, (it) => it.to <= bin)];
    return cell && cell.from <= bin ? cell.to - cell.from : 1;
  }

  /**
   * @param {number} bin
   * @param {number} leastWidth A power of two.
   * @returns {Step} The step that holds `bin`.
   */
  stepAt(bin, leastWidth) {
    const width = Math.max(leastWidth, this.widthAt(bin));
    const from = bin - (bin % width);
    const step = { from, to: Math.min(from + width, this.length), bytes: 0, peak: 0, backlog: 0 };
    let place = countLeading(this.cells, (it) => it.to <= from);
    const before = this.cells[place - 1];
    if (before) step.backlog = Math.max(0, before.lastBacklog - this.drained(before.lastBin, from));
    for (let cell; (cell = this.cells[place])?.from < step.to; place++) {
      step.bytes += cell.bytes;
      step.peak = Math.max(step.peak, cell.peak);
      step.backlog = Math.max(step.backlog, cell.backlog);
    }
    return step;
  }

  /**
   * @param {Period} period
   * @param {number} leastWidth A power of two.
   */
  steps({ from, to }, leastWidth) {
    const steps = [];
    for (let bin = Math.floor(from); bin < Math.min(to, this.length); bin = steps[steps.length - 1].to) {
      steps.push(this.stepAt(bin, leastWidth));
    }
    return steps;
  }
}

/** @typedef {{ from: number, to: number }} Period */
