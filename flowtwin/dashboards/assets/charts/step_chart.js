// Stacked areas over time, which keep their value from one step to the next.
"use strict";

class StepChart {
  static #MARGIN = { top: 8, bottom: 24 };
  // The corners of each kind of mark, in percent of its box.
  static #SHAPES = {
    delivery: [[50, 0], [100, 100], [0, 100]],
    purchase: [[50, 0], [100, 50], [50, 100], [0, 50]],
    lot: [[15, 15], [85, 15], [85, 85], [15, 85]],
  };

  /**
   * Charts `areas` and a `limit`. Each has a value for each of `times`: a count of `unit`, or else a share.
   * `marks` have a time, a value, words and a kind, which `kinds` gives a name and a colour.
   */
  constructor(root, _, { label, clock, begin, end, now = null, times, areas, unit, limit, marks = [], kinds, height = 190 }) {
    Object.assign(this, { now, marks, kinds });
    Object.assign(this, { root, clock: new PlantClock(clock), begin, end: Math.max(begin + 1, end), times, areas, unit, limit, height });
    root.style.minHeight = `${height}px`;
    const values = [areas[0], limit].flatMap((line) => line?.values ?? []);
    const [least, most] = [values.reduce((one, other) => Math.min(one, other), 0), values.reduce((one, other) => Math.max(one, other), 1)];
    const power = 10 ** Math.floor(Math.log10(Math.max(1, (most - least) / 5)));
    this.gridStep = unit ? power * [1, 2, 5, 10].find((factor) => factor * power >= (most - least) / 5) : 0.25;
    this.top = unit ? Math.ceil(most / this.gridStep) * this.gridStep : 1;
    this.foot = Math.floor(least / this.gridStep) * this.gridStep;
    this.left = Math.max(44, 10 + 7 * Math.max(...[this.top, this.foot].map((value) => this.#figure(value).length)));
    this.canvas = make("canvas", { role: "img", "aria-label": label });
    this.tip = make("div", { class: "tip", role: "tooltip", hidden: "" });
    this.canvas.onpointermove = (event) => this.#hover(event);
    this.canvas.onpointerleave = () => (this.tip.hidden = true);
    const keys = [...new Set(marks.map(({ kind }) => kind))].map((kind) => this.#key(kind));
    root.append(this.canvas, this.tip, keys.length ? make("div", { class: "legend" }, ...keys) : "");
  }

  draw() {
    this.width = this.root.clientWidth;
    if (!this.width) return;
    const context = clearedContext(this.canvas, this.width, this.height);
    this.#paintAxes(context, themeOf(this.root));
    let below = this.times.map(() => 0);
    for (const area of this.areas) {
      const above = below.map((value, step) => value + area.values[step]);
      const edge = this.#corners(above);
      const outline = StepChart.#path([...edge, ...this.#corners(below).reverse()]);
      Object.assign(context, { fillStyle: area.colour, strokeStyle: area.colour, lineWidth: 1.75, lineJoin: "bevel" });
      context.globalAlpha = this.unit ? 0.14 : 1;
      context.fill(outline);
      context.globalAlpha = 1;
      if (this.unit) context.stroke(StepChart.#path(edge));
      else StepChart.#hatch(context, outline, area.key);
      below = above;
    }
    if (this.now !== null) this.#paintNow(context, themeOf(this.root));
    for (const mark of this.marks) this.#paintMark(context, mark);
    if (!this.limit) return;
    Object.assign(context, { strokeStyle: themeOf(this.root).ink, lineWidth: 1.25 }).setLineDash([4, 3]);
    context.stroke(StepChart.#path(this.#corners(this.limit.values)));
    context.setLineDash([]);
  }

  #key(kind) {
    const swatch = make("i", { class: "swatch mark" });
    swatch.style.setProperty("--colour", this.kinds[kind].colour);
    swatch.style.setProperty("--shape", `polygon(${StepChart.#SHAPES[kind].map(([x, y]) => `${x}% ${y}%`)})`);
    return make("span", {}, swatch, this.kinds[kind].name);
  }

  #paintNow(context, { ink, font }) {
    Object.assign(context, { fillStyle: ink, font: `600 10px ${font}`, textAlign: "left" });
    context.fillRect(this.#x(this.now), 0, 1, this.#y(this.foot));
    context.fillText("now", this.#x(this.now) + 4, 16);
  }

  #paintMark(context, { time, value, kind }) {
    const [left, top] = [this.#x(time) - 6.5, this.#y(value) - 6.5];
    context.fillStyle = this.kinds[kind].colour;
    context.fill(StepChart.#path(StepChart.#SHAPES[kind].map(([x, y]) => [left + 0.13 * x, top + 0.13 * y])));
  }

  #x(ticks) {
    const { left } = this;
    return Math.round(left + (Math.max(0, ticks - this.begin) / (this.end - this.begin)) * (this.width - left));
  }

  #y(value) {
    const { top, bottom } = StepChart.#MARGIN;
    return top + ((this.top - value) / (this.top - this.foot)) * (this.height - top - bottom);
  }

  /** The outline's corners. Of the steps within one pixel, only those that reach further up or down are kept. */
  #corners(values) {
    const corners = [];
    let [low, high] = [Infinity, -Infinity];
    values.forEach((value, step) => {
      const [from, to, y] = [this.#x(this.times[step]), this.#x(this.times[step + 1] ?? this.end), this.#y(value)];
      if (to > from) {
        corners.push([from, y], [to, y]);
        low = high = y;
      } else if (y < low || y > high) {
        corners.push([from, y]);
        [low, high] = [Math.min(low, y), Math.max(high, y)];
      }
    });
    return corners;
  }

  #paintAxes(context, theme) {
    const [{ left }, { top }] = [this, StepChart.#MARGIN];
    const write = (text, x, y, textAlign) => Object.assign(context, { fillStyle: theme.muted, textAlign }).fillText(text, x, y);
    const rule = (...box) => Object.assign(context, { fillStyle: theme.line }).fillRect(...box);
    Object.assign(context, { font: `12px ${theme.font}`, textBaseline: "middle" });
    for (let value = this.foot; value <= this.top; value += this.gridStep) {
      rule(left, Math.round(this.#y(value)), this.width, 1);
      write(this.#figure(value), left - 7, this.#y(value), "right");
    }
    for (const { ticks, text } of this.clock.marks(this.begin, this.end, (this.width - left) / 78)) {
      const x = this.#x(ticks);
      rule(x, top, 1, this.height);
      if (x + 4 + context.measureText(text).width < this.width) write(text, x + 4, this.height - 9, "left");
    }
  }

  #figure(value) {
    return this.unit ? figure(value + 0) : `${Math.round(100 * value)}%`;
  }

  #hover(event) {
    const { left } = this;
    const near = this.marks.filter(({ time }) => Math.abs(this.#x(time) - event.offsetX) <= 6).slice(0, 6);
    const time = Math.round(this.begin + clamp((event.offsetX - left) / (this.width - left), 0, 1) * (this.end - this.begin));
    const step = Math.max(0, countUpTo(this.times, time) - 1);
    const lines = [...this.areas, this.limit].filter(Boolean).map(({ name, values }) => `${name}: ${this.#figure(values[step])}`);
    const marked = near.map((mark) => `${this.kinds[mark.kind].name}: ${mark.words}, ${this.clock.moment(mark.time)}`);
    showTip(this.tip, event, this.clock.moment(time), ...lines, ...marked);
  }

  static #hatch(context, outline, state) {
    const strokes = { blocked: "M2.5 0v5", waiting: "M0 2.5h5", down: "M0 5L5 0M0 0L5 5" }[state];
    if (!strokes) return;
    const tile = make("canvas", { width: 5, height: 5 }).getContext("2d");
    Object.assign(tile, { strokeStyle: "#fff", lineWidth: 0.7 }).stroke(new Path2D(strokes));
    context.fillStyle = context.createPattern(tile.canvas, "repeat");
    context.fill(outline);
  }

  static #path(corners) {
    const path = new Path2D();
    for (const [x, y] of corners) path.lineTo(x, y);
    return path;
  }
}
