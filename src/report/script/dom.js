// Finds and makes elements.

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} T
 * @param {ParentNode} parent
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T[]}
 */
function findAll(parent, selector, type) {
  return [...parent.querySelectorAll(selector)].flatMap((element) => (element instanceof type ? [element] : []));
}

/**
 * @template {Element} T
 * @param {ParentNode} parent
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
function findOne(parent, selector, type) {
  const [first] = findAll(parent, selector, type);
  if (!first) throw new Error(`the page lacks ${selector}`);
  return first;
}

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @type {(name: string, attributes: Attributes, ...children: (Node | string)[]) => HTMLElement} */
const html = (name, attributes, ...children) => filled(document.createElement(name), attributes, children);

/** @type {(name: string, attributes: Attributes, ...children: (Node | string)[]) => SVGElement} */
const svg = (name, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);

/** @type {(value: number, least: number, most: number) => number} */
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
