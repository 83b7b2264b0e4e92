// A chart of actual values and a forecast with its bands, over time.

const THRESHOLD = "#cf3c4f";

// The times of all the sheets in order, with one more in each gap, where the blank breaks a line.
function sharedTimes(clock, ...sheets) {
  const known = [...new Set(sheets.flatMap(({ times }) => times))].sort((a, b) => a - b);
  return known.flatMap((time, at) => (known[at + 1] - time > clock.longestStep ? [time, (time + known[at + 1]) / 2] : time));
}

function columnsAt(times, sheet) {
  const places = new Map(sheet.times.map((time, at) => [time, at]));
  return sheet.columns.map((column) => times.map((time) => column[places.get(time)] ?? null));
}

// The places of each unbroken run of values.
function runsOf(values) {
  const runs = [];
  values.forEach((value, at) => {
    if (!isKnown(value)) return;
    if (isKnown(values[at - 1])) runs.at(-1).push(at);
    else runs.push([at]);
  });
  return runs;
}

// A line does not show a value between two blanks, so that gets a dot.
function lineTraces(name, x, y, line) {
  const shared = { name: plain(name), legendgroup: `line ${line.color} ${plain(name)}` };
  const alone = runsOf(y).filter((run) => run.length === 1).flat();
  const traces = [{ ...shared, x, y, mode: "lines", line }];
  if (alone.length) {
    const dots = { x: alone.map((at) => x[at]), y: alone.map((at) => y[at]) };
    const marker = { color: line.color, size: 3 + 2 * line.width };
    traces.push({ ...shared, ...dots, mode: "markers", marker, showlegend: false });
  }
  return traces;
}

function bandTraces(name, x, low, high, colour) {
  const runs = runsOf(low.map((value, at) => (isKnown(high[at]) ? value : null)));
  const outline = (chosen) => ({
    x: chosen.flatMap((run) => [...run.map((at) => x[at]), ...run.map((at) => x[at]).reverse(), null]),
    y: chosen.flatMap((run) => [...run.map((at) => low[at]), ...run.map((at) => high[at]).reverse(), null]),
  });
  const areas = { ...outline(runs.filter((run) => run.length > 1)), fill: "toself", fillcolor: colour, line: { width: 0 } };
  const strokes = { ...outline(runs.filter((run) => run.length === 1)), line: { width: 9, color: colour } };
  const shared = { name: plain(name), legendgroup: `band ${name}`, mode: "lines", legendrank: 2000 };
  return [areas, strokes]
    .filter((trace) => trace.x.length)
    .map((trace, place) => ({ ...shared, ...trace, showlegend: !place }));
}

// A view of the forecast as its traces, and as a row of the tip.
function layerOf({ kind, name, columns: places }, rank, x, columns) {
  const [first, second] = places.map((place) => columns[place]);
  if (kind === "band") {
    const colour = translucent(MODEL, 0.24 / (1 + 0.7 * rank));
    const text = (at) => `${number(first[at])} to ${number(second[at])}`;
    return { name, colour, values: first, text, traces: bandTraces(name, x, first, second, colour) };
  }
  if (kind === "quantile") return lineLayer(name, x, first, { color: MODEL, width: 1, dash: "dot" });
  const level = first.map((chance) => (isKnown(chance) ? Number(name) : null));
  const traces = lineTraces(`threshold ${name}`, x, level, { color: THRESHOLD, width: 1, dash: "dash" });
  return { name: `chance above ${name}`, colour: THRESHOLD, values: first, text: (at) => percent(first[at]), traces };
}

function lineLayer(name, x, values, line) {
  return { name, colour: line.color, values, text: (at) => number(values[at]), traces: lineTraces(name, x, values, line) };
}

// The pointer rests only where there is a value.
function hoverOver(clock, times, x, heights, layers) {
  const places = times.map((_, at) => at).filter((at) => isKnown(heights[at]));
  const rowsAt = (at) =>
    layers.filter(({ values }) => isKnown(values[at])).map(({ name, colour, text }) => ({ name, colour, text: text(at) }));
  return {
    points: { x: places.map((at) => x[at]), y: places.map((at) => heights[at]) },
    tip: (place) => ({ title: clock.label(times[places[place]]), rows: rowsAt(places[place]) }),
  };
}

function upright(x, color = "#8c959f") {
  return { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color, width: 1, dash: "dot" } };
}

// cutoff: a time to mark. latest: how many of the last times to show at first, with a slider for the rest.
function drawTimeline(chart, clock, { history, forecast, views, cutoff, latest }) {
  const times = sharedTimes(clock, history, forecast);
  const x = times.map((time) => clock.x(time));
  const [actual] = columnsAt(times, history);
  const columns = columnsAt(times, forecast);
  const lines = [
    lineLayer("actual", x, actual, { color: INK, width: 1.3 }),
    lineLayer(`forecast (${data.explorer.model})`, x, columns[0], { color: MODEL, width: 2.2 }),
  ];
  const around = views.map((view, rank) => layerOf(view, rank, x, columns));
  const isCut = latest < times.length;
  const xaxis = { ...clock.axis, ...(isCut && { range: [x.at(-latest), x.at(-1)] }) };
  return draw(chart, {
    traces: [...around, ...lines].flatMap(({ traces }) => traces),
    layout: {
      xaxis: { ...xaxis, rangeslider: slider(isCut || IS_TOUCH) },
      shapes: isKnown(cutoff) ? [upright(clock.x(cutoff))] : [],
    },
    ...hoverOver(clock, times, x, columns[0].map((value, at) => value ?? actual[at]), [...lines, ...around]),
  });
}
