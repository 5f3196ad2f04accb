// Draws a Gantt chart. On a canvas, because 50,000 bars must still zoom and pan at once.
"use strict";

class GanttPainter {
  static AXIS = 28;
  static STAGE_GAP = 8;
  // Curves and textures are slow without a graphics card, and on bars narrower than these nobody sees them.
  static #ROUNDED_FROM = 28;
  static #TEXTURED_FROM = 4;
  static #TEXTURES = {
    setup: "M-1 7L7-1M-1 1L1-1M5 7L7 5",
    down: "M0 6L6 0M0 0L6 6",
    blocked: "M1 0v6M2 0v6M3 0v6",
    off_shift: "M1 1.5h1M4 4.5h1",
  };

  constructor(canvas, scene, compact) {
    Object.assign(this, { canvas, scene, labelWidths: new Map(), patterns: new Map() });
    const count = scene.machines.length;
    this.rowHeight = compact ? clamp(Math.floor(260 / count), 13, 22) : clamp(Math.floor(540 / count), 16, 36);
    let bottom = GanttPainter.AXIS;
    this.tops = scene.machines.map((machine, row) => {
      if (!row || machine.stage !== scene.machines[row - 1].stage) bottom += GanttPainter.STAGE_GAP;
      return (bottom += this.rowHeight) - this.rowHeight;
    });
    this.height = bottom + GanttPainter.STAGE_GAP / 2;
    // Where all orders begin with "WO-", a narrow bar can do without it.
    const [prefix] = scene.orders[0].name.match(/^\D*/);
    this.sharedPrefix = scene.orders.every(({ name }) => name.startsWith(prefix)) ? prefix.length : 0;
  }

  x(ticks) {
    return this.left + ((ticks - this.view.from) / (this.view.to - this.view.from)) * (this.width - this.left);
  }

  timeAt(x) {
    return this.view.from + ((x - this.left) / (this.width - this.left)) * (this.view.to - this.view.from);
  }

  /** -1 outside the rows. */
  rowAt(y) {
    const row = countUpTo(this.tops, y) - 1;
    return row >= 0 && y < this.tops[row] + this.rowHeight ? row : -1;
  }

  /** `view` holds from, to, colourBy, critical and the chosen operation. */
  paint(width, view) {
    Object.assign(this, { width, view, theme: themeOf(this.canvas) });
    const context = (this.context = clearedContext(this.canvas, width, this.height, this.theme.card));
    context.textBaseline = "middle";
    this.#paintNames();
    context.save();
    context.beginPath();
    context.rect(this.left, 0, width, this.height);
    context.clip();
    this.#paintAxis();
    this.critical = view.critical ? new Set(this.scene.critical) : null;
    this.#paintBars();
    if (view.chosen) this.#paintLot(this.scene.lots[view.chosen.lot]);
    if (view.critical) for (const number of this.critical) this.#outline(this.scene.operations[number], "ink");
    for (const problem of this.scene.problems) this.#paintProblem(problem);
    if (this.scene.now !== null) this.#paintMoment(this.scene.now, "now", this.theme.accent);
    context.restore();
  }

  #paintNames() {
    const { context, scene, theme } = this;
    const widest = (things) => Math.max(...things.map(({ name }) => context.measureText(name).width));
    this.#font(600, 12);
    const stageWidth = Math.min(widest(scene.stages), this.width / 9) + 22;
    this.#font(400, 12);
    this.left = Math.ceil(stageWidth + Math.min(widest(scene.machines), this.width / 8) + 12);
    scene.machines.forEach((machine, row) => {
      const middle = this.tops[row] + this.rowHeight / 2;
      if (!row || machine.stage !== scene.machines[row - 1].stage) {
        context.fillStyle = theme.line;
        context.fillRect(0, this.tops[row] - GanttPainter.STAGE_GAP / 2, this.width, 1);
        this.#font(600, 12);
        context.fillStyle = theme.ink;
        context.fillText(this.#shortened(scene.stages[machine.stage].name, stageWidth - 21), 2, middle);
      }
      this.#font(400, Math.min(12, this.rowHeight - 2));
      context.fillStyle = theme.muted;
      context.fillText(this.#shortened(machine.name, this.left - stageWidth - 11), stageWidth, middle);
    });
  }

  #paintAxis() {
    const { context, theme, view } = this;
    for (const mark of this.scene.clock.marks(view.from, view.to, (this.width - this.left) / 78)) {
      const x = Math.round(this.x(mark.ticks));
      context.fillStyle = theme.line;
      context.fillRect(x, mark.major ? 6 : 12, 1, this.height);
      this.#font(mark.major ? 600 : 400, 11);
      context.fillStyle = mark.major ? theme.ink : theme.muted;
      if (x + 5 + context.measureText(mark.text).width < this.width) context.fillText(mark.text, x + 5, 18);
    }
  }

  /** Changing the fill costs more than filling a bar, so bars are gathered by opacity and fill. */
  #paintBars() {
    const { context, scene } = this;
    Object.assign(this, { bars: new Map(), labels: [] });
    this.#font(500, 11);
    scene.machines.forEach((machine, row) => this.#gatherMachine(machine, this.tops[row]));
    for (const [globalAlpha, fills] of this.bars) {
      for (const [fillStyle, bars] of fills) {
        Object.assign(context, { globalAlpha, fillStyle });
        for (const bar of bars) this.#paintBar(bar);
      }
    }
    for (const { text, x, y, globalAlpha, fillStyle } of this.labels) {
      Object.assign(context, { globalAlpha, fillStyle }).fillText(text, x, y);
    }
    context.globalAlpha = 1;
  }

  #paintBar({ x, y, width, height, rounded }) {
    if (!rounded) return this.context.fillRect(x, y, width, height);
    this.context.beginPath();
    this.context.roundRect(x, y, width, height, 3);
    this.context.fill();
  }

  #gather(opacity, fill, bar) {
    const fills = this.bars.get(opacity) ?? this.bars.set(opacity, new Map()).get(opacity);
    (fills.get(fill) ?? fills.set(fill, []).get(fill)).push(bar);
  }

  #gatherMachine({ spans }, top) {
    const { scene, view, rowHeight } = this;
    const inset = rowHeight > 20 ? 3 : 1;
    const margins = { busy: inset, setup: inset, blocked: Math.round(rowHeight * 0.3) };
    let paintedTo = -Infinity;
    const first = Math.max(0, countUpTo(spans.start, view.from) - 1);
    for (let span = first; span < spans.start.length && spans.start[span] < view.to; span++) {
      const state = scene.states[spans.state[span]];
      const { key } = state;
      const from = Math.max(this.left, Math.round(this.x(spans.start[span])));
      const to = Math.min(this.width, Math.round(this.x(spans.start[span + 1] ?? scene.end)));
      // Of all that shares one pixel, a run is drawn once and the rest not at all.
      if (key === "idle" || (to <= from && (key !== "busy" || from < paintedTo))) continue;
      paintedTo = Math.max(to, from + 1);
      const operation = scene.operations[spans.operation[span]];
      const opacity = key in margins && this.#isDimmed(operation) ? 0.2 : 1;
      const margin = margins[key] ?? 0;
      const bar = { x: from, y: top + margin, width: paintedTo - from, height: rowHeight - 2 * margin, rounded: false };
      if (key === "busy") this.#gatherRun(operation, opacity, bar);
      else if (bar.width < GanttPainter.#TEXTURED_FROM) this.#gather(0.35 * opacity, this.#colourOf(state), bar);
      else this.#gather(opacity, this.#pattern(state), bar);
    }
  }

  #gatherRun(operation, opacity, bar) {
    const { scene, view } = this;
    const { x, y, width, height } = bar;
    const { colour, ink } = scene.colourings[view.colourBy][scene.orderOf(operation)[view.colourBy]];
    if (width > 2) bar.width--;
    bar.rounded = width >= GanttPainter.#ROUNDED_FROM;
    this.#gather(opacity, colour, bar);
    if (height < 13 || width < 16) return;
    const { name } = scene.lots[operation.lot];
    const text = [name, name.slice(this.sharedPrefix)].find((each) => this.#labelWidth(each) < width - 7);
    if (text) this.labels.push({ text, x: x + 4, y: y + height / 2 + 0.5, globalAlpha: opacity, fillStyle: ink });
  }

  #labelWidth(text) {
    if (!this.labelWidths.has(text)) this.labelWidths.set(text, this.context.measureText(text).width);
    return this.labelWidths.get(text);
  }

  #colourOf({ key, colour }) {
    return key === "setup" ? this.theme.muted : colour;
  }

  #isDimmed(operation) {
    if (this.view.chosen) return operation?.lot !== this.view.chosen.lot;
    return this.critical !== null && !this.critical.has(operation?.number);
  }

  #paintLot(lot) {
    const { context } = this;
    const middle = (operation) => this.tops[operation.machine] + this.rowHeight / 2;
    const route = lot.operations;
    Object.assign(context, { strokeStyle: this.theme.ink, lineWidth: 1.25 });
    context.beginPath();
    route.slice(1).forEach((next, step) => {
      const [from, to] = [this.x(route[step].end), this.x(next.start)];
      context.moveTo(from, middle(route[step]));
      context.bezierCurveTo(from + 14, middle(route[step]), to - 14, middle(next), to, middle(next));
    });
    context.stroke();
    this.#outline(this.view.chosen, "ink");
    const { due } = this.scene.orders[lot.order];
    if (due !== null) this.#paintMoment(due, "due", this.theme.bad);
  }

  #paintProblem({ machine, time, operation }) {
    const { context } = this;
    if (operation !== null) this.#outline(this.scene.operations[operation], "bad");
    if (time < this.view.from || time > this.view.to) return;
    const [x, y] = [clamp(this.x(time), this.left + 8, this.width - 8), this.tops[machine] + 5];
    Object.assign(context, { fillStyle: this.theme.bad, strokeStyle: this.theme.card, lineWidth: 1.5 });
    context.beginPath();
    context.arc(x, y, 7.5, 0, 2 * Math.PI);
    context.fill();
    context.stroke();
    this.#font(700, 11);
    context.fillStyle = this.theme.card;
    context.fillText("!", x - 2, y + 1);
  }

  #paintMoment(ticks, text, colour) {
    const x = Math.round(this.x(ticks));
    this.context.fillStyle = colour;
    this.context.fillRect(x, 0, 1.5, this.height);
    this.#font(600, 10);
    this.context.fillText(text, x > this.width - 30 ? x - 24 : x + 4, 5);
  }

  #outline(operation, colour) {
    const [from, to] = [this.x(operation.start), this.x(operation.end)];
    const inset = this.rowHeight > 20 ? 3 : 1;
    Object.assign(this.context, { strokeStyle: this.theme[colour], lineWidth: colour === "bad" ? 2.5 : 1.5 });
    this.context.strokeRect(from, this.tops[operation.machine] + inset, to - from, this.rowHeight - 2 * inset);
  }

  /** States differ from products, and from each other, by texture and not only by colour. */
  #pattern(state) {
    const [{ key }, colour] = [state, this.#colourOf(state)];
    if (this.patterns.has(key + colour)) return this.patterns.get(key + colour);
    const tile = make("canvas", { width: 6, height: 6 }).getContext("2d");
    tile.fillStyle = tile.strokeStyle = colour;
    tile.globalAlpha = 0.18;
    tile.fillRect(0, 0, 6, 6);
    tile.globalAlpha = 0.9;
    tile.stroke(new Path2D(GanttPainter.#TEXTURES[key]));
    this.patterns.set(key + colour, this.context.createPattern(tile.canvas, "repeat"));
    return this.patterns.get(key + colour);
  }

  #font(weight, size) {
    this.context.font = `${weight} ${size}px ${this.theme.font}`;
  }

  /** Machines often differ only in a number at the end, so that stays. */
  #shortened(text, width) {
    if (this.context.measureText(text).width <= width) return text;
    const [ending] = text.match(/\d{1,3}\w?$| \w$|$/);
    let kept = text.slice(0, Math.min(60, text.length - ending.length));
    while (kept && this.context.measureText(`${kept}…${ending}`).width > width) kept = kept.slice(0, -1);
    return `${kept}…${ending}`;
  }
}
