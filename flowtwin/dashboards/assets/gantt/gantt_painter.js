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
    Object.assign(this, { canvas, scene, compact, labelWidths: new Map(), patterns: new Map() });
    // Where all orders begin with "WO-", a narrow bar can do without it.
    const [prefix] = scene.orders[0].name.match(/^\D*/);
    this.sharedPrefix = scene.orders.every(({ name }) => name.startsWith(prefix)) ? prefix.length : 0;
  }

  /** A row for each of `lanes`, which are machines and then resources, as far as they fit into `room`. */
  layOut(filter, lanes = filter.rows, room = Infinity) {
    // An oven's lots, a crew's tasks and the lots at an unlimited stage lie on top of each other.
    const stretch = ({ maxLoad, uses, most, lanes }) => (maxLoad ? 2 : uses ? clamp(most * 0.6, 1, 2) : clamp((lanes ?? 1) * 0.8, 1, 16));
    const count = filter.rows.reduce((sum, lane) => sum + stretch(lane), 0);
    const usual = this.compact ? clamp(Math.floor(260 / count), 13, 22) : clamp(Math.floor(Math.min(540, room - 110) / count), 16, 36);
    let bottom = GanttPainter.AXIS;
    this.rows = [];
    for (const lane of lanes) {
      const opens = !this.rows.length || lane.stage !== this.rows.at(-1).lane.stage;
      const [top, height] = [bottom + (opens ? GanttPainter.STAGE_GAP : 0), Math.round(usual * stretch(lane))];
      if (top + height > room) break;
      this.rows.push({ lane, opens, top, height, inset: usual > 20 ? 3 : 1 });
      bottom = top + height;
    }
    this.rowOf = new Map(this.rows.map((row) => [row.lane, row]));
    Object.assign(this, { filter, height: bottom + GanttPainter.STAGE_GAP / 2 });
  }

  x(ticks) {
    return this.left + ((ticks - this.view.from) / (this.view.to - this.view.from)) * (this.width - this.left);
  }

  timeAt(x) {
    return this.view.from + ((x - this.left) / (this.width - this.left)) * (this.view.to - this.view.from);
  }

  rowAt(y) {
    return this.rows.find(({ top, height }) => top <= y && y < top + height);
  }

  /** From top to bottom, what a run takes of its row: in an oven, its share of a full load. Nothing if it is not shown. */
  bandOf(operation) {
    const row = this.rowOf.get(this.scene.machines[operation.machine]);
    if (!row) return null;
    const { run, lane } = operation;
    if (lane !== null) return this.band(row, 1 - (lane + 1) / row.lane.lanes, 1 / row.lane.lanes);
    const below = this.scene.quantityOf(run.slice(0, run.indexOf(operation)));
    const full = Math.max(row.lane.maxLoad ?? 0, this.scene.quantityOf(run));
    return this.band(row, below / full, this.scene.quantityOf([operation]) / full);
  }

  /** A band within a row. `low` and `share` are shares of the row's height, counted from its foot. */
  band({ top, height, inset }, low, share) {
    const at = (level) => Math.round(top + inset + (1 - level) * (height - 2 * inset));
    return { y: at(low + share), height: Math.max(1, at(low) - at(low + share)) };
  }

  /** Paints the chart for a `view` of from, to, colourBy, critical and the chosen operation. */
  paint(width, view, sharpness) {
    Object.assign(this, { width, view, theme: themeOf(this.canvas) });
    const context = (this.context = clearedContext(this.canvas, width, this.height, this.theme.card, sharpness));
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
    for (const operation of this.scene.operations) if (operation.pin) this.#paintPin(operation);
    for (const problem of this.scene.problems) this.#paintProblem(problem);
    if (this.scene.now !== null) this.#paintMoment(this.scene.now, "now", this.theme.accent);
    context.restore();
  }

  #paintNames() {
    const { context, scene, theme } = this;
    const widest = (things) => Math.max(...things.map(({ name }) => context.measureText(name).width));
    this.#font(600, 12);
    const groups = [...scene.stages, { name: scene.resources.length ? "Resources" : "" }];
    const stageWidth = Math.min(widest(groups), this.width / 9) + 22;
    this.#font(400, 12);
    this.left = Math.ceil(stageWidth + Math.min(widest([...scene.machines, ...scene.resources]), this.width / 8) + 12);
    for (const { lane, opens, top, height } of this.rows) {
      if (opens) {
        context.fillStyle = theme.line;
        context.fillRect(0, top - GanttPainter.STAGE_GAP / 2, this.width, 1);
        this.#font(600, 12);
        context.fillStyle = theme.ink;
        context.fillText(this.#shortened(groups.at(lane.stage ?? -1).name, stageWidth - 21), 2, top + height / 2);
      }
      this.#font(400, Math.min(12, height - 2));
      context.fillStyle = theme.muted;
      context.fillText(this.#shortened(lane.lanes ? "unlimited" : lane.name, this.left - stageWidth - 11), stageWidth, top + height / 2);
    }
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

  /** Paints the bars gathered by opacity and fill, since changing the fill costs more than filling a bar. */
  #paintBars() {
    const { context } = this;
    Object.assign(this, { bars: new Map(), labels: [] });
    this.#font(500, 11);
    for (const row of this.rows) {
      if (row.lane.uses) this.#gatherResource(row);
      else this.#gatherMachine(row);
      if (row.lane.lanes) this.#gatherOutside(row);
    }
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

  #gatherMachine(row) {
    const { scene, view } = this;
    const { spans, maxLoad } = row.lane;
    const thin = Math.round(row.height * 0.3);
    const margins = { busy: row.inset, setup: row.inset, blocked: thin, waiting: Math.round(row.height * 0.25) };
    let paintedTo = -Infinity;
    const first = Math.max(0, countUpTo(spans.start, view.from) - 1);
    for (let span = first; span < spans.start.length && spans.start[span] < view.to; span++) {
      const state = scene.states[spans.state[span]];
      const { key } = state;
      const [from, to] = this.#pixels(spans.start[span], spans.start[span + 1] ?? scene.end);
      // Of all that shares one pixel, a run is drawn once and the rest not at all.
      if (key === "idle" || (to <= from && (key !== "busy" || from < paintedTo))) continue;
      const operation = scene.operations[spans.operation[span]];
      if (key in margins && operation && !operation.run.some((each) => this.filter.shows(each))) continue;
      paintedTo = Math.max(to, from + 1);
      const margin = margins[key] ?? 0;
      const bar = { x: from, y: row.top + margin, width: paintedTo - from, height: row.height - 2 * margin, rounded: false };
      if (key === "waiting") this.#gatherWait(scene.awaited[spans.awaited[span]], this.#isDimmed(operation) ? 0.2 : 1, bar);
      else if (key !== "busy") this.#gatherState(state, key in margins && this.#isDimmed(operation) ? 0.2 : 1, bar);
      else if (maxLoad === null) this.#gatherRun(operation, bar);
      else this.#gatherLoad(operation.run, maxLoad, bar);
    }
  }

  /** Adds the runs at an unlimited stage, each in its lane. A thin line joins the pieces of one that pauses. */
  #gatherOutside(row) {
    const { view } = this;
    for (const operation of row.lane.sequence) {
      if (operation.end <= view.from || operation.start >= view.to || !this.filter.shows(operation)) continue;
      const band = this.bandOf(operation);
      const bar = (start, end) => {
        const [from, to] = this.#pixels(start, end);
        return { x: from, width: Math.max(1, to - from), y: band.y, height: band.height - (band.height > 3) };
      };
      const line = { ...bar(operation.start, operation.end), y: band.y + (band.height >> 1) - 1, height: 1.5 };
      if (operation.pieces.length > 1) this.#gather(this.#isDimmed(operation) ? 0.2 : 0.6, this.scene.colourOf(this.scene.orderOf(operation), view.colourBy), line);
      for (const [start, end] of operation.pieces) if (end > view.from && start < view.to) this.#gatherRun(operation, bar(start, end));
    }
  }

  /** Stacks a resource's tasks by their amounts. What is above the capacity of the moment is drawn as off shift. */
  #gatherResource(row) {
    const { scene, view } = this;
    const { steps, uses, most } = row.lane;
    const bar = (start, end, low, amount) => {
      const [from, to] = this.#pixels(start, end);
      return { x: from, width: Math.max(1, to - from), ...this.band(row, low / most, amount / most) };
    };
    const away = scene.states[scene.stateNumber.off_shift];
    for (let step = Math.max(0, countUpTo(steps.start, view.from) - 1); steps.start[step] < Math.min(view.to, scene.end); ) {
      const [start, capacity] = [steps.start[step], steps.capacity[step]];
      while (steps.capacity[step] === capacity) step++;
      if (capacity < most) this.#gatherState(away, 1, bar(start, steps.start[step] ?? scene.end, capacity, most - capacity));
    }
    for (const { start, end, low, amount, operation, during } of uses) {
      if (end <= view.from || start >= view.to || !operation.run.some((each) => this.filter.shows(each))) continue;
      const place = bar(start, end, low, amount);
      if (place.height > 3) Object.assign(place, { y: place.y + 1, height: place.height - 1 });
      if (during !== "setup") this.#gatherRun(operation, place);
      else this.#gatherRun(operation, place, scene.machines[operation.machine].name, operation.begun && end <= scene.now);
    }
  }

  #pixels(start, end) {
    return [Math.max(this.left, Math.round(this.x(start))), Math.min(this.width, Math.round(this.x(end)))];
  }

  #gatherState(state, opacity, bar) {
    if (bar.width < GanttPainter.#TEXTURED_FROM) this.#gather(0.35 * opacity, this.#colourOf(state), bar);
    else this.#gather(opacity, this.#pattern(state), bar);
  }

  /** Adds the bar of a wait, which is hollow so that it is not taken for a product. */
  #gatherWait({ name }, opacity, bar) {
    const { x, y, width, height } = bar;
    this.#gather(opacity, this.theme.good, bar);
    if (width > 3) this.#gather(opacity, this.theme.card, { x: x + 1, y: y + 1, width: width - 2, height: height - 2 });
    this.#label([`waits for ${name}`, name], bar, opacity, this.theme.good);
  }

  /** Adds the room that a load leaves unused, as a pale box above its lots. */
  #gatherLoad(run, maxLoad, bar) {
    const { y } = this.bandOf(run.at(-1));
    const unused = { ...bar, width: Math.max(1, bar.width - 1), height: y - bar.y };
    this.#gather(0.07, this.theme.muted, unused);
    this.#label([`${this.scene.quantityOf(run)} of ${maxLoad}`], unused, 1, this.theme.muted);
    for (const operation of run.filter((each) => this.filter.shows(each))) {
      const band = this.bandOf(operation);
      this.#gatherRun(operation, { ...bar, ...band, ...(band.height > 3 && { y: band.y + 1, height: band.height - 1 }) });
    }
  }

  /** Adds a run's bar. Finished work is grey, with a tick, and keeps its colour only as a line at its foot. */
  #gatherRun(operation, bar, label, finished = this.scene.isFinished(operation)) {
    const { scene, view, theme } = this;
    const { y, width, height } = bar;
    const opacity = this.#isDimmed(operation) ? 0.2 : 1;
    const { colour, ink } = scene.colourings[view.colourBy][scene.orderOf(operation)[view.colourBy]];
    if (width > 2) bar.width--;
    if (finished) {
      const foot = Math.min(3, Math.floor(height / 3));
      this.#gather(opacity, theme.line, { ...bar, height: height - foot });
      this.#gather(opacity, colour, { ...bar, y: y + height - foot, height: foot });
    } else this.#gather(opacity, colour, { ...bar, rounded: width >= GanttPainter.#ROUNDED_FROM && height > 14 });
    if (width < 16) return;
    const { name } = scene.lots[operation.lot];
    const names = label ? [label] : [name, name.slice(this.sharedPrefix), name.slice(this.sharedPrefix).split(" ")[0]];
    const texts = finished ? [...names.map((each) => `✓ ${each}`), ...names, "✓"] : names;
    this.#label(texts, bar, opacity, finished ? theme.muted : ink);
  }

  /** Labels a bar with the first of `texts` that fits. */
  #label(texts, { x, y, width, height }, globalAlpha, fillStyle) {
    const text = height >= 11 && texts.find((each) => this.#labelWidth(each) < width - 6);
    if (text) this.labels.push({ text, x: x + 4, y: y + height / 2 + 0.5, globalAlpha, fillStyle });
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
    const middle = (operation) => this.bandOf(operation).y + this.bandOf(operation).height / 2;
    // Where a filter hides a step, the line passes it by.
    const shownBefore = ({ sources }) => [...new Set(sources.flatMap((each) => (this.bandOf(each) ? [each] : shownBefore(each))))];
    Object.assign(context, { strokeStyle: this.theme.ink, lineWidth: 1.25 });
    for (const next of lot.operations.filter((operation) => this.bandOf(operation))) {
      for (const last of shownBefore(next)) {
        // A dashed line leaves a run with its first transfer batch.
        const [from, to] = [this.x(last.sent ?? last.end), this.x(next.start)];
        context.setLineDash(last.transfer ? [4, 3] : []);
        context.beginPath();
        context.moveTo(from, middle(last));
        context.bezierCurveTo(from + 14, middle(last), to - 14, middle(next), to, middle(next));
        context.stroke();
      }
    }
    context.setLineDash([]);
    this.#outline(this.view.chosen, "ink");
    const { due } = this.scene.orders[lot.order];
    if (due !== null) this.#paintMoment(due, "due", this.theme.bad);
  }

  /** Paints a pin: a round head fixes the machine, and a needle down the bar's edge the start. */
  #paintPin(operation) {
    const { context, theme } = this;
    const band = this.filter.shows(operation) && this.bandOf(operation);
    if (!band) return;
    const x = Math.round(this.x(operation.start));
    Object.assign(context, { fillStyle: theme.ink, strokeStyle: theme.card, lineWidth: 1.5 });
    if (operation.pin.start !== null) context.fillRect(x - 1, band.y, 2, band.height);
    context.beginPath();
    context.arc(x, band.y + 1, 4.5, 0, 2 * Math.PI);
    context.fill();
    context.stroke();
  }

  #paintProblem({ machine, time, operation }) {
    const { context } = this;
    if (operation !== null) this.#outline(this.scene.operations[operation], "bad");
    const row = this.rowOf.get(this.scene.machines[machine]);
    if (!row || time < this.view.from || time > this.view.to) return;
    const [x, y] = [clamp(this.x(time), this.left + 8, this.width - 8), row.top + 5];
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
    const band = this.filter.shows(operation) && this.bandOf(operation);
    if (!band) return;
    Object.assign(this.context, { strokeStyle: this.theme[colour], lineWidth: colour === "bad" ? 2.5 : 1.5 });
    this.context.strokeRect(from, band.y, to - from, band.height);
  }

  /** A state's texture, by which it differs from products and from other states in more than colour. */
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

  /** Shortens a name but keeps its end, since machines often differ only in a number there. */
  #shortened(text, width) {
    if (this.context.measureText(text).width <= width) return text;
    const [ending] = text.match(/\d{1,3}\w?$| \w$|$/);
    let kept = text.slice(0, Math.min(60, text.length - ending.length));
    while (kept && this.context.measureText(`${kept}…${ending}`).width > width) kept = kept.slice(0, -1);
    return `${kept}…${ending}`;
  }
}
