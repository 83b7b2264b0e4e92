// The forecast of the chosen series, and its explanation.

const PART_COLOURS = [...OTHERS, "#b8a000"];

// On a narrow screen, a long history would leave the forecast a sliver.
const historyShown = (steps) => (IS_NARROW ? Math.max(2 * steps, 24) : Infinity);

function forecastWords(clock, { times, columns }, views) {
  const [values] = columns;
  const known = runsOf(values).flat();
  if (!known.length) return "The forecast holds no finite value.";
  const peak = known.reduce((best, at) => (values[at] > values[best] ? at : best));
  const band = views.find(({ kind }) => kind === "band");
  const range = band ? ` (${band.name}: ${band.columns.map((place) => number(columns[place][peak])).join(" to ")})` : "";
  const highest = `${number(values[peak])}${range}`;
  if (times.length === 1) return `For ${clock.label(times[0])}, the forecast is ${highest}.`;
  const span = `From ${clock.span(times)}`;
  const average = number(mean(known.map((at) => values[at])));
  return `${span}, it averages ${average}. It is highest at ${clock.label(times[peak])}, with ${highest}.`;
}

async function showForecast(clock, block) {
  if (!block) {
    byId("forecast-words").textContent = "This series has no forecast.";
    byId("forecast-chart").hidden = true;
    return;
  }
  const views = data.explorer.aheadViews;
  const forecast = unpackedSheet(block.forecast);
  const history = sliced(unpackedSheet(block.history), -historyShown(forecast.times.length));
  byId("forecast-words").textContent = forecastWords(clock, forecast, views);
  await drawTimeline(byId("forecast-chart"), clock, { history, forecast, views, cutoff: history.times.at(-1) });
}

// Parts that raise the forecast are stacked upwards from the base, and those that lower it downwards.
function partLayers(names, x, base, parts) {
  const tops = [...base];
  const bottoms = [...base];
  return parts.map((values, place) => {
    const starts = values.map((value, at) => {
      const edges = value < 0 ? bottoms : tops;
      edges[at] += value;
      return edges[at] - value;
    });
    const colour = PART_COLOURS[place];
    const bars = { type: "bar", name: plain(names[place]), x, y: values, base: starts, marker: { color: colour, opacity: 0.8 } };
    return { name: names[place], colour, values, text: (at) => signed(values[at]), traces: [bars] };
  });
}

async function showExplanation(clock, block) {
  const chart = byId("why-chart");
  const explanation = block?.explanation;
  const sentences = explanation?.sentences ?? [block ? data.explorer.whyUnexplained : "This series has no forecast."];
  byId("reasons").replaceChildren(...sentences.map((sentence) => element("li", sentence)));
  chart.hidden = !explanation;
  if (!explanation) return;
  const sheet = unpackedSheet(explanation);
  const times = sheet.times;
  const x = times.map((time) => clock.x(time));
  const [base, ...parts] = sheet.columns;
  const [forecast] = columnsAt(times, unpackedSheet(block.forecast));
  const layers = [
    lineLayer("base", x, base, { color: INK, width: 1.2, dash: "dash" }),
    ...partLayers(explanation.names, x, base, parts),
    lineLayer("forecast", x, forecast, { color: MODEL, width: 2.6 }),
  ];
  const ticks = times.length <= 3 && { tickvals: x, ticktext: times.map((time) => clock.label(time)) };
  await draw(chart, {
    traces: layers.flatMap(({ traces }) => traces),
    layout: {
      barmode: "overlay",
      bargap: times.length <= 3 ? 0.7 : 0.15,
      // A bar cannot be taken out of its stack.
      legend: { ...LEGEND, itemclick: false },
      xaxis: { ...clock.axis, ...ticks, rangeslider: slider(IS_TOUCH) },
    },
    ...hoverOver(clock, times, x, forecast, layers),
  });
}
