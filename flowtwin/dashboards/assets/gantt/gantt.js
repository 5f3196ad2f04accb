// The Gantt chart: its tools, its legend, the lot being followed and the playback's cursor.
"use strict";

class Gantt {
  static #LEGEND_LIMIT = 14;
  // A chart that can be edited is drawn anew after each move, and should not lose its place.
  static #lastEdited = null;

  /** Options: compact, until (ticks), moves (id of the store that hears of moves), onSeek. */
  constructor(root, scene, options = {}) {
    Object.assign(this, { root, scene, options });
    this.until = Math.max(scene.end, options.until ?? 0, 1) * 1.01;
    this.view = { from: 0, to: this.until, colourBy: "product", critical: false, chosen: null };
    this.#resume();
    this.canvas = make("canvas", { role: "img", "aria-label": "Gantt chart", tabindex: 0 });
    this.painter = new GanttPainter(this.canvas, scene, options.compact);
    this.cursor = make("div", { class: "gantt-cursor", hidden: "" });
    this.plot = make("div", { class: "gantt-plot" }, this.canvas, this.cursor);
    this.legend = make("div", { class: "legend" });
    this.followed = make("div", { class: "gantt-followed", "aria-live": "polite" });
    root.append(options.compact ? "" : this.#tools(), this.plot, this.legend, options.compact ? "" : this.followed);
    new GanttPointer(this);
    this.#fillLegend();
    this.follow(this.view.chosen);
  }

  draw() {
    cancelAnimationFrame(this.drawing);
    this.drawing = null;
    if (!this.plot.clientWidth) return;
    this.painter.paint(this.plot.clientWidth, this.view);
    if (this.time !== undefined) this.#placeCursor();
  }

  /** The first drawing waits until the chart has its width. */
  drawSoon() {
    if (this.painter.view) this.drawing ??= requestAnimationFrame(() => this.draw());
  }

  /** Moves the cursor, and turns the page if the chart is zoomed in and the cursor has left it. */
  showTime(time) {
    this.time = time;
    const { from, to } = this.view;
    if (time < from || time > to) this.showRange(time - (to - from) / 10, to - from);
    if (this.painter.view) this.#placeCursor();
  }

  showRange(from, length) {
    length = clamp(length, Math.min(100, this.until), this.until);
    this.view.from = clamp(from, 0, this.until - length);
    this.view.to = this.view.from + length;
    this.drawSoon();
  }

  zoom(factor, around) {
    const { from, to, chosen } = this.view;
    around ??= chosen && chosen.start >= from && chosen.start <= to ? chosen.start : (from + to) / 2;
    this.showRange(around - (around - from) / factor, (to - from) / factor);
  }

  follow(operation) {
    this.view.chosen = operation ?? null;
    this.followed.replaceChildren(...(operation ? this.#story(operation) : [this.#hint()]));
    this.followed.classList.toggle("following", Boolean(operation));
    this.options.onFollow?.(operation?.lot);
    this.drawSoon();
  }

  /** `position` counts the machine's other operations that come before it. */
  move(operation, machineNumber, position) {
    const machine = this.scene.machines[machineNumber];
    if (machine.sequence[position] === operation) return;
    const lot = this.scene.lots[operation.lot];
    const stage = this.scene.stages[operation.stage].name;
    Gantt.#lastEdited = { view: this.view, lot: lot.name, stage: operation.stage };
    const order = this.scene.orders[lot.order].name;
    tellDash(this.options.moves, { order, batch: lot.batch, stage, machine: machine.name, position, at: Date.now() });
  }

  positionAt(operation, machineNumber, time) {
    const { sequence } = this.scene.machines[machineNumber];
    return sequence.filter((other) => other !== operation && (other.start + other.end) / 2 < time).length;
  }

  #resume() {
    if (!this.options.moves || !Gantt.#lastEdited) return;
    const { view, lot, stage } = Gantt.#lastEdited;
    const chosen = this.scene.lots.find(({ name }) => name === lot)?.operations.find((each) => each.stage === stage);
    Object.assign(this.view, view, { chosen }, view.from === 0 && view.to > this.until / 2 && { to: this.until });
    Gantt.#lastEdited = null;
  }

  #placeCursor() {
    this.cursor.toggleAttribute("hidden", this.time < this.view.from || this.time > this.view.to);
    this.cursor.style.transform = `translateX(${Math.round(this.painter.x(this.time))}px)`;
  }

  #tools() {
    const colourings = Object.keys(this.scene.colourings).map((by) => [by, `Colour by ${by}`]);
    const colourBy = makeSelect("Colour by", colourings, this.view.colourBy, (by) => {
      this.view.colourBy = by;
      this.#fillLegend();
      this.draw();
    });
    const critical = makeButton("Critical path", "Critical path", () => {
      critical.setAttribute("aria-pressed", (this.view.critical = !this.view.critical));
      this.follow(null);
    });
    critical.setAttribute("aria-pressed", this.view.critical);
    const find = make("input", { class: "tool", type: "search", placeholder: "Find an order", "aria-label": "Find an order" });
    find.oninput = () => this.#find(find.value.trim().toLowerCase());
    return make(
      "div",
      { class: "tools" },
      colourBy,
      critical,
      find,
      make("span", { class: "spacer" }),
      makeButton("−", "Zoom out", () => this.zoom(1 / 2)),
      makeButton("+", "Zoom in", () => this.zoom(2)),
      makeButton("Fit", "Show everything", () => this.showRange(0, this.until)),
    );
  }

  #find(text) {
    const { lots } = this.scene;
    const lot =
      lots.find(({ name }) => name.toLowerCase() === text) ?? lots.find(({ name }) => name.toLowerCase().includes(text));
    const first = text ? lot?.operations[0] : null;
    const length = this.view.to - this.view.from;
    if (first) this.showRange(first.start - length / 10, length);
    this.follow(first);
  }

  #fillLegend() {
    const key = (name, kind, colour) => {
      const swatch = make("i", { class: `swatch ${kind}` });
      swatch.style.setProperty("--colour", colour);
      return make("span", {}, swatch, name);
    };
    const groups = this.scene.colourings[this.view.colourBy];
    const present = this.scene.states.filter(
      ({ key }, number) =>
        key !== "busy" && key !== "idle" && this.scene.machines.some(({ spans }) => spans.state.includes(number)),
    );
    const more = groups.length - Gantt.#LEGEND_LIMIT;
    this.legend.replaceChildren(
      ...present.map((state) => key(state.name, state.key, state.colour)),
      ...groups.slice(0, Gantt.#LEGEND_LIMIT).map((group) => key(group.name, "", group.colour)),
      more > 0 ? `and ${more} more` : "",
    );
  }

  #hint() {
    const moving = this.options.moves ? " Drag it to another machine or position." : "";
    return `Click a lot to follow it through the line.${moving} Hold Ctrl and scroll to zoom.`;
  }

  #story(operation) {
    const { clock, machines, lots } = this.scene;
    const lot = lots[operation.lot];
    const order = this.scene.orders[lot.order];
    const product = this.scene.colourings.product[order.product].name;
    const due = order.tardiness ? `${clock.duration(order.tardiness)} late` : order.due !== null && "on time";
    const facts = [product, `quantity ${lot.quantity}`, due].filter(Boolean).join(" · ");
    const steps = lot.operations.map((step) => {
      const properties = { class: "tool", "aria-pressed": step === operation, onclick: () => this.follow(step) };
      return make("button", properties, make("b", {}, machines[step.machine].name), clock.moment(step.start));
    });
    const tools = this.options.moves && !operation.begun ? this.#moveTools(operation) : [];
    const close = makeButton("×", "Stop following", () => this.follow(null));
    return [
      make("div", { class: "tools" }, make("strong", {}, lot.name), facts, make("span", { class: "spacer" }), ...tools, close),
      make("div", { class: "tools" }, ...steps),
    ];
  }

  #moveTools(operation) {
    const { sequence } = this.scene.machines[operation.machine];
    const position = sequence.indexOf(operation);
    const earlier = makeButton("← Earlier", "Move earlier", () => this.move(operation, operation.machine, position - 1));
    const later = makeButton("Later →", "Move later", () => this.move(operation, operation.machine, position + 1));
    earlier.disabled = position === 0;
    later.disabled = position === sequence.length - 1;
    const machines = this.scene.machines.flatMap(({ name, stage }, number) =>
      stage === operation.stage ? [[number, `on ${name}`]] : [],
    );
    const machine = makeSelect("Move to machine", machines, operation.machine, (number) =>
      this.move(operation, +number, this.positionAt(operation, +number, operation.start)),
    );
    return [earlier, later, machine];
  }
}
