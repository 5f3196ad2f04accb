// The Gantt chart: its tools, its legend, the lot being followed and the playback's cursor.
"use strict";

class Gantt {
  static #LEGEND_LIMIT = 14;
  static #PERIODS = [[8, "8 hours"], [24, "1 day"], [72, "3 days"], [168, "1 week"]];
  // A chart that can be edited is drawn anew after each change, and should not lose its place.
  static #lastEdited = null;

  /** Builds the chart. Options: compact, until (ticks), title (for paper), edits (id of their store), onSeek. */
  constructor(root, scene, options = {}) {
    Object.assign(this, { root, scene, options });
    this.until = scene.begin + Math.max(scene.end - scene.begin, (options.until ?? 0) - scene.begin, 1) * 1.01;
    this.view = { from: scene.begin, to: this.until, colourBy: "product", critical: false, chosen: null, orders: "", lanes: "" };
    this.editor = options.edits ? new GanttEditor(this) : null;
    this.#resume();
    this.canvas = make("canvas", { role: "img", "aria-label": "Gantt chart", tabindex: 0 });
    this.painter = new GanttPainter(this.canvas, scene, options.compact);
    this.print = new GanttPrint(this);
    this.cursor = make("div", { class: "gantt-cursor", hidden: "" });
    this.plot = make("div", { class: "gantt-plot" }, this.canvas, this.cursor);
    this.legend = make("div", { class: "legend" });
    this.followed = make("div", { class: "gantt-followed", "aria-live": "polite" });
    this.#applyFilter({});
    const [tools, followed] = options.compact ? ["", ""] : [this.#tools(), this.followed];
    root.append(tools, this.plot, this.print.root, this.legend, followed);
    new GanttPointer(this);
  }

  remove() {
    this.print.remove();
  }

  draw() {
    cancelAnimationFrame(this.drawing);
    this.drawing = null;
    if (!this.plot.clientWidth) return;
    this.painter.paint(this.plot.clientWidth, this.view);
    if (this.time !== undefined) this.#placeCursor();
  }

  /** Asks for a drawing. The first one waits until the chart has its width. */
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
    const whole = this.until - this.scene.begin;
    length = clamp(length, Math.min(100, whole), whole);
    this.view.from = clamp(from, this.scene.begin, this.until - length);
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

  keepPlace({ lot, visit }) {
    const whole = this.view.from === this.scene.begin && this.view.to === this.until;
    Gantt.#lastEdited = { view: this.view, whole, lot: this.scene.lots[lot].name, visit };
  }

  #resume() {
    if (!this.editor || !Gantt.#lastEdited) return;
    const { view, whole, lot, visit } = Gantt.#lastEdited;
    const chosen = this.scene.lots.find(({ name }) => name === lot)?.operations.find((each) => each.visit === visit);
    Object.assign(this.view, view, { chosen }, whole && { from: this.scene.begin, to: this.until });
    Gantt.#lastEdited = null;
  }

  #applyFilter(change) {
    this.filter = new GanttFilter(this.scene, Object.assign(this.view, change));
    this.painter.layOut(this.filter);
    this.#fillLegend();
    this.follow(this.filter.shows(this.view.chosen) ? this.view.chosen : null);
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
      makeSelect("Show stages", GanttFilter.laneChoices(this.scene), this.filter.lanes, (lanes) => this.#applyFilter({ lanes })),
      makeSelect("Show orders", GanttFilter.orderChoices(this.scene), this.filter.orders, (orders) => this.#applyFilter({ orders })),
      find,
      colourBy,
      critical,
      make("span", { class: "spacer" }),
      this.#periodChoice(),
      makeButton("−", "Zoom out", () => this.zoom(1 / 2)),
      makeButton("+", "Zoom in", () => this.zoom(2)),
      makeButton("Fit", "Show everything", () => this.showRange(0, this.until)),
      makeButton("Print", "Print the chart", () => this.print.printAlone()),
    );
  }

  /** The choice of a period to show. Each begins now or, before anything has happened, at the start. */
  #periodChoice() {
    const { clock, now, begin } = this.scene;
    const from = now ?? begin;
    const periods = Gantt.#PERIODS.map(([hours, text]) => [(hours * 3600e3) / clock.tickMilliseconds, `${now === null ? "First" : "Next"} ${text}`]);
    const choices = periods.filter(([ticks]) => from + ticks < this.until);
    if (now > begin && now < this.until) choices.push([this.until - now, "From now on"]);
    if (!choices.length) return null;
    const select = makeSelect("Show period", [["", "Period"], ...choices], "", (ticks) => {
      this.showRange(from, +ticks);
      select.value = "";
    });
    select.options[0].hidden = true;
    return select;
  }

  #find(text) {
    const lots = this.scene.lots.filter(({ order }) => this.filter.shown[order]);
    const lot =
      lots.find(({ name }) => name.toLowerCase() === text) ?? lots.find(({ name }) => name.toLowerCase().includes(text));
    const first = text ? lot?.operations[0] : null;
    const length = this.view.to - this.view.from;
    if (first) this.showRange(first.start - length / 10, length);
    this.follow(first);
  }

  #fillLegend(limit = Gantt.#LEGEND_LIMIT) {
    const key = (name, kind, colour) => {
      const swatch = make("i", { class: `swatch ${kind}` });
      swatch.style.setProperty("--colour", colour);
      return make("span", {}, swatch, name);
    };
    const { scene, filter, view } = this;
    const inUse = new Set(scene.orders.filter((_, number) => filter.shown[number]).map((order) => order[view.colourBy]));
    const groups = scene.colourings[view.colourBy].filter((_, number) => inUse.has(number));
    const present = this.scene.states.filter(
      ({ key }, number) =>
        key !== "busy" && key !== "idle" && this.scene.machines.some(({ spans }) => spans.state.includes(number)),
    );
    const nameOf = ({ key, name }) => (key === "waiting" && scene.materials.length ? `${name} or a material` : name);
    const more = groups.length - limit;
    this.legend.replaceChildren(
      ...present.map((state) => key(nameOf(state), state.key, state.colour)),
      scene.operations.some((operation) => scene.isFinished(operation)) ? key("Finished", "finished", "var(--line)") : "",
      scene.operations.some(({ pin }) => pin) ? key("Pinned", "pinned", "var(--ink)") : "",
      ...groups.slice(0, limit).map((group) => key(group.name, "", group.colour)),
      more > 0 ? make("button", { class: "more", onclick: () => this.#fillLegend(Infinity) }, `and ${more} more`) : "",
    );
  }

  #hint() {
    const moving = this.editor ? " or to pin it. Drag it to another machine or position" : "";
    const filtered = this.filter.words && `${this.filter.words}. `;
    return `${filtered}Click a lot to follow it through the line${moving}. Hold Ctrl and scroll to zoom.`;
  }

  #story(operation) {
    const { clock, machines, lots } = this.scene;
    const lot = lots[operation.lot];
    const order = this.scene.orders[lot.order];
    const product = this.scene.colourings.product[order.product].name;
    const verdict = order.tardiness === null ? "unfinished" : order.tardiness ? `${clock.duration(order.tardiness)} late` : "on time";
    const due = order.due !== null && `due ${clock.moment(order.due)}, ${verdict}`;
    const facts = [product, `quantity ${figure(lot.quantity)}`, due].filter(Boolean).join(" · ");
    const steps = lot.operations.map((step) => {
      const properties = { class: "tool", "aria-pressed": step === operation, onclick: () => this.follow(step) };
      return make("button", properties, make("b", {}, machines[step.machine].name), clock.moment(step.start));
    });
    const awaited = operation.sources.length > 1 && `Comes after ${operation.sources.map(({ machine }) => machines[machine].name).join(" and ")}`;
    const details = [awaited, ...this.scene.detailsOf(operation)].filter(Boolean).join(" · ");
    const tools = this.editor?.tools(operation) ?? [];
    const close = makeButton("×", "Stop following", () => this.follow(null));
    return [
      make("div", { class: "tools" }, make("strong", {}, lot.name), facts, make("span", { class: "spacer" }), close),
      make("div", { class: "tools" }, ...steps),
      details && make("div", {}, details),
      tools.length ? make("div", { class: "tools" }, ...tools) : "",
    ];
  }
}
