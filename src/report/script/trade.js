// The table of rates and buffers. It only shows what was computed, and computes nothing.

/**
 * From `data` in src/report/sizing/trade.rs. Each list of lists goes by rate, and then by buffer.
 * @typedef {object} TradeData
 * @property {string[]} rates
 * @property {string[]} buffers
 * @property {{ title: string, flags: string }[][]} links
 * @property {[text: string, heat: number][][][]} figures In the order of the list to choose from.
 */

/** @param {HTMLElement} root */
function listenToTrade(root) {
  /** @type {TradeData} */
  const { rates, buffers, links, figures } = JSON.parse(root.dataset.trade ?? "");
  const [rate, buffer] = ["rate", "buffer"].map((name) => findOne(root, `[name=${name}]`, HTMLInputElement));
  const figure = findOne(root, "select", HTMLSelectElement);
  const cells = findAll(root, ".map tbody tr", HTMLElement).flatMap((row, ofBuffer) =>
    findAll(row, "td", HTMLElement).map((cell, ofRate) => ({ cell, ofRate, ofBuffer })),
  );

  /** @type {(slider: HTMLInputElement, names: string[]) => number} */
  const read = (slider, names) => {
    slider.setAttribute("aria-valuetext", names[slider.valueAsNumber]);
    findOne(root, `output[for=${slider.id}]`, HTMLElement).textContent = names[slider.valueAsNumber];
    return slider.valueAsNumber;
  };
  const draw = () => {
    const [atRate, atBuffer] = [read(rate, rates), read(buffer, buffers)];
    findOne(root, ".outcome h3", HTMLElement).textContent = links[atRate][atBuffer].title;
    findOne(root, ".outcome code", HTMLElement).textContent = links[atRate][atBuffer].flags;
    for (const cell of findAll(root, "[data-figure]", HTMLElement)) {
      cell.textContent = figures[Number(cell.dataset.figure)][atRate][atBuffer][0];
    }
    for (const { cell, ofRate, ofBuffer } of cells) {
      const [text, heat] = figures[figure.selectedIndex][ofRate][ofBuffer];
      cell.textContent = text;
      cell.style.setProperty("--heat", String(heat));
      cell.classList.toggle("chosen", ofRate === atRate && ofBuffer === atBuffer);
    }
    findOne(root, "#shown", HTMLElement).textContent = figure.value;
    // On a phone the table is wider than the page.
    const [table, chosen] = [".scroll", ".chosen"].map((selector) => findOne(root, selector, HTMLElement));
    table.scrollLeft = chosen.offsetLeft + chosen.offsetWidth / 2 - 0.6 * table.clientWidth;
  };

  root.addEventListener("input", draw);
  for (const { cell, ofRate, ofBuffer } of cells) {
    cell.addEventListener("click", () => {
      [rate.valueAsNumber, buffer.valueAsNumber] = [ofRate, ofBuffer];
      draw();
    });
  }
  draw();
}
