// Draws one view of the timeline: the rate, the backlog beneath it, and a strip with the whole trace.

/** @typedef {{ track: Track, name: string, colour: string }} Series */

/** @typedef {Period & { number: number, backlog: number | null }} Burst `backlog` is that of its packets. */

/**
 * @typedef {object} Scene
 * @property {TimeAxis} axis
 * @property {Period} view
 * @property {Series[]} series Those that are switched on.
 * @property {Track} whole
 * @property {boolean} showsPeaks
 * @property {{ rate: number, buffer: number | null } | null} link
 * @property {Burst[]} bursts
 * @property {Burst | null} chosen
 */

/** @typedef {{ top: number, bottom: number }} Pane */

/** In pixels. */
const LAYOUT = { left: 76, right: 10, marks: 44, rate: 230, title: 34, backlog: 100, ticks: 30, strip: 34 };
const MIN_STEP_PIXELS = 1.5;
/** @type {[onPhone: number, elsewhere: number]} The least distance between two times. */
const TICK_PIXELS = [66, 95];
const MARK_RADIUS = 10;
/** More would hide the traffic, so they become notches in the axis. */
const MAX_BREAK_LINES = 30;

class Chart {
  /**
   * @param {Scene} scene
   * @param {number} width
   */
  constructor(scene, width) {
    const { view, series, link } = scene;
    this.scene = scene;
    this.left = LAYOUT.left;
    this.right = Math.max(width - LAYOUT.right, LAYOUT.left + 1);
    this.binsPerPixel = (view.to - view.from) / (this.right - this.left);
    this.stepWidth = stepWidth(this.binsPerPixel);
    this.steps = series.map((it) => it.track.steps(view, this.stepWidth));

    /** @type {(top: number, height: number) => Pane} */
    const pane = (top, height) => ({ top, bottom: top + height });
    this.rate = pane(LAYOUT.marks, LAYOUT.rate);
    this.backlog = link && pane(this.rate.bottom + LAYOUT.title, LAYOUT.backlog);
    this.bottom = (this.backlog ?? this.rate).bottom;
    this.strip = pane(this.bottom + LAYOUT.ticks, LAYOUT.strip);
  }

  /** @type {(bin: number) => number} */
  x = (bin) => clamp(this.left + (bin - this.scene.view.from) / this.binsPerPixel, this.left, this.right);

  /** @type {(x: number) => number} */
  binAt = (x) => this.scene.view.from + (clamp(x, this.left, this.right - 0.01) - this.left) * this.binsPerPixel;

  /** @type {(x: number) => number} */
  binOfStripAt = (x) => ((x - this.left) / (this.right - this.left)) * this.scene.axis.length;

  /** @returns {SVGElement[]} */
  draw() {
    const { chosen } = this.scene;
    return [
      ...(chosen ? [this.shade(chosen, "chosen")] : []),
      ...this.drawTime(),
      ...this.drawRate(),
      ...this.drawBacklog(),
      ...this.drawMarks(),
      ...this.drawStrip(),
    ];
  }

  /**
   * Covers `period` in both panes.
   * @param {Period} period
   * @param {string} kind
   */
  shade({ from, to }, kind) {
    const { view } = this.scene;
    const width = to > view.from && from < view.to ? Math.max(1, this.x(to) - this.x(from)) : 0;
    return svg("rect", { class: kind, x: this.x(from), width, y: this.rate.top, height: this.bottom - this.rate.top });
  }

  drawTime() {
    const { axis, view } = this.scene;
    /** @type {(bin: number, kind: string) => SVGElement[]} */
    const lines = (bin, kind) =>
      [this.rate, this.backlog].flatMap((pane) =>
        pane ? svg("line", { class: kind, x1: this.x(bin), x2: this.x(bin), y1: pane.top, y2: pane.bottom }) : [],
      );
    const distance = clamp((this.right - this.left) / 4, ...TICK_PIXELS) * this.binsPerPixel;
    const ticks = axis.ticks(view, distance).flatMap(({ bin, label }) => {
      const x = Math.min(this.x(bin), this.right + LAYOUT.right - 3.6 * label.length);
      return [...lines(bin, "grid"), svg("text", { class: "middle", x, y: this.bottom + 17 }, label)];
    });
    const breaks = axis.segments.filter(({ from }) => view.from < from && from < view.to);
    if (breaks.length <= MAX_BREAK_LINES) return [...ticks, ...breaks.flatMap(({ from }) => lines(from, "break"))];
    const notches = breaks.map(({ from }) => `M${this.x(from).toFixed(1)} ${this.bottom}v5`).join("");
    return [...ticks, svg("path", { class: "axis", d: notches })];
  }

  drawRate() {
    const { axis, link, showsPeaks } = this.scene;
    /** @type {(step: Step) => number} */
    const mean = (step) => axis.rate(step.to - step.from, step.bytes);
    /** @type {(step: Step) => number} */
    const upper = showsPeaks ? (step) => axis.rate(1, step.peak) : mean;
    const guide = { name: "link", value: link?.rate ?? null };
    return this.drawPane(this.rate, { title: "Rate", format: formatRate, area: upper, line: mean, guide, bars: [] });
  }

  drawBacklog() {
    const { link, bursts, view } = this.scene;
    if (!link || !this.backlog) return [];
    /** @type {(step: Step) => number} */
    const backlog = (step) => step.backlog;
    const bars = bursts.flatMap(({ from, to, backlog: value }) =>
      value !== null && to > view.from && from < view.to ? { from, to, value } : [],
    );
    const [title, guide] = [`Backlog at ${formatRate(link.rate)}`, { name: "buffer", value: link.buffer }];
    return this.drawPane(this.backlog, { title, format: formatBytes, area: backlog, line: backlog, guide, bars });
  }

  /**
   * @param {Pane} pane
   * @param {object} content
   * @param {string} content.title
   * @param {(value: number) => string} content.format
   * @param {(step: Step) => number} content.area It is never below the line.
   * @param {(step: Step) => number} content.line
   * @param {{ name: string, value: number | null }} content.guide
   * @param {(Period & { value: number })[]} content.bars
   */
  drawPane({ top, bottom }, { title, format, area, line, guide, bars }) {
    const most = Math.max(0, ...this.steps.map((steps) => highest(steps, area)), ...bars.map((it) => it.value));
    // A guide far above the traffic would flatten it.
    const level = guide.value !== null && (guide.value < 3 * most || most === 0) ? guide.value : null;
    const ceiling = 1.06 * (Math.max(most, level ?? 0) || 1000);
    /** @type {(value: number) => number} */
    const y = (value) => bottom - (value / ceiling) * (bottom - top);
    /** @type {(value: number, kind: string) => SVGElement} */
    const rule = (value, kind) =>
      svg("line", { class: kind, x1: this.left, x2: this.right, y1: y(value), y2: y(value) });

    const drawn = [svg("text", { class: "title", x: 0, y: top - 12 }, title)];
    for (let value = 0, step = roundStep((ceiling * 28) / (bottom - top)); value <= ceiling; value += step) {
      const label = svg("text", { class: "end", x: this.left - 7, y: y(value) + 4 }, value ? format(value) : "0");
      drawn.push(rule(value, value ? "grid" : "axis"), label);
    }
    /** @type {(kind: string, path: (steps: Step[]) => string) => SVGElement[]} */
    const paths = (kind, path) =>
      this.scene.series.map(({ colour }, place) =>
        svg("path", { class: kind, style: `color: ${colour}`, d: path(this.steps[place]) }),
      );
    drawn.push(
      ...paths("envelope", (steps) => `M${this.left} ${bottom}${stairs(steps, this.x, (it) => y(area(it)))}V${bottom}`),
      ...paths("mean", (steps) => `M${this.left} ${y(line(steps[0]))}${stairs(steps, this.x, (it) => y(line(it)))}`),
      ...bars.map(({ from, to, value }) =>
        svg("path", { class: "bar", d: `M${this.x(from) - 1} ${y(value)}H${this.x(to) + 1}` }),
      ),
    );
    if (level !== null) {
      const label = svg("text", { class: "note end", x: this.right - 4, y: y(level) - 5 }, guide.name);
      drawn.push(rule(level, "guide"), label);
    }
    return drawn;
  }

  /** The bursts' numbers. Those that would overlap move aside, and point to their place. */
  drawMarks() {
    const { bursts, view, chosen } = this.scene;
    const seen = bursts.filter((it) => it.to > view.from && it.from < view.to).sort((a, b) => a.from - b.from);
    const [distance, y] = [2 * MARK_RADIUS + 3, this.rate.top - 2 * MARK_RADIUS - 4];
    let x = -Infinity;
    return seen.map((burst, place) => {
      const middle = (this.x(burst.from) + this.x(burst.to)) / 2;
      x = Math.min(Math.max(middle, x + distance), this.right - (seen.length - 1 - place) * distance);
      return svg(
        "g",
        { class: burst === chosen ? "mark pressed" : "mark", "data-burst": burst.number },
        svg("path", { d: `M${x} ${y}V${y + MARK_RADIUS}L${middle} ${this.rate.top}` }),
        svg("circle", { cx: x, cy: y, r: MARK_RADIUS }),
        svg("text", { class: "middle", x, y: y + 4 }, String(burst.number)),
      );
    });
  }

  drawStrip() {
    const [{ axis, view, whole }, { top, bottom }, width] = [this.scene, this.strip, this.right - this.left];
    const steps = whole.steps({ from: 0, to: axis.length }, stepWidth(axis.length / width));
    /** @type {(step: Step) => number} */
    const mean = (step) => step.bytes / (step.to - step.from);
    /** @type {(bin: number) => number} */
    const x = (bin) => this.left + (bin / axis.length) * width;
    const [most, height] = [highest(steps, mean) || 1, bottom - top];
    const outline = stairs(steps, x, (step) => bottom - (mean(step) / most) * (height - 2));
    const shown = { x: x(view.from), width: Math.max(2, x(view.to) - x(view.from)) };
    return [
      svg("text", { class: "end", x: this.left - 7, y: bottom - height / 2 + 4 }, "overview"),
      svg("path", { class: "outline", d: `M${this.left} ${bottom}${outline}V${bottom}` }),
      svg("rect", { class: "shown", ...shown, y: top, height }),
      svg("rect", { class: "strip", x: this.left, width, y: top, height }),
    ];
  }
}

/** @type {(binsPerPixel: number) => number} */
const stepWidth = (binsPerPixel) => 2 ** Math.max(0, Math.ceil(Math.log2(MIN_STEP_PIXELS * binsPerPixel)));

/** @type {(steps: Step[], value: (step: Step) => number) => number} */
const highest = (steps, value) => steps.reduce((most, step) => Math.max(most, value(step)), 0);

/** @type {(steps: Step[], x: (bin: number) => number, y: (step: Step) => number) => string} */
const stairs = (steps, x, y) => steps.map((step) => `V${y(step).toFixed(1)}H${x(step.to).toFixed(1)}`).join("");
