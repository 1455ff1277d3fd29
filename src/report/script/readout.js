// The values under the cursor.

const MAX_READOUT_ROWS = 8;

/**
 * The finest step around `bin` that the chart shows and every series knows.
 * @type {(chart: Chart, bin: number) => Period & { width: number }}
 */
function periodAt({ scene, stepWidth }, bin) {
  const width = Math.max(stepWidth, ...scene.series.map(({ track }) => track.widthAt(bin)));
  const from = bin - (bin % width);
  return { from, to: Math.min(from + width, scene.axis.length), width };
}

/** @type {(chart: Chart, bin: number) => HTMLElement[]} */
function readoutAt(chart, bin) {
  const [{ axis, series, link }, period] = [chart.scene, periodAt(chart, bin)];
  const bins = period.to - period.from;
  /** @type {[name: string, applies: boolean, text: (step: Step) => string][]} */
  const all = [
    [bins > 1 ? "mean" : "rate", true, (step) => formatRate(axis.rate(bins, step.bytes))],
    ["peak", bins > 1, (step) => formatRate(axis.rate(1, step.peak))],
    ["bytes", bins === 1, (step) => step.bytes.toLocaleString("en-US")],
    ["backlog", link !== null, (step) => formatBytes(Math.round(step.backlog))],
  ];
  const columns = all.filter(([, applies]) => applies);

  const measured = series.map((it) => ({ ...it, step: it.track.stepAt(bin, period.width) }));
  const busiest = measured
    .filter(({ step }) => step.bytes + step.backlog > 0)
    .sort((a, b) => b.step.bytes - a.step.bytes);
  const rows = (measured.length > MAX_READOUT_ROWS ? busiest.slice(0, MAX_READOUT_ROWS) : measured).map(
    ({ name, colour, step }) => {
      const label = html("th", { class: "left" }, html("i", { class: "swatch", style: `color: ${colour}` }), name);
      return html("tr", {}, label, ...columns.map(([, , text]) => html("td", {}, text(step))));
    },
  );
  const header = html("tr", {}, html("td", {}), ...columns.map(([name]) => html("th", {}, name)));
  const more = measured.length - rows.length;
  return [
    html("b", {}, `${axis.describe(period, 1)} (${formatSpan(bins * axis.bin)})`),
    html("div", { class: "quiet" }, axis.utc(period.from)),
    html("table", {}, html("thead", {}, header), html("tbody", {}, ...rows)),
    html(
      "div",
      { class: "quiet" },
      more > 0 ? `Not shown: ${more} ${busiest.length > rows.length ? "quieter" : "idle"}.` : "",
    ),
  ];
}
