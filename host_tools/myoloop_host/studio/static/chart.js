// A small line chart. Its lines differ in marker and dash as well as in colour.

import { html, svg } from "./dom.js";

const [WIDTH, HEIGHT] = [320, 170];
const [LEFT, RIGHT, TOP, BOTTOM] = [36, 308, 10, 146];
const MOST_LABELS = 10;
const MARKERS = [
  "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0",
  "M-3 -3h6v6h-6z",
  "M0 -4l4 7h-8z",
  "M0 -4.5l4 4.5l-4 4.5l-4 -4.5z",
];

/** Round values that span `values`, and `least` to `most` in any case. */
function ticks(values, [least, most]) {
  const [low, high] = [Math.min(least, ...values), Math.max(most, ...values)];
  const unit = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = unit * [1, 2, 5, 10].find((times) => unit * times * 5.001 >= high - low);
  const first = Math.floor(low / step + 1e-6);
  const count = Math.ceil(high / step - 1e-6) - first + 1;
  return Array.from({ length: count }, (_, at) => Number(((first + at) * step).toPrecision(6)));
}

function stroke(points, style) {
  const marks = points.map(([x, y]) =>
    svg("path", { class: "marker", d: MARKERS[style], transform: `translate(${x} ${y})` }),
  );
  return svg("g", { class: `line line-${style}` }, svg("polyline", { points }), ...marks);
}

function legend(name, style) {
  const key = stroke([[14, 6]], style);
  key.firstChild.setAttribute("points", "0,6 28,6");
  return html("span", {}, svg("svg", { viewBox: "0 0 28 12", "aria-hidden": "true" }, key), name);
}

/** `lines` maps a name to a value for each label, or null; `band` has a [low, high] for each. */
export function chart({ title, note, labels, lines, range, band = [] }) {
  const known = (value) => value !== null && value !== undefined;
  const drawn = Object.entries(lines).filter(([, values]) => values.some(known));
  const scale = ticks([...drawn.flatMap(([, it]) => it), ...band.flat()].filter(known), range);
  const x = (at) => LEFT + ((RIGHT - LEFT) * (at + 0.5)) / labels.length;
  const y = (value) => BOTTOM - ((BOTTOM - TOP) * (value - scale[0])) / (scale.at(-1) - scale[0]);
  const points = (values) => values.flatMap((value, at) => (known(value) ? [[x(at), y(value)]] : []));
  const edge = (side) => points(band.map((pair) => pair?.[side]));
  const every = Math.ceil(labels.length / MOST_LABELS);

  const picture = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${title}. ${note}` },
    ...scale.flatMap((value) => [
      svg("path", { class: "grid", d: `M${LEFT} ${y(value)}H${RIGHT}` }),
      svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, value),
    ]),
    ...labels.flatMap((label, at) =>
      at % every ? [] : svg("text", { x: x(at), y: BOTTOM + 17, "text-anchor": "middle" }, label),
    ),
    svg("polygon", { class: "band", points: [...edge(0), ...edge(1).reverse()] }),
    ...drawn.map(([, values], style) => stroke(points(values), style)),
  );
  return html(
    "figure",
    { class: "chart" },
    html("figcaption", {}, html("b", {}, title), html("small", {}, note)),
    picture,
    html("p", { class: "legend" }, ...drawn.map(([name], style) => legend(name, style))),
  );
}
