// The twin's log of one schedule (see scene.py), and what it says about any moment. It works out no times.
"use strict";

class Scene {
  static #loaded = new Map();

  /** Loads a scene: from the page itself in a report, and else from the server. */
  static load(key) {
    if (!Scene.#loaded.has(key)) {
      if (Scene.#loaded.size > 8) Scene.#loaded.delete(Scene.#loaded.keys().next().value);
      const loading = Scene.#read(key).then((log) => new Scene(log));
      loading.catch(() => Scene.#loaded.delete(key));
      Scene.#loaded.set(key, loading);
    }
    return Scene.#loaded.get(key);
  }

  static async #read(key) {
    const embedded = document.getElementById(`scene-${key}`);
    if (embedded) return JSON.parse(embedded.textContent);
    const response = await fetch(`/scenes/${key}`);
    if (!response.ok) throw new Error("The chart is no longer on the server. Reload the page.");
    return response.json();
  }

  constructor(log) {
    Object.assign(this, log);
    this.clock = new PlantClock(log.clock);
    this.stateNumber = Object.fromEntries(this.states.map((state, number) => [state.key, number]));
    for (const lot of this.lots) lot.operations = [];
    this.machines.forEach((machine, number) => Object.assign(machine, { number, sequence: [], runs: [] }));
    // The log lists each machine's operations in sequence.
    const columns = Object.entries(log.operations);
    this.operations = log.operations.lot.map((_, number) => {
      const operation = { number };
      for (const [name, values] of columns) operation[name] = values[number];
      operation.stage = this.machines[operation.machine].stage;
      this.lots[operation.lot].operations.push(operation);
      this.#addToMachine(operation);
      return operation;
    });
    for (const lot of this.lots) lot.operations.sort((one, other) => one.visit - other.visit);
    for (const resource of this.resources) {
      for (const use of resource.uses) use.operation = this.operations[use.operation];
      resource.sequence = resource.uses.flatMap(({ operation }) => operation.run);
    }
  }

  /** Adds an operation to its machine's runs. In an oven, all those of a load are one run. */
  #addToMachine(operation) {
    const { sequence, runs } = this.machines[operation.machine];
    if (operation.load === null || operation.load !== sequence.at(-1)?.load) runs.push([]);
    operation.run = runs.at(-1);
    operation.run.push(operation);
    sequence.push(operation);
  }

  quantityOf(operations) {
    return operations.reduce((sum, { lot }) => sum + this.lots[lot].quantity, 0);
  }

  isFinished({ begun, end }) {
    return begun && end <= this.now;
  }

  orderOf(operation) {
    return this.orders[this.lots[operation.lot].order];
  }

  /** An order's colour by "product", "family" or "lateness". */
  colourOf(order, by) {
    return this.colourings[by][order[by]].colour;
  }

  /** A machine's span at a time. Its spans follow each other without gaps, and the last lasts for ever. */
  spanAt(machine, time) {
    const { start, state, operation, resource } = machine.spans;
    const index = Math.max(0, countUpTo(start, time) - 1);
    const span = { index, state: this.states[state[index]], operation: this.operations[operation[index]] };
    const awaited = this.resources[resource?.[index]];
    return { ...span, resource: awaited, words: awaited ? `Waiting for ${awaited.name}` : span.state.name };
  }

  resourceAt({ steps, uses }, time) {
    const index = Math.max(0, countUpTo(steps.start, time) - 1);
    const current = steps.used[index] ? uses.filter(({ start, end }) => start <= time && time < end) : [];
    return { capacity: steps.capacity[index], used: steps.used[index], uses: current };
  }

  /** The share of the setup or run in hand that is done, not counting its pauses. */
  progressAt(machine, time) {
    const { start, state, operation } = machine.spans;
    const { index } = this.spanAt(machine, time);
    const inHand = this.operations[operation[index]];
    if (!inHand) return 0;
    if (time >= inHand.end) return 1;
    const work = time < inHand.start ? this.stateNumber.setup : this.stateNumber.busy;
    let [done, all] = [0, 0];
    const first = Math.max(0, countUpTo(start, Math.min(inHand.setupStart, time)) - 1);
    for (let span = first; span < start.length - 1 && start[span] < inHand.end; span++) {
      if (state[span] !== work || this.operations[operation[span]]?.run !== inHand.run) continue;
      all += start[span + 1] - start[span];
      done += clamp(time, start[span], start[span + 1]) - start[span];
    }
    return all ? done / all : 0;
  }

  /**
   * `place` is unreleased, moving, queue, called, machine, finished or stranded, and `step` counts along the lot's route.
   * The answer holds `from` one time `until` another.
   */
  whereIs(lot, time) {
    const route = lot.operations;
    let [step, from] = [0, -Infinity];
    while (step < route.length && route[step].left <= time) from = Math.max(from, route[step++].left);
    if (step === route.length) return { place: lot.finishes ? "finished" : "stranded", step, from, until: Infinity };
    const { arrived, entered, left } = route[step];
    if (entered <= time) return { place: "machine", step, from: Math.max(from, entered), until: left };
    const called = Math.min(route[step].called ?? entered, entered);
    if (Math.max(arrived, called) <= time) return { place: "called", step, from: Math.max(from, arrived, called), until: entered };
    if (arrived <= time) return { place: "queue", step, from: Math.max(from, arrived), until: called };
    return { place: step ? "moving" : "unreleased", step, from, until: Math.min(arrived, entered) };
  }

  /** Every time at which something changes, in order. */
  get events() {
    if (!this.eventTimes) {
      const times = new Set([this.begin, this.end]);
      for (const { steps } of this.resources) for (const time of steps.start) times.add(time);
      for (const machine of this.machines) for (const time of machine.spans.start) times.add(time);
      for (const { arrived, called, entered, left } of this.operations) times.add(arrived).add(called ?? entered).add(entered).add(left);
      this.eventTimes = Float64Array.from(times).filter((time) => time >= this.begin && time <= this.end).sort();
    }
    return this.eventTimes;
  }
}
