// Numbers as the rest of the page writes them. Times are in nanoseconds.

const SECOND = 1e9;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

/** @typedef {[size: number, name: string][]} Units In rising order. */

/** @type {(names: string[]) => Units} */
const thousands = (names) => names.map((name, power) => [1000 ** power, name]);

/** @type {(value: number) => string} */
const rounded = (value) =>
  value.toLocaleString("en-US", value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });

/** @type {(value: number, units: Units) => string} */
function scaled(value, units) {
  const [size, name] = units.findLast(([size]) => value >= 0.9995 * size) ?? units[0];
  return `${rounded(value / size)} ${name}`;
}

/** @type {(bitsPerSecond: number) => string} */
const formatRate = (rate) => scaled(rate, thousands(["bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s"]));

/** @type {(bytes: number) => string} */
const formatBytes = (bytes) => scaled(bytes, thousands(["B", "kB", "MB", "GB", "TB", "PB"]));

/** @type {(span: number) => string} */
function formatSpan(span) {
  if (span < 2 * MINUTE) return scaled(span, thousands(["ns", "µs", "ms", "s"]));
  if (span < 2 * DAY) return scaled(span, span < HOUR ? [[MINUTE, "min"]] : [[HOUR, "h"]]);
  return scaled(span, [[DAY, "days"]]);
}

/**
 * The decimals of a second that tell two times `step` apart.
 * @param {number} step
 */
const decimalsFor = (step) => clamp(Math.ceil(8.999 - Math.log10(step)), 0, 9);

/** @type {(time: number, step: number) => string} */
const formatTime = (time, step) => `${(time / SECOND).toFixed(decimalsFor(step))} s`;

/**
 * A multiple of `step`, for an axis.
 * @type {(time: number, step: number) => string}
 */
function formatTick(time, step) {
  if (step < MINUTE || time <= 0) return formatTime(time, step);
  const parts = { d: time / DAY, h: (time % DAY) / HOUR, min: (time % HOUR) / MINUTE };
  const whole = Object.entries(parts).filter(([, count]) => count >= 1);
  return whole.map(([name, count]) => `${Math.floor(count)} ${name}`).join(" ");
}

/**
 * The least of 1, 2 and 5 times a power of ten that is at least `least`.
 * @param {number} least
 */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/**
 * The same, but as a clock counts.
 * @param {number} least
 */
function roundTimeStep(least) {
  if (least <= 20 * SECOND) return roundStep(least);
  const minutes = [0.5, 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].find((count) => count * MINUTE >= least);
  return minutes ? minutes * MINUTE : DAY * roundStep(Math.max(least / DAY, 1));
}
