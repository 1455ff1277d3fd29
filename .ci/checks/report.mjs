// Usage: node report.mjs CHROMIUM PAGE...
// Prints, as JSON, what the browser finds in each page.
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @typedef {{ plots: string[], text: string, requests: string[], errors: string[] }} Findings */

/**
 * @param {import("playwright-core").Browser} browser
 * @param {string} path
 * @returns {Promise<Findings>}
 */
async function inspect(browser, path) {
  const [page, url] = [await browser.newPage(), pathToFileURL(path).href];
  /** @type {string[][]} */
  const [requests, errors] = [[], []];
  page.on("request", (request) => request.url() !== url && requests.push(request.url()));
  page.on("console", (message) => errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  await page.goto(url, { waitUntil: "networkidle" });
  // A plot counts if it takes up room and has drawn its data.
  const plots = await page.$$eval("figure", (figures) =>
    figures
      .filter((figure) =>
        [...figure.querySelectorAll(".canvas path")].some((it) => it.getBoundingClientRect().width > 50),
      )
      .map((figure) => figure.textContent),
  );
  return { plots, text: await page.innerText("body"), requests, errors };
}

const [executablePath, ...paths] = process.argv.slice(2);
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
const findings = [];
for (const path of paths) findings.push(await inspect(browser, path));
await browser.close();
console.log(JSON.stringify(findings));
