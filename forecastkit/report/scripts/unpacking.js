// Undoes packing.py. A "sheet" is { times, columns }, with null for a blank.

const data = JSON.parse(document.getElementById("data").textContent);

function unpackedText(packed) {
  const characters = atob(packed);
  const bytes = new Uint8Array(characters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

async function unpackedJson(packed) {
  return packed ? JSON.parse(await unpackedText(packed)) : null;
}

function unpackedTimes({ start, step, moves }) {
  let time = start;
  return moves.map((move) => (time += move * step));
}

function unpackedValues({ exponent, changes }) {
  let units = 0;
  // Read as a decimal, 3e-1 is exactly what 0.3 is. A product would not be.
  return changes.map((change) => (change === null ? null : Number(`${(units += change)}e${exponent}`)));
}

function unpackedSheet({ times, columns }) {
  return { times: unpackedTimes(times), columns: columns.map(unpackedValues) };
}

function sliced({ times, columns }, start, stop) {
  return { times: times.slice(start, stop), columns: columns.map((column) => column.slice(start, stop)) };
}
