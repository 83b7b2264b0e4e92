// The charts that charts.py describes.

const FEW_POINTS = 12;
const lineNames = [...new Set(data.charts.flatMap(({ lines = [] }) => lines.map(({ name }) => name)))];

// A model has the same colour in every chart.
function colourOf(name) {
  const place = lineNames.indexOf(name);
  return place ? OTHERS[(place - 1) % OTHERS.length] : MODEL;
}

function drawLines(chart, { x, xTitle, lines, aim }) {
  const traces = lines.map(({ name, y }, place) => ({
    x,
    y,
    name: plain(name),
    mode: x.length <= FEW_POINTS ? "lines+markers" : "lines",
    line: { color: colourOf(name), width: place ? 1.2 : 2.6 },
    opacity: place ? 0.75 : 1,
  }));
  if (isKnown(aim)) {
    const line = { color: INK, width: 1, dash: "dash" };
    traces.push({ x: [x[0], x.at(-1)], y: [aim, aim], mode: "lines", line, showlegend: false });
  }
  const isHours = xTitle === "Hour";
  const dtick = isHours ? 3 : x.at(-1) - x[0] <= FEW_POINTS ? 1 : undefined;
  return draw(chart, {
    traces,
    layout: {
      xaxis: { title: { text: xTitle, standoff: 6 }, dtick },
      yaxis: { rangemode: isKnown(aim) ? "normal" : "tozero" },
    },
    points: { x, y: lines[0].y },
    tip: (at) => ({
      title: `${xTitle}: ${x[at]}`,
      rows: lines.map(({ name, y }) => ({ name, text: number(y[at]), colour: colourOf(name) })),
    }),
  });
}

function drawBars(chart, { names, values }) {
  const places = names.map((_, place) => place);
  const color = places.map((place) => (place ? translucent(MODEL, 0.35) : MODEL));
  chart.style.height = `${3 + 1.9 * names.length}rem`;
  return draw(chart, {
    traces: [{ type: "bar", orientation: "h", x: values, y: places, marker: { color } }],
    layout: {
      showlegend: false,
      hovermode: "y",
      xaxis: { zeroline: true, showspikes: false },
      yaxis: {
        tickvals: places,
        ticktext: names.map(plain),
        autorange: "reversed",
        showgrid: false,
        zeroline: false,
      },
    },
    points: { x: values, y: places },
    tip: (at) => ({ title: `${names[at]}: ${number(values[at])}`, rows: [] }),
  });
}

async function drawSummaries() {
  for (const [place, chart] of document.querySelectorAll(".chart.summary").entries()) {
    const description = data.charts[place];
    await { lines: drawLines, bars: drawBars }[description.kind](chart, description);
    // The page answers the reader between two charts.
    await new Promise((resolve) => setTimeout(resolve));
  }
}
