// What mouse, finger and keys do on a Gantt chart: read, follow, pan, zoom, and drag a lot.
"use strict";

class GanttPointer {
  static #DRAG_PIXELS = 5;

  constructor(gantt) {
    const { canvas, painter, scene } = gantt;
    Object.assign(this, { gantt, canvas, painter, scene });
    this.tip = make("div", { class: "tip", role: "tooltip", hidden: "" });
    this.marker = make("div", { class: "gantt-drop", hidden: "" });
    gantt.plot.append(this.tip, this.marker);
    canvas.onpointerdown = (event) => this.#press(event);
    canvas.onpointermove = (event) => (this.pressed ? this.#drag(event) : this.#hover(event));
    canvas.onpointerup = (event) => this.#release(event);
    canvas.onpointercancel = () => this.#letGo();
    canvas.onpointerleave = () => (this.tip.hidden = true);
    canvas.onkeydown = (event) => this.#key(event);
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  #under({ offsetX: x, offsetY: y }) {
    const { painter, scene } = this;
    const here = { x, y, row: painter.rowAt(y), time: painter.timeAt(x) };
    if (!here.row || x < painter.left || here.time > scene.end) return here;
    const { lane } = here.row;
    const isAtPointer = (band) => band.y <= y && y < band.y + band.height;
    const shown = (operation) => this.gantt.filter.shows(operation);
    if (lane.uses) {
      const load = scene.resourceAt(lane, here.time);
      const use = load.uses.find(({ low, amount }) => isAtPointer(painter.band(here.row, low / lane.most, amount / lane.most)));
      return { ...here, load, operation: use?.operation.run.find(shown) };
    }
    const span = scene.spanAt(lane, here.time);
    const isThere = ({ start, end }) => start <= here.time && here.time < end;
    const outside = lane.lanes && lane.sequence.find((each) => isThere(each) && shown(each) && isAtPointer(painter.bandOf(each)));
    if (outside) {
      const state = scene.states[scene.stateNumber.busy];
      return { ...here, state, words: state.name, operation: outside };
    }
    const run = span.operation?.run.filter(shown);
    if (run?.length === 0) return here;
    return { ...here, ...span, operation: run?.find((each) => isAtPointer(painter.bandOf(each))) ?? run?.[0] };
  }

  #press(event) {
    if (event.button) return;
    this.canvas.setPointerCapture(event.pointerId);
    this.pressed = { ...this.#under(event), from: this.gantt.view.from };
    const { operation, state } = this.pressed;
    this.pressed.carrying = this.gantt.editor && state?.key === "busy" && !operation.begun;
  }

  #drag(event) {
    const { pressed, gantt, painter } = this;
    const here = this.#under(event);
    pressed.dragged ||= Math.hypot(here.x - pressed.x, here.y - pressed.y) > GanttPointer.#DRAG_PIXELS;
    if (!pressed.dragged) return;
    this.tip.hidden = true;
    if (!pressed.carrying) {
      const shift = painter.timeAt(pressed.x) - here.time;
      return gantt.showRange(pressed.from + shift, gantt.view.to - gantt.view.from);
    }
    const { machine, eligible } = pressed.operation;
    const { number, lanes } = here.row?.lane ?? {};
    const allowed = number === machine ? !lanes : this.scene.eligible[eligible].includes(number);
    pressed.drop = allowed && gantt.editor.placeAt(pressed.operation, here.row.lane, here.time);
    this.canvas.style.cursor = !allowed ? "not-allowed" : pressed.drop.joins ? "copy" : "grabbing";
    this.marker.hidden = !allowed;
    if (!allowed) return;
    const x = Math.max(painter.left, painter.x(pressed.drop.time));
    this.marker.classList.toggle("joining", pressed.drop.joins);
    Object.assign(this.marker.style, { left: `${x}px`, top: `${here.row.top}px`, height: `${here.row.height}px` });
  }

  #release() {
    const { pressed, gantt } = this;
    this.#letGo();
    if (!pressed) return;
    if (pressed.drop) gantt.editor.move(pressed.operation, pressed.drop);
    if (pressed.dragged) return;
    gantt.follow(pressed.operation?.lot === gantt.view.chosen?.lot && !gantt.editor ? null : pressed.operation);
    if (pressed.x >= this.painter.left) gantt.options.onSeek?.(pressed.time);
  }

  #letGo() {
    this.pressed = null;
    this.marker.hidden = true;
    this.canvas.style.cursor = "";
  }

  #wheel(event) {
    const { gantt, painter } = this;
    if (event.ctrlKey || event.metaKey) gantt.zoom(Math.exp(-clamp(event.deltaY, -50, 50) / 150), painter.timeAt(event.offsetX));
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      gantt.showRange(painter.timeAt(painter.left + event.deltaX), gantt.view.to - gantt.view.from);
    } else return;
    event.preventDefault();
  }

  #key(event) {
    const { gantt } = this;
    if (gantt.options.onSeek || event.ctrlKey || event.metaKey || event.altKey) return;
    const length = gantt.view.to - gantt.view.from;
    const action = {
      ArrowLeft: () => gantt.showRange(gantt.view.from - length / 5, length),
      ArrowRight: () => gantt.showRange(gantt.view.from + length / 5, length),
      "+": () => gantt.zoom(2),
      "-": () => gantt.zoom(1 / 2),
      Escape: () => (this.pressed ? this.#letGo() : gantt.follow(null)),
    }[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  }

  #hover(event) {
    const here = this.#under(event);
    this.tip.hidden = !here.load && (!here.state || (here.state.key === "idle" && !here.operation));
    this.canvas.style.cursor = here.operation ? "pointer" : "";
    if (this.tip.hidden) return;
    this.tip.replaceChildren(...(here.load ? this.#describeResource(here) : this.#describe(here)));
    const { offsetWidth: width, offsetHeight: height } = this.tip;
    this.tip.style.left = `${clamp(here.x + 14, 0, this.painter.width - width)}px`;
    this.tip.style.top = `${here.y + 18 + height > this.painter.height ? here.y - height - 12 : here.y + 18}px`;
  }

  #describeResource({ row, time, load: { capacity, used, uses } }) {
    const { clock, machines, lots } = this.scene;
    const task = ({ operation, during }) => `${during === "setup" ? "Setup for " : ""}${lots[operation.lot].name} on ${machines[operation.machine].name}`;
    const lines = [`${clock.moment(time)}: ${capacity || used ? `${used} of ${capacity} in use` : "away"}`, ...uses.map(task)];
    if (row.lane.skills) lines.push(`Skills: ${row.lane.skills}`);
    return [make("strong", {}, row.lane.name), ...lines.map((line) => make("div", {}, line))];
  }

  #describe({ row: { lane: machine }, index, state, words, operation }) {
    const { clock, lots, colourings, problems } = this.scene;
    const { start } = machine.spans;
    const [from, to] = state.key === "busy" ? [operation.start, operation.end] : [start[index], start[index + 1] ?? this.scene.end];
    const order = operation && this.scene.orderOf(operation);
    const lines = [
      order && `${colourings.product[order.product].name}, quantity ${figure(lots[operation.lot].quantity)}`,
      `${state.key === "busy" && this.scene.isFinished(operation) ? "Finished" : words} on ${machine.name}, ${clock.duration(to - from)}`,
      `${clock.moment(from)} to ${clock.moment(to)}`,
      operation && operation.step !== null && `Step ${operation.step}`,
      ...(operation ? this.scene.detailsOf(operation) : []),
      operation && machine.maxLoad !== null && this.#describeLoad(operation.run, machine),
      operation?.pin?.machine && "Pinned to this machine",
      operation?.pin && operation.pin.start !== null && `Pinned to start at ${clock.moment(operation.pin.start)}`,
      order?.tardiness > 0 && `The order is ${clock.duration(order.tardiness)} late`,
    ];
    const faults = problems.filter((problem) => problem.operation === operation?.number).slice(0, 3);
    return [
      make("strong", {}, operation ? lots[operation.lot].name : state.name),
      ...lines.filter(Boolean).map((line) => make("div", {}, line)),
      ...faults.map(({ message }) => make("div", { class: "tip-problem" }, message)),
    ];
  }

  #describeLoad(run, { maxLoad }) {
    const names = run.map(({ lot }) => this.scene.lots[lot].name);
    return `A load of ${this.scene.quantityOf(run)} of ${maxLoad}: ${names.join(", ")}`;
  }
}
