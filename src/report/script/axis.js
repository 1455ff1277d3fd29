// From the number of a bin to its time: `TimeAxis` in src/timeline/axis.rs.

/**
 * @typedef {object} AxisData
 * @property {number} bin Its width.
 * @property {number} length How many bins there are.
 * @property {[firstBin: number, time: number][]} segments A break lies between each two.
 * @property {[seconds: number, nanos: number] | null} date Of the first packet, from which times count.
 */

class TimeAxis {
  /** @param {AxisData} data */
  constructor({ bin, length, segments, date }) {
    this.bin = bin;
    this.length = length;
    this.date = date;
    this.segments = segments.map(([from, time], place) => ({ from, to: segments[place + 1]?.[0] ?? length, time }));
  }

  /** @param {number} bin */
  segmentOf(bin) {
    return this.segments[countLeading(this.segments, (it) => it.from <= bin) - 1];
  }

  /** @param {number} bin */
  startOf(bin) {
    const { from, time } = this.segmentOf(bin);
    return time + (bin - from) * this.bin;
  }

  /**
   * @param {Period} period
   * @param {number} precision In bins.
   */
  describe({ from, to }, precision) {
    const [first, last] = [Math.floor(from), Math.ceil(to) - 1];
    const step = Math.max(1, precision) * this.bin;
    const [start, end] = [this.startOf(first), this.startOf(last) + this.bin].map((it) => formatTime(it, step));
    return `${start} to ${end}${this.segmentOf(first) === this.segmentOf(last) ? "" : ", less the breaks"}`;
  }

  /**
   * When `bin` starts, or nothing if the trace has no date.
   * @param {number} bin
   */
  utc(bin) {
    if (!this.date) return "";
    const nanos = this.date[1] + this.startOf(bin);
    const seconds = Math.floor(nanos / SECOND);
    const whole = new Date((this.date[0] + seconds) * 1000).toISOString().slice(0, 19).replace("T", " ");
    const fraction = String(nanos - seconds * SECOND).padStart(9, "0");
    return `${whole}.${fraction.slice(0, Math.max(6, decimalsFor(this.bin)))} UTC`;
  }

  /** @type {(bins: number, bytes: number) => number} */
  rate = (bins, bytes) => (8 * bytes * SECOND) / (bins * this.bin);

  /**
   * Round times in `view`, at least `distance` bins apart.
   * @param {Period} view
   * @param {number} distance
   */
  ticks(view, distance) {
    const step = roundTimeStep(distance * this.bin);
    /** @type {{ bin: number, label: string }[]} */
    const ticks = [];
    for (const { from, to, time } of this.segments) {
      const [start, end] = [Math.max(from, view.from), Math.min(to, view.to)];
      for (let count = Math.ceil((time + (start - from) * this.bin) / step); ; count++) {
        const bin = from + (count * step - time) / this.bin;
        if (bin > end) break;
        // After a break, the first may come too soon.
        const isClear = bin - (ticks.at(-1)?.bin ?? -Infinity) > 0.99 * distance;
        if (isClear) ticks.push({ bin, label: formatTick(count * step + 0, step) });
      }
    }
    return ticks;
  }
}
