
// Two objectives: dots, with the first front's staircase and labels.

const MOST_DOTS = 2000;
const [FEW_LABELS, MOST_LABELS] = [25, 80];
const [xs, ys] = points;
const [betterX, betterY] = axes.map((axis) => (axis.maximize ? 1 : -1));
const places = points.map((values, j) => (axes[j].log ? values.map(Math.log10) : values));
const bestXFirst = (a, b) => betterX * (xs[b] - xs[a]);
const at = (rows) => ({ x: rows.map((row) => xs[row]), y: rows.map((row) => ys[row]) });
let frontDots = frontRows.slice(0, MOST_DOTS);

function outline(row) {
  const { x, y } = pixels();
  const centre = { cx: x(places[0][row]), cy: y(places[1][row]) };
  return [svg("circle", { ...centre, r: 9, fill: "none", stroke: colours.ink, "stroke-width": 2 })];
}

function axisLayout({ title, log, range, tickvals, ticktext }) {
  const look = { zeroline: false, showline: true, mirror: true, gridcolor: "#eef1f4" };
  const ticks = { tickvals, ticktext, nticks: log ? 6 : 0, tickformat: log ? ",~g" : "", exponentformat: "e" };
  const scale = { type: log ? "log" : "linear", range: [...range] };
  return { title: { text: title }, automargin: true, ...look, ...ticks, ...scale };
}

function traces() {
  const shades = colours.restShades;
  const rest = {
    size: otherRows.length > 500 ? 5 : 8,
    color: otherRows.map((row) => data.ranks[row]),
    colorscale: shades.map((shade, k) => [k / (shades.length - 1), shade]),
    colorbar: { title: { text: data.rankTitle, side: "right" }, thickness: 12, tickformat: ",d" },
  };
  if (Math.max(...rest.color) < 10) rest.colorbar.dtick = 1;
  const staircase = { color: colours.front, width: 1.5, shape: "hv" };
  const isCrowd = frontRows.length > 200;
  const rim = { color: "white", width: isCrowd ? 0 : 1 };
  const front = { color: colours.front, size: isCrowd ? 7 : 11, line: rim };
  return [
    { ...at(otherRows), mode: "markers", marker: rest },
    { ...at([...frontRows].sort(bestXFirst)), mode: "lines", line: staircase },
    { ...at(frontDots), mode: "markers", marker: front },
  ];
}

const overlap = (a, b) =>
  a.left < b.right && a.right > b.left && a.top < b.bottom && a.bottom > b.top;
const contains = (a, b) =>
  a.left <= b.left && a.right >= b.right && a.top <= b.top && a.bottom >= b.bottom;

function drawLabels() {
  const { x, y, frame } = pixels();
  const centres = frontDots.map((row) => [x(places[0][row]), y(places[1][row])]);
  const taken = centres.map(([x, y]) => ({ left: x - 4, right: x + 4, top: y - 4, bottom: y + 4 }));
  // Ahead of the front there is nothing to cover, so a crowd of labels must stay there.
  const ways = [[1, 1], [1, 0], [-1, 1], [1, -1], [-1, 0], [-1, -1]];
  if (centres.length > FEW_LABELS) ways.length = 2;
  centres.slice(0, MOST_LABELS).forEach(([x, y], k) => {
    const text = byId("marks").appendChild(labelOf(frontDots[k]));
    const width = text.getComputedTextLength();
    const boxes = ways.map(([across, up]) => {
      const gap = up ? 5 : 9;
      const left = across * betterX > 0 ? x + gap : x - gap - width;
      const middle = y - 12 * up * betterY;
      return { left, right: left + width, top: middle - 7.5, bottom: middle + 7.5 };
    });
    const box = boxes.find((box) => contains(frame, box) && !taken.some((b) => overlap(box, b)));
    if (!box) return text.remove();
    text.setAttribute("x", box.left);
    text.setAttribute("y", (box.top + box.bottom) / 2);
    taken.push(box);
  });
}

function followView() {
  const ranges = [plot.layout.xaxis.range, plot.layout.yaxis.range];
  const within = (value, [a, b]) => (value - a) * (value - b) <= 1e-12 * (b - a) ** 2;
  const inView = frontRows.filter((row) => ranges.every((r, j) => within(places[j][row], r)));
  frontDots = inView.slice(0, MOST_DOTS);
  if (frontRows.length > MOST_DOTS) {
    const { x, y } = at(frontDots);
    Plotly.restyle(plot, { x: [x], y: [y] }, 2);
  }
  listFront(inView, bestXFirst, inView.length < data.nFront ? " in view" : "", frontDots.length);
  byId("marks").replaceChildren();
  if (data.hasLabels) drawLabels();
}

byId("stage").onpointermove = (event) => {
  const [{ x, y }, here] = [pixels(), pointer(event)];
  const distance = (row) => Math.hypot(x(places[0][row]) - here.x, y(places[1][row]) - here.y);
  showRow(event.buttons ? undefined : nearest([...frontDots, ...otherRows], distance, 14), event);
};

byId("help").textContent = "Point at a dot to see its row. Drag to zoom; double-click to go back.";
const [xaxis, yaxis] = axes.map(axisLayout);
Plotly.newPlot(
  plot,
  traces(),
  { ...baseLayout, xaxis, yaxis, hovermode: false, margin: { t: 30, r: 20, b: 50, l: 60 } },
  { ...baseConfig, doubleClick: "reset", modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]] },
).then(() => {
  plot.on("plotly_relayout", followView);
  plot.on("plotly_relayouting", () => byId("marks").replaceChildren());
  followView();
});
