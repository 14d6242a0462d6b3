// Saved practice: the learning curve, the change in the muscles' use, and the export.

import { chart } from "./chart.js";
import { byId, html, paragraphs, sentence } from "./dom.js";
import { ask, complain } from "./link.js";

const percent = (share) => (typeof share === "number" ? 100 * share : null);
const fixed = (value, places = 0) => value?.toFixed(places) ?? "–";

const COLUMNS = {
  Block: (block) => block.number,
  Started: ({ result }) =>
    new Date(result.started).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }),
  Trials: ({ result }) => `${result.trials}${result.complete ? "" : ", cut short"}`,
  Score: (block) => fixed(block.score),
  "No feedback": (block) => fixed(block.blind_score),
  Optimality: (block) => fixed(block.optimality, 2),
  "PC1 similarity": ({ muscles }) => fixed(muscles?.pc1_similarity, 3),
  "PC2 similarity": ({ muscles }) => fixed(muscles?.pc2_similarity, 3),
  "Power, %": ({ muscles }) => fixed(percent(muscles?.relative_power)),
};

let series = [];

const chosen = () => series[byId("series").selectedIndex];

byId("series").addEventListener("change", draw);
byId("export").addEventListener("click", async () => {
  try {
    const response = await ask(`/api/results.csv?wearer=${encodeURIComponent(chosen().wearer)}`);
    const href = URL.createObjectURL(await response.blob());
    html("a", { href, download: "myoloop-practice.csv" }).click();
    URL.revokeObjectURL(href);
  } catch (error) {
    complain(error.message);
  }
});

/** Fetches the results, and shows the series that was practised last. */
export async function loadResults() {
  const found = await ask("/api/results").then((response) => response.json(), () => null);
  if (!found) return; // the banner says why
  const latest = ({ blocks }) => blocks.at(-1).result.started;
  series = found.series.sort((a, b) => latest(b).localeCompare(latest(a)));
  byId("series").replaceChildren(
    ...series.map(({ wearer, task, simulated }) =>
      html("option", {}, `${wearer} · ${task}${simulated ? " (simulated)" : ""}`),
    ),
  );
  const empty = series.length ? [] : ["Each block that you play adds a point to a curve here."];
  byId("results-hint").replaceChildren(...paragraphs([...empty, ...found.problems].map(sentence)));
  draw();
}

function draw() {
  const blocks = chosen()?.blocks;
  byId("results-tools").hidden = byId("table").hidden = !blocks;
  byId("results-simulated").hidden = !chosen()?.simulated;
  byId("charts").replaceChildren(...(blocks ? [learning(blocks), ...muscleCharts(blocks)] : []));
  byId("table").replaceChildren(blocks ? table(blocks) : "");
}

const learning = (blocks) =>
  chart({
    title: "Learning curve",
    note: "Each block's median, within its quartiles.",
    labels: blocks.map(({ number }) => number),
    lines: {
      Score: blocks.map(({ score }) => score),
      "Optimality, %": blocks.map(({ optimality }) => percent(optimality)),
      "No feedback": blocks.map(({ blind_score }) => blind_score),
    },
    band: blocks.map(({ quartiles }) => quartiles),
    range: [0, 100],
  });

function muscleCharts(all) {
  const blocks = all.filter(({ muscles }) => muscles);
  if (!blocks.length) return [];
  const labels = blocks.map(({ number }) => number);
  const each = (name) => blocks.map(({ muscles }) => percent(muscles[name]));
  const last = blocks.at(-1);
  const first = blocks.find(({ result }) => `${result.channels}` === `${last.result.channels}`);
  const patterns = [last, first].flatMap(({ number, muscles }) =>
    muscles.components.map((weights, at) => [`PC${at + 1}, block ${number}`, weights]),
  );
  return [
    chart({
      title: "Principal components",
      note: "How like the first block's they stay, in percent.",
      labels,
      lines: {
        PC1: each("pc1_similarity"),
        PC2: each("pc2_similarity"),
        "Variance along the first's": each("explained_by_first"),
      },
      range: [50, 100],
    }),
    chart({
      title: "Muscle patterns",
      note: "Each channel's weight in the two components.",
      labels: last.result.channels.map((_, at) => at + 1),
      lines: Object.fromEntries(patterns),
      range: [0, 0.5],
    }),
    chart({
      title: "Muscle power",
      note: "Of all channels, in percent of the first block's.",
      labels,
      lines: { Power: each("relative_power") },
      range: [80, 120],
    }),
  ];
}

function table(blocks) {
  const columns = Object.entries(COLUMNS).filter(([, cell]) => blocks.some((it) => cell(it) !== "–"));
  const row = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  return html(
    "table",
    {},
    html("thead", {}, row("th", columns.map(([title]) => title))),
    html("tbody", {}, ...blocks.map((block) => row("td", columns.map(([, cell]) => cell(block))))),
  );
}
