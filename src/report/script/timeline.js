// The state of the timeline: what is in view, what is switched on, and where the cursor is.

/**
 * From `data` in src/report/analysis/timeline.rs.
 * @typedef {object} TimelineData
 * @property {AxisData} axis
 * @property {Scene["link"]} link
 * @property {string[]} tracks The whole's, and then those of the classes, in the order of the legend.
 * @property {Burst[]} bursts
 */

const MIN_BINS_IN_VIEW = 16;
/** A chosen burst fills at most this share of the view, which has at least this many bins. */
const BURST_SHARE = 1 / 2;
const MIN_BINS_AROUND_BURST = 60;

class Timeline {
  /** @type {Burst | null} */
  chosen = null;
  /** @type {number | null} */
  cursor = null;
  /** @type {Period | null} */
  selection = null;
  /** @type {(burst: Burst) => void} */
  onChoice = () => {};

  /** @param {HTMLElement} root */
  constructor(root) {
    /** @type {TimelineData} */
    const { axis, link, tracks, bursts } = JSON.parse(root.dataset.timeline ?? "");
    this.root = root;
    this.frame = findOne(root, ".chart", HTMLElement);
    this.picture = svg("svg", { width: "100%", "aria-hidden": "true" });
    this.overlay = svg("g", {});
    this.readout = findOne(root, ".readout", HTMLElement);
    this.frame.prepend(this.picture);

    this.axis = new TimeAxis(axis);
    this.link = link;
    this.bursts = bursts;
    /** @type {Period} */
    this.view = { from: 0, to: axis.length };
    const perBin = ((link?.rate ?? 0) * axis.bin) / (8 * SECOND);
    /** @type {(from: number, to: number) => number} */
    const drained = (from, to) =>
      this.axis.segmentOf(from) === this.axis.segmentOf(to) ? (to - from) * perBin : Infinity;
    this.series = findAll(root, ".series label", HTMLElement).map((label, place) => ({
      track: new Track(tracks[place], axis.length, drained),
      name: findOne(label, ".name", HTMLElement).textContent ?? "",
      colour: findOne(label, ".swatch", HTMLElement).style.color,
      box: findOne(label, "input", HTMLInputElement),
    }));
    this.chart = this.draw();
  }

  /** @returns {Chart} */
  draw() {
    const { axis, view, link, bursts, chosen } = this;
    const series = this.series.filter(({ box }) => box.checked);
    const showsPeaks = findOne(this.root, "[name=peaks]", HTMLInputElement).checked;
    const scene = { axis, view, link, bursts, chosen, series, showsPeaks, whole: this.series[0].track };
    const chart = (this.chart = new Chart(scene, this.frame.clientWidth));
    this.picture.setAttribute("height", String(chart.strip.bottom + 1));
    this.picture.replaceChildren(...chart.draw(), this.overlay);
    findOne(this.root, ".extent", HTMLElement).textContent = this.describeView();
    this.drawOverlay();
    return chart;
  }

  describeView() {
    const { steps, stepWidth } = this.chart;
    const widest = Math.max(stepWidth, ...steps.map((all) => highest(all, (step) => step.to - step.from)));
    const [least, most] = [stepWidth, widest].map((bins) => formatSpan(bins * this.axis.bin));
    const detail = least === most ? least : `up to ${most}, the finest that the page holds here`;
    return `${this.axis.describe(this.view, stepWidth)}, in steps of ${detail}.`;
  }

  drawOverlay() {
    const { chart, cursor, selection, readout } = this;
    const period = selection ?? (cursor === null ? null : periodAt(chart, cursor));
    this.overlay.replaceChildren(...(period ? [chart.shade(period, "cursor")] : []));
    readout.replaceChildren(...(cursor === null || selection ? [] : readoutAt(chart, cursor)));
    if (cursor === null) return;
    // Beside the cursor where there is room, and else under the panes.
    const [x, width, room, gap] = [chart.x(cursor), readout.offsetWidth, this.frame.clientWidth, 16];
    const beside = [x + gap, x - gap - width].find((left) => left >= 0 && left + width <= room);
    readout.style.left = `${beside ?? Math.max(0, (room - width) / 2)}px`;
    readout.style.top = `${beside === undefined ? chart.bottom + 4 : chart.rate.top}px`;
  }

  /** @param {number | null} bin */
  point(bin) {
    this.cursor = bin === null ? null : clamp(Math.floor(bin), 0, this.axis.length - 1);
    this.drawOverlay();
  }

  /**
   * Moves the cursor by whole steps, and the view along with it.
   * @param {1 | -1} direction
   */
  step(direction) {
    const { from, to } = this.view;
    if (this.cursor === null) return this.point((from + to) / 2);
    const period = periodAt(this.chart, this.cursor);
    const bin = clamp(direction > 0 ? period.to : period.from - 1, 0, this.axis.length - 1);
    if (bin < from || bin >= to) this.centre(bin);
    this.point(bin);
  }

  /** Puts the cursor on the highest peak in view. */
  pointAtPeak() {
    const { from, to } = this.view;
    const cells = this.chart.scene.series.flatMap(({ track }) =>
      track.cells.filter((it) => it.to > from && it.from < to),
    );
    const most = highest(cells, (cell) => cell.peak);
    const found = cells.find((cell) => cell.peak === most);
    if (found) this.point((Math.max(found.from, from) + Math.min(found.to, to)) / 2);
  }

  /** @param {Period} period It is moved and widened as far as it has to be. */
  show({ from, to }) {
    const { length } = this.axis;
    const span = Math.min(Math.max(to - from, MIN_BINS_IN_VIEW), length);
    const start = clamp((from + to - span) / 2, 0, length - span);
    this.view = { from: start, to: start + span };
    if (this.cursor !== null && (this.cursor + 1 <= start || this.cursor >= start + span)) this.cursor = null;
    this.draw();
  }

  /**
   * @param {number} bin
   * @param {number} span
   */
  centre(bin, span = this.view.to - this.view.from) {
    this.show({ from: bin - span / 2, to: bin + span / 2 });
  }

  /**
   * Keeps the cursor in its place, or else the middle.
   * @param {number} factor Above 1 it zooms in.
   */
  zoom(factor) {
    const { from, to } = this.view;
    const pivot = this.cursor === null ? (from + to) / 2 : this.cursor + 0.5;
    const divisor = Math.min(factor, (to - from) / MIN_BINS_IN_VIEW);
    this.show({ from: pivot - (pivot - from) / divisor, to: pivot + (to - pivot) / divisor });
  }

  /** @param {number} share Of the view. */
  pan(share) {
    const { from, to } = this.view;
    this.centre((from + to) / 2 + share * (to - from));
  }

  reset() {
    this.show({ from: 0, to: this.axis.length });
  }

  /** @param {number} number That of a burst, from 1. */
  choose(number) {
    const burst = this.bursts.find((it) => it.number === number);
    if (!burst) return;
    [this.chosen, this.cursor] = [burst, null];
    this.centre((burst.from + burst.to) / 2, Math.max((burst.to - burst.from) / BURST_SHARE, MIN_BINS_AROUND_BURST));
    this.onChoice(burst);
  }
}
