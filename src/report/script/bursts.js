// The list of bursts: choosing one shows its flows, and its filter can be copied.

/**
 * @param {HTMLElement} list
 * @param {Timeline | null} timeline
 */
function listenToBursts(list, timeline) {
  const [choices, panels] = [findAll(list, ".choice", HTMLElement), findAll(list, ".burst", HTMLElement)];
  /** @type {(number: number) => void} */
  const open = (number) => {
    choices.forEach((choice, place) => choice.setAttribute("aria-pressed", String(place + 1 === number)));
    panels.forEach((panel, place) => panel.classList.toggle("open", place + 1 === number));
  };
  if (timeline) timeline.onChoice = ({ number }) => open(number);
  choices.forEach((choice, place) =>
    choice.addEventListener("click", () => {
      open(place + 1);
      timeline?.choose(place + 1);
    }),
  );
}

/** @param {HTMLElement} box Holds a `code` and the button that copies it. */
function listenToCopy(box) {
  const [code, button] = [findOne(box, "code", HTMLElement), findOne(box, "button", HTMLElement)];
  const label = button.textContent;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(code.textContent ?? "");
      button.textContent = "Copied";
    } catch {
      // Plain HTTP and some frames have no clipboard.
      getSelection()?.selectAllChildren(code);
      button.textContent = "Press Ctrl+C";
    }
  });
  button.addEventListener("blur", () => (button.textContent = label));
}
