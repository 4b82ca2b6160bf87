// The chart's time axis. It maps a time to a share of the width, and can fold closed time away.

const HOUR = 3600e3;
const DAY = 24 * HOUR;
// Ticks are counted from 5 January 1970, so that weekly ticks fall on Mondays.
const A_MONDAY = 4 * DAY;
// The times between two ticks that a chart with dates may use, from five minutes to a year.
const STEPS = [1 / 12, 0.25, 1, 2, 4, 6, 12, 24, 48, 168, 336, 672, 2184, 8736].map(
  (n) => n * HOUR,
);
const FOLDED_SHARE = 0.02; // of its length, which folded time keeps on the axis
const TICK_PIXELS = 55; // the room for a time of day
const DATE_PIXELS = 95; // the room for a date

export class Axis {
  // The axis is piecewise linear: `times[k]` lies at `places[k]`. Only the time in which every lane
  // is closed can be folded.
  constructor(chart, isFolded) {
    const [begin, end] = chart.span;
    const edges = chart.lanes.flatMap((lane) =>
      lane.closed.flatMap(([from, to]) => [
        [from, 1],
        [to, -1],
      ]),
    );
    this.hasDates = chart.dates;
    this.times = [begin];
    this.places = [0];
    let closed = 0;
    for (const [time, change] of [
      ...(isFolded ? edges.sort((a, b) => a[0] - b[0]) : []),
      [end, 0],
    ]) {
      const length = time - this.times.at(-1);
      if (length > 0) {
        this.times.push(time);
        this.places.push(
          this.places.at(-1) + length * (closed === chart.lanes.length ? FOLDED_SHARE : 1),
        );
      }
      closed += change;
    }
    this.length = this.places.at(-1) || 1;
  }

  shareOf(time) {
    return between(time, this.times, this.places) / this.length;
  }

  isFoldedAt(time) {
    const moment = 60e3;
    return (
      this.hasDates && (this.shareOf(time + moment) - this.shareOf(time)) * this.length < moment / 2
    );
  }

  timeAt(share) {
    return between(share * this.length, this.places, this.times);
  }

  // List the ticks from pixel `left` to `right` of a chart that is `width` pixels wide, each with
  // its pixel, row and text. The upper row has the dates, and its first date is always in sight.
  ticks(left, right, width) {
    const perPixel = this.length / width;
    const [from, to] = [left, right].map((x) => this.timeAt(x / width));
    const row = (step, number, least, label) => {
      const origin = this.hasDates ? A_MONDAY : 0;
      const all = [];
      for (
        let k = Math.floor((from - origin) / step);
        origin + k * step <= to && all.length < 2000;
        k++
      ) {
        const time = origin + k * step;
        const x = this.shareOf(time) * width;
        if (number === 0 || (time >= from && !this.isFoldedAt(time)))
          all.push({
            x: Math.max(x, left),
            row: number,
            text: label(Math.max(time, from)),
            isLine: time >= from,
          });
      }
      // Of ticks that crowd, as in folded time, the later one stays, since work follows that one.
      const spaced = [];
      for (const tick of all.reverse()) {
        if ((spaced.at(-1)?.x ?? Infinity) - tick.x >= least) spaced.push(tick);
      }
      return spaced;
    };
    const step = this.stepFrom(TICK_PIXELS * perPixel);
    if (!this.hasDates) {
      const label = (time) => time.toLocaleString("en", { maximumSignificantDigits: 12 });
      return row(this.stepFrom(DATE_PIXELS * perPixel), 1, DATE_PIXELS - 10, label);
    }
    const dates = row(
      Math.max(this.stepFrom(DATE_PIXELS * perPixel), DAY),
      0,
      DATE_PIXELS - 10,
      dateOf,
    );
    return step < DAY ? dates.concat(row(step, 1, TICK_PIXELS - 15, clockOf)) : dates;
  }

  // Return the shortest round time between ticks that is at least `least`.
  stepFrom(least) {
    const power = 10 ** Math.floor(Math.log10(least));
    const round = [1, 2, 5, 10].map((n) => n * power);
    return [...(this.hasDates ? STEPS : []), ...round].find((step) => step >= least);
  }
}

// Interpolate linearly: map `value` from the rising points `from` to the points `to`.
function between(value, from, to) {
  let [low, high] = [0, from.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (from[middle] <= value) low = middle;
    else high = middle;
  }
  const share = Math.min(Math.max((value - from[low]) / (from[high] - from[low] || 1), 0), 1);
  return to[low] + share * (to[high] - to[low]);
}

function dateOf(time) {
  const [day, number, month] = new Date(time).toUTCString().replace(",", "").split(" ");
  return `${day} ${Number(number)} ${month}`;
}

function clockOf(time) {
  return new Date(time).toISOString().slice(11, 16);
}
