// Lists the contents, loads Plotly, and shows the first series and then the other charts.

async function loadPlotly() {
  document.head.append(element("script", await unpackedText(byId("plotly").textContent)));
}

function startExplorer({ series, clock: description }) {
  const clock = new Clock(description);
  const cutoffs = byId("past") && new Cutoffs(clock);
  const chooser = new Chooser("series", showChosen);
  let shown = null;

  async function showChosen() {
    const chosen = series[chooser.place];
    // A key that is held down makes many choices, of which only the last needs drawing.
    if (chosen === shown) return;
    shown = chosen;
    const ahead = await unpackedJson(chosen.ahead);
    if (byId("first-forecast")) byId("first-forecast").hidden = chosen !== series[0];
    if (byId("forecast")) await showForecast(clock, ahead);
    if (byId("why-chart")) await showExplanation(clock, ahead);
    await cutoffs?.showSeries(await unpackedJson(chosen.past), chosen.past === "");
  }

  chooser.offer(series.map(({ name, mase }) => (mase ? `${name} \u00b7 MASE ${mase}` : name)), 0);
  return showChosen();
}

function listContents() {
  const links = [...document.querySelectorAll("h2")].map((heading, place) => {
    heading.id = `part-${place + 1}`;
    return Object.assign(element("a", heading.textContent), { href: `#${heading.id}` });
  });
  const top = Object.assign(element("a", "Verdict"), { href: "#" });
  document.querySelector("h1").after(element("nav", top, ...links));
}

listContents();
document.body.classList.add("scripted");
inTurn(async () => {
  await loadPlotly();
  if (data.explorer?.series.length) await startExplorer(data.explorer);
  await drawSummaries();
});
