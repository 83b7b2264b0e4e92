// Numbers as words, and names as text. A name reaches the page through `textContent` or `plain`, and in no other way.

const LONGEST_LABEL = 36;
const byId = (id) => document.getElementById(id);
const isKnown = (value) => value !== null && value !== undefined;
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const fourDigits = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 4 });
const wholeNumber = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });

function number(value) {
  if (!isKnown(value)) return "n/a";
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-4)) return value.toExponential(3);
  return (size >= 1000 ? wholeNumber : fourDigits).format(value || 0);
}

const signed = (value) => (value > 0 ? "+" : "") + number(value);
const percent = (share) => `${(100 * share).toFixed(share > 0 && share < 0.1 ? 1 : 0)}%`;

// Plotly reads tags and entities in the text of a legend or an axis.
function plain(name) {
  const characters = [...name];
  const short = characters.length > LONGEST_LABEL ? `${characters.slice(0, LONGEST_LABEL).join("")}...` : name;
  return short.replace(/[&<>$%]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function setOptions(select, labels) {
  const options = document.createDocumentFragment();
  labels.forEach((label, place) => options.append(new Option(label, place)));
  select.replaceChildren(options);
}
