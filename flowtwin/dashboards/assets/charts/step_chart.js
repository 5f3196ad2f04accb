// Stacked areas over time, which keep their value from one step to the next.
"use strict";

class StepChart {
  static #MARGIN = { left: 44, top: 8, bottom: 24 };

  /** Charts `areas` and a `limit`. Each has a value for each of `times`: a count of `unit`, or else a share. */
  constructor(root, _, { label, clock, begin, end, times, areas, unit, limit, height = 190 }) {
    Object.assign(this, { root, clock: new PlantClock(clock), begin, end: Math.max(begin + 1, end), times, areas, unit, limit, height });
    root.style.minHeight = `${height}px`;
    const most = [areas[0], limit].flatMap((line) => line?.values ?? []).reduce((one, other) => Math.max(one, other), 1);
    const power = 10 ** Math.floor(Math.log10(Math.max(1, most / 5)));
    this.gridStep = unit ? power * [1, 2, 5, 10].find((factor) => factor * power >= most / 5) : 0.25;
    this.top = unit ? Math.ceil(most / this.gridStep) * this.gridStep : 1;
    this.canvas = make("canvas", { role: "img", "aria-label": label });
    this.tip = make("div", { class: "tip", role: "tooltip", hidden: "" });
    this.canvas.onpointermove = (event) => this.#hover(event);
    this.canvas.onpointerleave = () => (this.tip.hidden = true);
    root.append(this.canvas, this.tip);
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
    if (!this.limit) return;
    Object.assign(context, { strokeStyle: themeOf(this.root).ink, lineWidth: 1.25 }).setLineDash([4, 3]);
    context.stroke(StepChart.#path(this.#corners(this.limit.values)));
    context.setLineDash([]);
  }

  #x(ticks) {
    const { left } = StepChart.#MARGIN;
    return Math.round(left + (Math.max(0, ticks - this.begin) / (this.end - this.begin)) * (this.width - left));
  }

  #y(value) {
    const { top, bottom } = StepChart.#MARGIN;
    return top + (1 - value / this.top) * (this.height - top - bottom);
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
    const { left, top } = StepChart.#MARGIN;
    const write = (text, x, y, textAlign) => Object.assign(context, { fillStyle: theme.muted, textAlign }).fillText(text, x, y);
    const rule = (...box) => Object.assign(context, { fillStyle: theme.line }).fillRect(...box);
    Object.assign(context, { font: `12px ${theme.font}`, textBaseline: "middle" });
    for (let value = 0; value <= this.top; value += this.gridStep) {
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
    return this.unit ? value.toLocaleString("en-US") : `${Math.round(100 * value)}%`;
  }

  #hover(event) {
    const { left } = StepChart.#MARGIN;
    const time = Math.round(this.begin + clamp((event.offsetX - left) / (this.width - left), 0, 1) * (this.end - this.begin));
    const step = Math.max(0, countUpTo(this.times, time) - 1);
    const lines = [...this.areas, this.limit].filter(Boolean).map(({ name, values }) => `${name}: ${this.#figure(values[step])}`);
    showTip(this.tip, event, this.clock.moment(time), ...lines);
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
