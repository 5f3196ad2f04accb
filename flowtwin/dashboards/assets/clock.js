// Ticks as a planner reads them: the plant's wall clock if it has one, else its time unit.
"use strict";

class PlantClock {
  static WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
  static MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
  static DAY = 86400e3;
  static STEPS = [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800].map(
    (seconds) => seconds * 1000,
  );

  constructor({ unit, ticksPerUnit, tickMilliseconds, origin, timezone }) {
    Object.assign(this, { unit, ticksPerUnit, tickMilliseconds, origin });
    const field = "numeric";
    const fields = { year: field, month: field, day: field, hour: field, minute: field, second: field };
    this.zone = timezone && new Intl.DateTimeFormat("en-US", { timeZone: timezone, hourCycle: "h23", ...fields });
  }

  moment(ticks) {
    if (this.origin === null) return `${this.#number(ticks)} ${this.unit}`;
    const wall = this.#wall(ticks);
    return `${this.#day(wall)} ${this.#timeOfDay(wall, this.unit === "s")}`;
  }

  duration(ticks) {
    const minutes = Math.round((ticks * this.tickMilliseconds) / 60000);
    if (this.origin === null || minutes < 60) return `${this.#number(ticks)} ${this.unit}`;
    return `${Math.floor(minutes / 60)} h` + (minutes % 60 ? ` ${minutes % 60} min` : "");
  }

  /** A time as an input field takes it. */
  fieldValue(ticks) {
    return this.origin === null ? ticks / this.ticksPerUnit : new Date(this.#wall(ticks)).toISOString().slice(0, 16);
  }

  /** At most about `count` round times between two ticks, as {ticks, text, major}. */
  marks(from, to, count) {
    const least = (to - from) / Math.max(1, count);
    return this.origin === null ? this.#plainMarks(from, to, least) : this.#datedMarks(from, to, least);
  }

  #plainMarks(from, to, least) {
    const power = 10 ** Math.floor(Math.log10(Math.max(1, least)));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
    const marks = [];
    for (let ticks = Math.ceil(from / step) * step; ticks <= to; ticks += step) {
      marks.push({ ticks, text: this.#number(ticks) + (marks.length ? "" : ` ${this.unit}`), major: false });
    }
    return marks;
  }

  #datedMarks(from, to, least) {
    const { DAY, STEPS } = PlantClock;
    const wanted = least * this.tickMilliseconds;
    const step = STEPS.find((each) => each >= wanted) ?? Math.ceil(wanted / (7 * DAY)) * 7 * DAY;
    const monday = 4 * DAY;
    const marks = [];
    const [first, last] = [this.#wall(from), this.#wall(to)];
    for (let wall = Math.ceil((first - monday) / step) * step + monday; wall <= last; wall += step) {
      const utc = wall - this.#offset(wall - this.#offset(wall));
      const major = wall % DAY === 0;
      const weekday = marks.length ? "" : `${PlantClock.WEEKDAYS[new Date(wall).getUTCDay()]} `;
      const text = major ? this.#day(wall) : weekday + this.#timeOfDay(wall, step < 60000);
      marks.push({ ticks: (utc - this.origin) / this.tickMilliseconds, text, major });
    }
    return marks;
  }

  /** The wall clock's reading, in milliseconds as if it were UTC. */
  #wall(ticks) {
    const utc = this.origin + ticks * this.tickMilliseconds;
    return utc + this.#offset(utc);
  }

  #offset(utc) {
    if (!this.zone) return 0;
    const at = Object.fromEntries(this.zone.formatToParts(utc).map(({ type, value }) => [type, +value]));
    return Date.UTC(at.year, at.month - 1, at.day, at.hour, at.minute, at.second) - Math.floor(utc / 1000) * 1000;
  }

  #day(wall) {
    const date = new Date(wall);
    return `${PlantClock.WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${PlantClock.MONTHS[date.getUTCMonth()]}`;
  }

  #timeOfDay(wall, withSeconds) {
    const [, time] = new Date(wall).toISOString().split("T");
    return time.slice(0, withSeconds ? 8 : 5);
  }

  #number(ticks) {
    return (ticks / this.ticksPerUnit + 0).toLocaleString("en-US", { maximumFractionDigits: 3 });
  }
}
