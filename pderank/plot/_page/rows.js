// What both kinds of page share: the rows, their tooltip, and the list of the first front.
//
// A row is an index into `labels`, and into each list of `points` and `cells`. Rows below `nFront`
// are on the first front. Within the front and within the rest, every beginning is evenly spread.
// Only the texts in `axes` reach Plotly, and they come escaped. All others are set as text nodes.
// Everything is drawn as SVG, since a machine without a graphics card may have no WebGL.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { axes, points, colours } = data;
const plot = byId("plot");
const everyRow = data.labels.map((_, row) => row);
const frontRows = everyRow.slice(0, data.nFront);
const otherRows = everyRow.slice(data.nFront);
const MOST_LISTED = 200;

const baseLayout = { font: { family: "system-ui, sans-serif", size: 13 }, showlegend: false };
const baseConfig = { responsive: true, displaylogo: false, showTips: false };
const grouped = (n) => n.toLocaleString("en");

document.title = byId("title").textContent = data.title;
byId("note").textContent = data.note;

function tableRow(tag, texts) {
  const line = document.createElement("tr");
  for (const text of texts) line.appendChild(document.createElement(tag)).textContent = text;
  return line;
}

function svg(tag, attributes) {
  const element = document.createElementNS(byId("overlay").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

// Functions from places on Plotly's axes to the overlay's pixels, for the view as it is now.
function pixels() {
  const frame = plot.querySelector(".nsewdrag").getBoundingClientRect();
  const origin = plot.getBoundingClientRect();
  const [left, bottom] = [frame.left - origin.left, frame.bottom - origin.top];
  const share = (value, [low, high]) => (value - low) / (high - low);
  return {
    x: (value) => left + frame.width * share(value, plot.layout.xaxis.range),
    y: (value) => bottom - frame.height * share(value, plot.layout.yaxis.range),
    frame: { left, bottom, right: left + frame.width, top: bottom - frame.height },
  };
}

function pointer(event) {
  const origin = plot.getBoundingClientRect();
  return { x: event.clientX - origin.left, y: event.clientY - origin.top };
}

// The row that is closest by `distance` and within `reach`; the first front wins a near tie.
function nearest(rows, distance, reach) {
  let best;
  for (const row of rows) {
    const gap = distance(row) + (row < data.nFront ? 0 : 2);
    if (gap < reach) [best, reach] = [row, gap];
  }
  return best;
}

// Each kind of page defines `outline(row)`, the shapes that pick a row out.
function highlight(row) {
  byId("highlight").replaceChildren(...(row === undefined ? [] : outline(row)));
}

function showRow(row, event) {
  const tip = byId("tip");
  highlight(row);
  tip.hidden = row === undefined;
  if (tip.hidden) return;
  let standing = row < data.nFront ? "first front" : "not on the first front";
  if (data.ranks && row >= data.nFront) standing = `${data.rankTitle} ${grouped(data.ranks[row])}`;
  tip.replaceChildren(
    tableRow("th", [data.labels[row], standing]),
    ...data.columns.map((name, j) => tableRow("td", [name, data.cells[j][row]])),
  );
  const beside = (at, size, room) => Math.max(0, at + size + 16 < room ? at + 14 : at - size - 14);
  tip.style.left = tip.style.top = 0; // So that the window's edge does not squeeze it.
  tip.style.top = `${beside(event.clientY, tip.offsetHeight, innerHeight)}px`;
  tip.style.left = `${beside(event.clientX, tip.offsetWidth, innerWidth)}px`;
}

// List these rows of the first front, sorted by `order`. `nDrawn` of them are in the picture.
function listFront(rows, order, where, nDrawn) {
  const listed = rows.slice(0, MOST_LISTED).sort(order);
  const limits = [];
  if (nDrawn < rows.length) limits.push(`${grouped(nDrawn)} drawn`);
  if (listed.length < rows.length) limits.push(`${listed.length} listed`);
  byId("count").textContent =
    `First front${where}: ${grouped(rows.length)} ${rows.length === 1 ? "row" : "rows"}` +
    (limits.length ? ` (${limits.join(", ")}; narrow down to see the others)` : "");
  byId("front").tHead.replaceChildren(tableRow("th", ["", ...data.columns]));
  byId("front").tBodies[0].replaceChildren(
    ...listed.map((row) => {
      const line = tableRow("td", [data.labels[row], ...data.cells.map((cells) => cells[row])]);
      line.onpointerenter = () => highlight(row);
      return line;
    }),
  );
}

byId("stage").onpointerleave = byId("front").onpointerleave = () => showRow(undefined);

function labelOf(row, attributes) {
  const text = svg("text", { "dominant-baseline": "central", ...attributes });
  const letters = [...data.labels[row]];
  if (letters.length > 32) letters.splice(16, letters.length - 31, "…");
  text.textContent = letters.join("");
  return text;
}
