// Brings to life whichever parts the page has.

document.documentElement.classList.add("has-script");
try {
  const [timeline = null] = findAll(document, "[data-timeline]", HTMLElement).map((root) => new Timeline(root));
  if (timeline) [listenToControls, listenToKeys, listenToPointer].forEach((listen) => listen(timeline));
  findAll(document, ".bursts", HTMLElement).forEach((list) => listenToBursts(list, timeline));
  findAll(document, ".copy", HTMLElement).forEach(listenToCopy);
  findAll(document, "[data-trade]", HTMLElement).forEach(listenToTrade);
} catch (error) {
  // In a browser that is too old, the still pictures come back.
  document.documentElement.classList.remove("has-script");
  throw error;
}
