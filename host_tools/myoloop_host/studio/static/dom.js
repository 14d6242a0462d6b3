// Builds and updates elements. Text only ever goes in as text.

const SVG = "http://www.w3.org/2000/svg";

export const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS(SVG, tag), attributes, children);

/** Leaves the same text alone, or a screen reader would say it again. */
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const builtFrom = new WeakMap();

/** Replaces a node's children only when `data` has changed, so that they keep the focus. */
export function rebuild(node, data, build) {
  const key = JSON.stringify(data);
  if (builtFrom.get(node) === key) return;
  builtFrom.set(node, key);
  node.replaceChildren(...build(data));
}

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const sentence = (text) => capital(text) + (text.endsWith(".") ? "" : ".");

export const paragraphs = (lines) => lines.map((line) => html("p", {}, line));

export const clamp = (value, least, most) => Math.min(most, Math.max(least, value));

/** Keeps a field's value in this browser. */
export function remember(input) {
  const property = input.type === "checkbox" ? "checked" : "value";
  try {
    input[property] = JSON.parse(localStorage.getItem(input.id)) ?? input[property];
    input.addEventListener("change", () =>
      localStorage.setItem(input.id, JSON.stringify(input[property])),
    );
  } catch {
    // Storage is switched off, and the field still works.
  }
}
