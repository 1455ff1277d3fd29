// Usage: node report.mjs CHROMIUM < VISITS
// Makes each visit in the browser, and prints as JSON what it saw at first and after each step.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */

/**
 * @typedef {object} Visit
 * @property {string} path
 * @property {import("playwright-core").BrowserContextOptions} options
 * @property {[action: string, argument: string][]} steps
 */

/**
 * The point at this share of the timeline's width.
 * @type {(page: Page, share: number) => Promise<[number, number]>}
 */
async function onTimeline(page, share) {
  await page.locator(".chart").scrollIntoViewIfNeeded();
  const [strip, chart] = await Promise.all([".chart .strip", ".chart"].map((it) => page.locator(it).boundingBox()));
  if (!strip || !chart) throw new Error("the timeline is not shown");
  return [strip.x + share * strip.width, chart.y + 150];
}

/** @type {Record<string, (page: Page, argument: string) => Promise<unknown>>} */
const ACTIONS = {
  click: (page, selector) => page.click(selector),
  focus: (page, selector) => page.focus(selector),
  print: (page) => page.emulateMedia({ media: "print" }),
  hover: async (page, share) => page.mouse.move(...(await onTimeline(page, Number(share)))),
  tap: async (page, share) => page.touchscreen.tap(...(await onTimeline(page, Number(share)))),
  double: async (page, share) => page.mouse.dblclick(...(await onTimeline(page, Number(share)))),
  async keys(page, keys) {
    for (const key of keys.split(" ")) await page.keyboard.press(key);
  },
  async drag(page, shares) {
    const [from, to] = shares.split(" ");
    await ACTIONS.hover(page, from);
    await page.mouse.down();
    await ACTIONS.hover(page, to);
    await page.mouse.up();
  },
  async wheel(page, pixels) {
    await page.keyboard.down("Control");
    await page.mouse.wheel(0, Number(pixels));
    await page.keyboard.up("Control");
    await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
  },
};

/** Runs in the page, and sees only what takes up room there. */
function look() {
  /** @type {(selector: string, parent?: ParentNode) => Element[]} */
  const shown = (selector, parent = document) =>
    [...parent.querySelectorAll(selector)].filter((it) => it.checkVisibility());
  /** @type {(selector: string, parent?: ParentNode) => string[]} */
  const texts = (selector, parent) => shown(selector, parent).map((it) => it.textContent ?? "");
  /** @type {(selector: string) => string[][]} */
  const cells = (selector) => shown(`${selector} tr`).map((row) => texts("th, td", row));
  /** @type {(path: Element) => boolean} */
  const isDrawn = (path) => path.getBoundingClientRect().width > 50;
  return {
    text: document.body.innerText,
    title: document.title,
    plots: shown("figure")
      .filter((figure) => shown(".canvas path", figure).some(isDrawn))
      .map((figure) => figure.textContent),
    curves: shown(".chart .mean").filter(isDrawn).length,
    extent: texts(".extent").join(),
    period: texts(".readout b").join(),
    readout: cells(".readout"),
    flows: cells(".burst"),
    filters: texts(".burst code"),
    outcome: cells(".outcome"),
    flags: texts(".outcome code").join(),
    marked: texts(".map .chosen").join(),
    paper: getComputedStyle(document.body).backgroundColor,
    overflow: document.documentElement.scrollWidth - innerWidth,
  };
}

/**
 * @param {import("playwright-core").Browser} browser
 * @param {Visit} visit
 */
async function make(browser, { path, options, steps }) {
  const page = await browser.newPage({ permissions: ["clipboard-read", "clipboard-write"], ...options });
  const url = pathToFileURL(path).href;
  /** @type {string[][]} */
  const [requests, errors] = [[], []];
  page.on("request", (request) => request.url() !== url && requests.push(request.url()));
  page.on("console", (message) => errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  await page.goto(url);
  const looks = [await page.evaluate(look)];
  for (const [action, argument] of steps) {
    await ACTIONS[action](page, argument);
    looks.push(await page.evaluate(look));
  }
  const clipboard = steps.length ? await page.evaluate(() => navigator.clipboard.readText()) : "";
  await page.close();
  return { looks, requests, errors, clipboard };
}

const browser = await chromium.launch({ executablePath: process.argv[2], args: ["--disable-gpu", "--disable-quic"] });
const seen = [];
for (const visit of JSON.parse(readFileSync(0, "utf8"))) seen.push(await make(browser, visit));
await browser.close();
console.log(JSON.stringify(seen));
