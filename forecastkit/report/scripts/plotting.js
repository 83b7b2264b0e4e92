// What every chart has: its look, zooming, and the figures under the pointer.

const { ink: INK, model: MODEL, others: OTHERS } = data.colours;
const GRID = "#eaeef2";
// Dragging on a touch screen has to scroll the page, so there a slider does the zooming.
const IS_TOUCH = matchMedia("(pointer: coarse)").matches;
const IS_NARROW = matchMedia("(max-width: 48rem)").matches;
// Plotly writes into the objects of a layout, so no two charts share one.
const slider = (visible) => ({ visible, thickness: 0.09, bgcolor: "#f6f8fa" });
const LEGEND = { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", itemdoubleclick: false };
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  showTips: false,
  scrollZoom: false,
  displayModeBar: IS_TOUCH ? false : "hover",
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d"]],
};
const handlers = new WeakMap();

function translucent(colour, opacity) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return `rgba(${red},${green},${blue},${opacity})`;
}

function layoutOf({ xaxis, yaxis, ...rest }) {
  const axis = { gridcolor: GRID, zerolinecolor: "#afb8c1", automargin: true, fixedrange: false };
  const spike = { showspikes: true, spikemode: "across", spikethickness: 1, spikedash: "solid", spikecolor: "#8c959f" };
  return {
    font: { family: "system-ui, sans-serif", size: IS_NARROW ? 11 : 12, color: INK },
    margin: { l: 44, r: 8, t: 28, b: 24 },
    showlegend: true,
    legend: { ...LEGEND },
    dragmode: IS_TOUCH ? false : "zoom",
    hovermode: "x",
    hoverdistance: -1,
    xaxis: { ...axis, ...spike, zeroline: false, ...xaxis },
    yaxis: { ...axis, ticklabelstandoff: 4, separatethousands: true, exponentformat: "SI", minexponent: 6, ...yaxis },
    ...rest,
  };
}

// `points` are where the pointer can rest. For one's place, `tip` gives { title, rows }, and `choose` takes a click.
async function draw(chart, { traces, layout, points, tip, choose }) {
  const targets = { ...points, mode: "lines", line: { width: 0 }, hoverinfo: "none", showlegend: false };
  const isNew = !handlers.has(chart);
  handlers.set(chart, { tip, choose });
  hideTip(chart);
  chart.hidden = false;
  const all = [...traces.map((trace) => ({ ...trace, hoverinfo: "skip" })), targets];
  await Plotly.react(chart, all, layoutOf(layout), CONFIG);
  if (!isNew) return;
  chart.on("plotly_hover", ({ points: [point] }) => showTip(chart, point));
  chart.on("plotly_unhover", () => hideTip(chart));
  chart.on("plotly_click", ({ points: [point] }) => handlers.get(chart).choose?.(point.pointIndex));
}

function showTip(chart, point) {
  hideTip(chart);
  const { title, rows } = handlers.get(chart).tip(point.pointIndex);
  const tip = element("div", element("strong", title), ...rows.map(tipRow));
  tip.className = "tip";
  chart.append(tip);
  const margin = 12;
  const x = point.bbox.x0;
  const left = x > chart.clientWidth / 2 ? x - tip.offsetWidth - margin : x + margin;
  tip.style.left = `${Math.max(0, Math.min(left, chart.clientWidth - tip.offsetWidth))}px`;
}

function tipRow({ name, text, colour }) {
  const swatch = element("i");
  swatch.style.background = colour ?? "none";
  return element("div", swatch, element("span", name), element("b", text));
}

function hideTip(chart) {
  chart.querySelector(".tip")?.remove();
}
