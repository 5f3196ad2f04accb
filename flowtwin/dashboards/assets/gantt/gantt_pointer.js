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
    const [row, time] = [this.painter.rowAt(y), this.painter.timeAt(x)];
    if (row < 0 || x < this.painter.left || time > this.scene.end) return { x, y, row, time };
    return { x, y, row, time, ...this.scene.spanAt(this.scene.machines[row], time) };
  }

  #press(event) {
    if (event.button) return;
    this.canvas.setPointerCapture(event.pointerId);
    this.pressed = { ...this.#under(event), from: this.gantt.view.from };
    const { operation, state } = this.pressed;
    this.pressed.carrying = this.gantt.options.moves && state?.key === "busy" && !operation.begun;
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
    const machine = this.scene.machines[here.row];
    const allowed = machine?.stage === pressed.operation.stage;
    pressed.drop = allowed && [here.row, gantt.positionAt(pressed.operation, here.row, here.time)];
    this.canvas.style.cursor = allowed ? "grabbing" : "not-allowed";
    this.marker.hidden = !allowed;
    if (!allowed) return;
    const before = machine.sequence.filter((other) => other !== pressed.operation)[pressed.drop[1] - 1];
    const x = Math.max(painter.left, painter.x(before?.end ?? 0));
    Object.assign(this.marker.style, { left: `${x}px`, top: `${painter.tops[here.row]}px`, height: `${painter.rowHeight}px` });
  }

  #release() {
    const { pressed, gantt } = this;
    this.#letGo();
    if (!pressed) return;
    if (pressed.drop) gantt.move(pressed.operation, ...pressed.drop);
    if (pressed.dragged) return;
    gantt.follow(pressed.operation?.lot === gantt.view.chosen?.lot && !gantt.options.moves ? null : pressed.operation);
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
    this.tip.hidden = !here.state || (here.state.key === "idle" && !here.operation);
    this.canvas.style.cursor = here.operation ? "pointer" : "";
    if (this.tip.hidden) return;
    this.tip.replaceChildren(...this.#describe(here));
    const { offsetWidth: width, offsetHeight: height } = this.tip;
    this.tip.style.left = `${clamp(here.x + 14, 0, this.painter.width - width)}px`;
    this.tip.style.top = `${here.y + 18 + height > this.painter.height ? here.y - height - 12 : here.y + 18}px`;
  }

  #describe({ row, index, state, operation }) {
    const { clock, machines, lots, colourings, problems } = this.scene;
    const { start } = machines[row].spans;
    const [from, to] = state.key === "busy" ? [operation.start, operation.end] : [start[index], start[index + 1] ?? this.scene.end];
    const order = operation && this.scene.orderOf(operation);
    const lines = [
      order && `${colourings.product[order.product].name}, quantity ${lots[operation.lot].quantity}`,
      `${state.name} on ${machines[row].name}, ${clock.duration(to - from)}`,
      `${clock.moment(from)} to ${clock.moment(to)}`,
      order?.tardiness > 0 && `The order is ${clock.duration(order.tardiness)} late`,
    ];
    const faults = problems.filter((problem) => problem.operation === operation?.number).slice(0, 3);
    return [
      make("strong", {}, operation ? lots[operation.lot].name : state.name),
      ...lines.filter(Boolean).map((line) => make("div", {}, line)),
      ...faults.map(({ message }) => make("div", { class: "tip-problem" }, message)),
    ];
  }
}
