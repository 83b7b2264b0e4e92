// The past forecasts of the chosen series, each beside what happened.

const WORST_OFFERED = IS_NARROW ? 3 : 4;
const PERIODS_IN_DAYS = [365, 30, 7];
const MOST_BARS = 400;
const LATEST_IN_OVERVIEW = IS_NARROW ? 250 : 750;

// Each has its `cutoff`, its `sheet`, the `actual` values for that, and its `mae`.
function pastForecasts(block, history) {
  const all = unpackedSheet(block.forecast);
  const [actual] = columnsAt(all.times, history);
  let stop = 0;
  return unpackedTimes(block.cutoffs).map((cutoff, place) => {
    const start = stop;
    stop += block.lengths[place];
    const forecast = { cutoff, sheet: sliced(all, start, stop), actual: actual.slice(start, stop) };
    const misses = missesOf(forecast).map(({ miss }) => Math.abs(miss));
    return { ...forecast, mae: misses.length ? mean(misses) : null };
  });
}

function missesOf({ sheet, actual }) {
  const [values] = sheet.columns;
  return actual.flatMap((value, at) => (isKnown(value) && isKnown(values[at]) ? { at, miss: values[at] - value } : []));
}

// One value for each time, from the earliest cutoff that has one.
function inARow(forecasts) {
  const rows = new Map();
  for (const { sheet } of forecasts) {
    sheet.times.forEach((time, at) => rows.has(time) || rows.set(time, sheet.columns.map((column) => column[at])));
  }
  const values = [...rows.values()];
  return { times: [...rows.keys()], columns: values[0].map((_, place) => values.map((row) => row[place])) };
}

function cutoffWords(clock, forecast, forecasts, views) {
  const misses = missesOf(forecast);
  if (!misses.length) return "There is no actual value to set beside this forecast.";
  const errors = forecasts.map(({ mae }) => mae).filter(isKnown);
  const usual = errors.length > 1 ? `, against ${number(mean(errors))} over all ${number(errors.length)} cutoffs here` : "";
  const sentences = [`The forecast for ${clock.span(forecast.sheet.times)} missed by ${number(forecast.mae)} on average${usual}.`];
  const { at, miss } = misses.reduce((worst, each) => (Math.abs(each.miss) > Math.abs(worst.miss) ? each : worst));
  if (miss) {
    const when = clock.label(forecast.sheet.times[at]);
    sentences.push(`At worst it was ${number(Math.abs(miss))} too ${miss > 0 ? "high" : "low"}, at ${when}.`);
  }
  const band = views.find(({ kind }) => kind === "band");
  if (band) {
    const [low, high] = band.columns.map((place) => forecast.sheet.columns[place]);
    const held = misses.filter(({ at }) => low[at] <= forecast.actual[at] && forecast.actual[at] <= high[at]);
    sentences.push(`The ${band.name} held ${held.length} of ${misses.length}.`);
  }
  return sentences.join(" ");
}

class Cutoffs {
  constructor(clock) {
    this.clock = clock;
    this.views = data.explorer.pastViews;
    this.chooser = new Chooser("cutoff", () => this.showChosen());
    byId("period").addEventListener("change", () => this.offerWorst());
  }

  async showSeries(block, isLeftOut) {
    byId("cutoffs").hidden = !block;
    byId("no-past").hidden = Boolean(block);
    byId("no-past").textContent = isLeftOut
      ? "To keep this file small, it leaves out this series' past forecasts. The run's CSV files have them."
      : "This series has no past forecasts.";
    if (!block) return;
    const before = this.forecasts?.[this.chooser.place].cutoff;
    this.history = unpackedSheet(block.history);
    this.leadIn = block.leadIn;
    this.forecasts = pastForecasts(block, this.history);
    const same = this.forecasts.findIndex(({ cutoff }) => cutoff === before);
    const labels = this.forecasts.map(({ cutoff, mae }) => `${this.clock.label(cutoff)} \u00b7 MAE ${number(mae)}`);
    this.chooser.offer(labels, same < 0 ? labels.length - 1 : same);
    this.offerPeriods();
    this.offerWorst();
    byId("all-cutoffs").hidden = byId("worst").hidden = labels.length === 1;
    await Promise.all([this.showChosen(), labels.length > 1 && this.drawOverview()]);
  }

  offerPeriods() {
    const select = byId("period");
    const before = this.periods?.[select.selectedIndex];
    const span = (this.forecasts.at(-1).cutoff - this.forecasts[0].cutoff) / DAY;
    const holdsSeveral = (days) => days < span && days * DAY > 2 * this.clock.longestStep;
    this.periods = [Infinity, ...(this.clock.isDated ? PERIODS_IN_DAYS.filter(holdsSeveral) : [])];
    setOptions(select, this.periods.map((days) => (days === Infinity ? "all cutoffs" : `the last ${days} days`)));
    select.selectedIndex = Math.max(0, this.periods.indexOf(before));
  }

  offerWorst() {
    const since = this.forecasts.at(-1).cutoff - this.periods[byId("period").selectedIndex] * DAY;
    const worst = this.forecasts
      .map(({ cutoff, mae }, place) => ({ cutoff, mae, place }))
      .filter(({ cutoff, mae }) => cutoff > since && isKnown(mae))
      .sort((a, b) => b.mae - a.mae)
      .slice(0, WORST_OFFERED);
    const buttons = worst.map(({ cutoff, mae, place }) => {
      const button = element("button", this.clock.label(cutoff));
      Object.assign(button, { type: "button", value: place, title: `MAE ${number(mae)}` });
      button.addEventListener("click", () => this.chooser.choose(place));
      return button;
    });
    byId("worst-cutoffs").replaceChildren(...buttons);
    this.markChosen();
  }

  markChosen() {
    for (const button of byId("worst-cutoffs").children) {
      button.setAttribute("aria-pressed", Number(button.value) === this.chooser.place);
    }
  }

  async showChosen() {
    const { clock, views, history } = this;
    const forecast = this.forecasts[this.chooser.place];
    const { cutoff, sheet } = forecast;
    const after = history.times.findLastIndex((time) => time <= cutoff) + 1;
    const stop = history.times.findLastIndex((time) => time <= sheet.times.at(-1)) + 1;
    const lead = Math.min(this.leadIn, historyShown(sheet.times.length));
    const around = sliced(history, Math.max(0, after - lead), stop);
    byId("cutoff-words").textContent = cutoffWords(clock, forecast, this.forecasts, views);
    this.markChosen();
    await drawTimeline(byId("cutoff-chart"), clock, { history: around, forecast: sheet, views, cutoff });
    if (this.forecasts.length > 1) await this.drawErrors();
  }

  drawErrors() {
    const { clock, forecasts } = this;
    const x = forecasts.map(({ cutoff }) => clock.x(cutoff));
    const y = forecasts.map(({ mae }) => mae);
    const color = translucent(MODEL, 0.45);
    const bars = { type: "bar", marker: { color } };
    const line = { mode: "lines", line: { color, width: 1 } };
    const { place } = this.chooser;
    const chosen = { x: [x[place]], y: [y[place]], mode: "markers", marker: { color: INK, size: 8 }, cliponaxis: false };
    return draw(byId("errors-chart"), {
      traces: [{ x, y, ...(x.length > MOST_BARS ? line : bars) }, chosen],
      // The reader's zoom stays while the series does.
      layout: { showlegend: false, xaxis: clock.axis, yaxis: { rangemode: "tozero" }, uirevision: byId("series").value },
      points: { x, y },
      tip: (at) => ({ title: clock.label(forecasts[at].cutoff), rows: [{ name: "MAE", text: number(y[at]), colour: color }] }),
      choose: (at) => this.chooser.choose(at),
    });
  }

  drawOverview() {
    const forecast = inARow(this.forecasts);
    const history = sliced(this.history, this.history.times.findIndex((time) => time >= forecast.times[0]));
    const shown = { history, forecast, views: this.views, latest: LATEST_IN_OVERVIEW };
    return drawTimeline(byId("overview-chart"), this.clock, shown);
  }
}
