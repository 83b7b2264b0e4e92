// A select, with buttons for the option before and the one after.

class Chooser {
  constructor(id, onChange) {
    this.select = byId(id);
    this.previous = byId(`previous-${id}`);
    this.next = byId(`next-${id}`);
    this.onChange = onChange;
    this.select.addEventListener("change", () => this.choose(this.place));
    this.previous.addEventListener("click", () => this.choose(this.place - 1));
    this.next.addEventListener("click", () => this.choose(this.place + 1));
  }

  get place() {
    return this.select.selectedIndex;
  }

  offer(labels, place) {
    setOptions(this.select, labels);
    this.moveTo(place);
  }

  moveTo(place) {
    this.select.selectedIndex = place;
    this.previous.disabled = place === 0;
    this.next.disabled = place === this.select.length - 1;
  }

  choose(place) {
    this.moveTo(place);
    return inTurn(this.onChange);
  }
}

let queue = Promise.resolve();
let waiting = 0;

// Drawing takes turns, so that the last choice is the one that stays. The page is marked busy meanwhile.
function inTurn(work) {
  waiting++;
  document.body.setAttribute("aria-busy", true);
  queue = queue
    .then(work)
    .catch(showFailure)
    .then(() => document.body.setAttribute("aria-busy", --waiting > 0));
  return queue;
}

function showFailure(error) {
  byId("failure").textContent = `This browser could not draw the charts (${error.message}). The tables are not affected.`;
  byId("failure").hidden = false;
  console.error(error);
}
