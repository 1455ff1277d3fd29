// What the buttons, the keys and the pointer do to a timeline.

/** A shorter drag is a click. */
const MIN_DRAG_PIXELS = 6;
/** So far the wheel turns to double the scale. */
const WHEEL_PIXELS = 120;

/** @param {Timeline} timeline */
function listenToControls(timeline) {
  /** @type {(isOn: boolean) => void} */
  const switchClasses = (isOn) => {
    for (const { box } of timeline.series.slice(1)) box.checked = isOn;
    timeline.draw();
  };
  /** @type {Record<string, () => void>} */
  const actions = {
    in: () => timeline.zoom(2),
    out: () => timeline.zoom(1 / 2),
    earlier: () => timeline.pan(-1 / 2),
    later: () => timeline.pan(1 / 2),
    whole: () => timeline.reset(),
    every: () => switchClasses(true),
    none: () => switchClasses(false),
  };
  for (const button of findAll(timeline.root, "button", HTMLButtonElement)) {
    button.addEventListener("click", actions[button.name]);
  }
  timeline.root.addEventListener("change", () => timeline.draw());
  new ResizeObserver(() => timeline.draw()).observe(timeline.frame);
}

/** @param {Timeline} timeline */
function listenToKeys(timeline) {
  /** @type {Record<string, (event: KeyboardEvent) => void>} */
  const actions = {
    "+": () => timeline.zoom(2),
    "=": () => timeline.zoom(2),
    "-": () => timeline.zoom(1 / 2),
    0: () => timeline.reset(),
    p: () => timeline.pointAtPeak(),
    ArrowLeft: ({ shiftKey }) => (shiftKey ? timeline.pan(-1 / 4) : timeline.step(-1)),
    ArrowRight: ({ shiftKey }) => (shiftKey ? timeline.pan(1 / 4) : timeline.step(1)),
    Escape: () => timeline.point(null),
  };
  for (const { number } of timeline.bursts) actions[number] = () => timeline.choose(number);
  timeline.frame.addEventListener("keydown", (event) => {
    const action = actions[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action(event);
  });
  timeline.frame.addEventListener("blur", () => timeline.point(null));
}

/** @param {Timeline} timeline */
function listenToPointer(timeline) {
  const { frame } = timeline;
  /** @type {{ x: number, isInStrip: boolean } | null} */
  let drag = null;
  /** @type {(event: MouseEvent) => { x: number, y: number }} */
  const placeOf = ({ clientX, clientY }) => {
    const { left, top } = frame.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  };
  /** @type {(event: MouseEvent) => void} */
  const follow = (event) => {
    const [{ x, y }, { chart }] = [placeOf(event), timeline];
    if (drag?.isInStrip) return timeline.centre(chart.binOfStripAt(x));
    const [from, to] = [drag?.x ?? x, x].sort((a, b) => a - b);
    timeline.selection = to - from < MIN_DRAG_PIXELS ? null : { from: chart.binAt(from), to: chart.binAt(to) };
    timeline.point(x >= chart.left && y >= chart.rate.top && y <= chart.bottom ? chart.binAt(x) : null);
  };
  const endDrag = () => {
    [drag, timeline.selection] = [null, null];
    timeline.drawOverlay();
  };

  frame.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !(event.target instanceof Element)) return;
    const mark = event.target.closest("[data-burst]");
    if (mark) return timeline.choose(Number(mark.getAttribute("data-burst")));
    const { x, y } = placeOf(event);
    drag = { x, isInStrip: y >= timeline.chart.strip.top };
    frame.setPointerCapture(event.pointerId);
    follow(event);
  });
  frame.addEventListener("pointermove", follow);
  frame.addEventListener("pointerup", () => {
    if (timeline.selection) timeline.show(timeline.selection);
    endDrag();
  });
  frame.addEventListener("pointercancel", () => {
    timeline.cursor = null;
    endDrag();
  });
  // A finger leaves as soon as it is lifted, and its values should stay.
  frame.addEventListener("pointerleave", ({ pointerType }) => pointerType === "touch" || timeline.point(null));
  frame.addEventListener("dblclick", () => timeline.reset());

  /** @type {(event: WheelEvent) => void} */
  const turn = (event) => {
    // A pinch on a touchpad comes as the wheel with Ctrl. The plain wheel is the page's.
    const [isZoom, { left, right }] = [event.ctrlKey || event.metaKey, timeline.chart];
    if (!isZoom && Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return;
    event.preventDefault();
    if (isZoom) timeline.zoom(2 ** clamp(-event.deltaY / WHEEL_PIXELS, -1, 1));
    else timeline.pan(event.deltaX / (right - left));
  };
  frame.addEventListener("wheel", turn, { passive: false });
}
