// The other half of clock.py. Nothing here asks the browser for its time zone.

const HOUR = 3600 * 1000;
const DAY = 24 * HOUR;
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const DATE_CHARACTERS = 10;

class Clock {
  constructor({ isDated, characters, longestStep, offsets }) {
    Object.assign(this, { isDated, characters, longestStep, offsets });
    // When the clock goes back, it shows the `length` before that moment a second time.
    this.repeats = offsets
      .slice(1)
      .map(([moment, offset], before) => ({ moment, offset, length: offsets[before][1] - offset }))
      .filter(({ length }) => length > 0);
  }

  offsetAt(time) {
    return (this.offsets.findLast(([moment]) => moment <= time) ?? this.offsets[0])[1];
  }

  repeatAt(time) {
    return this.repeats.find(({ moment, length }) => moment - length <= time && time < moment + length);
  }

  // The place on a chart's axis. Both passes of a repeated hour share that hour, so a line never runs backwards.
  x(time) {
    if (!this.isDated) return time;
    const repeat = this.repeatAt(time);
    const wall = repeat ? repeat.offset + (repeat.moment + repeat.length + time) / 2 : time + this.offsetAt(time);
    return wallText(wall);
  }

  label(time) {
    if (!this.isDated) return `time ${time}`;
    const offset = this.offsetAt(time);
    const text = wallText(time + offset).slice(0, this.characters);
    if (this.characters < DATE_CHARACTERS) return text;
    const weekday = WEEKDAYS[new Date(time + offset).getUTCDay()];
    return `${weekday} ${text}${this.repeatAt(time) ? ` (${offsetText(offset)})` : ""}`;
  }

  // From the first of these times to the last, whose date is not repeated.
  span(times) {
    const [first, last] = [times[0], times.at(-1)].map((time) => this.label(time));
    if (times.length === 1) return first;
    if (!this.isDated) return `${first} to ${times.at(-1)}`;
    const day = first.slice(0, "Mon ".length + DATE_CHARACTERS + 1);
    return `${first} to ${this.characters > DATE_CHARACTERS ? last.replace(day, "") : last}`;
  }

  get axis() {
    return this.isDated ? { type: "date" } : { type: "linear", tickformat: "~f" };
  }
}

function wallText(milliseconds) {
  return new Date(milliseconds).toISOString().slice(0, -1).replace("T", " ");
}

function offsetText(offset) {
  return `UTC${offset < 0 ? "-" : "+"}${wallText(Math.abs(offset)).slice(11, 16)}`;
}
