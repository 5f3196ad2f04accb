// Changes by hand on a Gantt chart: moves and pins. The server makes them, and the twin times the result.
"use strict";

class GanttEditor {
  constructor(gantt) {
    Object.assign(this, { gantt, scene: gantt.scene });
  }

  /**
   * Where a lot lands that is dropped on a machine at a time: `position` counts the runs before it, and it
   * `joins` the run that follows them if it is dropped on a load that has room for it.
   */
  placeAt(operation, machine, time) {
    const runs = this.#runsWithout(machine, [operation]);
    const under = runs.findIndex(([{ start, end }]) => start <= time && time < end);
    const joins = under >= 0 && this.#mayJoin(operation, runs[under], machine);
    const position = joins ? under : runs.filter(([{ start, end, begun }]) => begun || (start + end) / 2 < time).length;
    return { machine, position, joins, time: joins ? runs[under][0].start : (runs[position - 1]?.[0].end ?? 0) };
  }

  move(operation, { machine, position, joins = false, wholeLoad = false }) {
    if (machine.lanes && machine.number === operation.machine) return;
    const stays = machine.runs[position] === operation.run && (joins ? operation.run.length > 1 : operation.run.length === 1);
    // The place is named by the run that follows, so that it means the same if the floor has moved on.
    const [next] = this.#runsWithout(machine, wholeLoad ? operation.run : [operation])[position] ?? [];
    const before = next ? this.#keyOf(next) : null;
    if (!stays) this.#send(operation, "move", { machine: machine.name, before, joins, whole_load: wholeLoad });
  }

  tools(operation) {
    if (operation.begun) return [make("span", {}, this.scene.isFinished(operation) ? "Finished" : "Under way")];
    return [...this.#moveTools(operation), this.#loadChoice(operation), ...this.#pinTools(operation)];
  }

  #send(operation, action, details) {
    this.gantt.keepPlace(operation);
    tellDash(this.gantt.options.edits, { action, key: this.#keyOf(operation), details, at: Date.now() });
  }

  #keyOf({ lot, stage, step }) {
    const { lots, orders, stages } = this.scene;
    return [orders[lots[lot].order].name, lots[lot].batch, step ?? stages[stage].name];
  }

  #runsWithout(machine, operations) {
    return machine.runs.map((run) => run.filter((each) => !operations.includes(each))).filter((run) => run.length);
  }

  #mayJoin(operation, run, machine) {
    const { scene } = this;
    const family = (each) => scene.orderOf(each).family ?? scene.orderOf(each).product;
    const fits = scene.quantityOf([operation, ...run]) <= (machine.maxLoad ?? 0);
    return fits && !run[0].begun && family(run[0]) === family(operation);
  }

  #moveTools(operation) {
    const { machines, eligible } = this.scene;
    const machine = machines[operation.machine];
    const position = machine.runs.indexOf(operation.run);
    const shift = (text, label, by) => {
      const button = makeButton(text, label, () => this.move(operation, { machine, position: position + by, wholeLoad: true }));
      button.disabled = machine.runs[position + by]?.[0].begun ?? true;
      return button;
    };
    const choices = [...new Set([operation.machine, ...eligible[operation.eligible]])].sort((one, other) => one - other);
    const choice = makeSelect("Move to machine", choices.map((number) => [number, `on ${machines[number].name}`]), operation.machine, (number) =>
      this.move(operation, this.placeAt(operation, machines[number], operation.start)),
    );
    // An unlimited stage has no sequence to move in.
    if (machine.lanes) return choices.length > 1 ? [choice] : [];
    return [shift("← Earlier", "Move earlier", -1), shift("Later →", "Move later", 1), choice];
  }

  #loadChoice(operation) {
    const { scene } = this;
    const machine = scene.machines[operation.machine];
    if (machine.maxLoad === null) return null;
    const runs = this.#runsWithout(machine, [operation]);
    const own = machine.runs.indexOf(operation.run);
    const loads = runs.flatMap((run, position) =>
      this.#mayJoin(operation, run, machine) ? [[position, `in the load of ${scene.clock.moment(run[0].start)}`]] : [],
    );
    return makeSelect("Move to load", [["", "in a load of its own"], ...loads], operation.run.length > 1 ? own : "", (position) =>
      this.move(operation, position === "" ? { machine, position: own + 1 } : { machine, position: +position, joins: true }),
    );
  }

  #pinTools(operation) {
    const { clock } = this.scene;
    const { machine = false, start = null } = operation.pin ?? {};
    const toggle = (text, pressed, change) => {
      const button = makeButton(text, text, () => this.#send(operation, "pin", change));
      button.setAttribute("aria-pressed", pressed);
      return button;
    };
    const tools = [toggle("Pin machine", machine, { machine: !machine }), toggle("Pin start", start !== null, { start: start === null })];
    if (start === null) return tools;
    const kind = clock.origin === null ? { type: "number", min: 0, step: "any" } : { type: "datetime-local" };
    const field = make("input", { class: "tool", "aria-label": "Pinned start", value: clock.fieldValue(start), ...kind });
    const apply = makeButton("Set", "Set the pinned start", () => field.value && this.#send(operation, "pin", { start: field.value }));
    field.onkeydown = ({ key }) => key === "Enter" && apply.click();
    apply.disabled = true;
    field.oninput = () => (apply.disabled = false);
    return [...tools, field, apply];
  }
}
