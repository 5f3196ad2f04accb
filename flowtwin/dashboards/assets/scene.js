// The twin's log of one schedule (see scene.py), and what it says about any moment. It works out no times.
"use strict";

class Scene {
  static #loaded = new Map();
  // The log leaves out a column that is blank for all operations.
  static #BLANK = Object.fromEntries(
    ["staff", "processed", "takes", "transfer", "sent", "sources", "lane", "pieces", "lacks", "supplied"].map((name) => [name, null]),
  );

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
      const operation = { ...Scene.#BLANK, number };
      for (const [name, values] of columns) operation[name] = values[number];
      operation.stage = this.machines[operation.machine].stage;
      this.lots[operation.lot].operations.push(operation);
      this.#addToMachine(operation);
      return operation;
    });
    for (const lot of this.lots) Scene.#link(lot);
    this.parts = this.lots.flatMap((lot, number) => Scene.#partsOf(lot, number));
    this.awaited = [...this.resources, ...this.materials];
    for (const resource of this.resources) {
      for (const use of resource.uses) use.operation = this.operations[use.operation];
      resource.sequence = resource.uses.flatMap(({ operation }) => operation.run);
    }
  }

  /** Sorts a lot's operations, and gives each as its `sources` those that it waits for. */
  static #link({ operations }) {
    operations.sort((one, other) => one.visit - other.visit);
    operations.forEach((operation, at) => {
      const { sources } = operation;
      operation.sources = sources ? operations.filter(({ visit }) => sources.includes(visit)) : operations.slice(Math.max(0, at - 1), at);
    });
  }

  /**
   * Cuts a lot into parts, each of which is in one place at a time. A branch is a part, and so is what goes ahead
   * in transfer batches. Where branches meet, the one that came last goes on, and only one part finishes.
   */
  static #partsOf({ operations, finishes }, lot) {
    const parts = [];
    for (const operation of operations) {
      const sent = (source) => Scene.sentTo(operation, source);
      const source = operation.sources.reduce((one, other) => (sent(other) >= sent(one) ? other : one), operation.sources[0]);
      const part = source && sent(source) >= source.left && parts.find((each) => each.operations.at(-1) === source);
      if (part) part.operations.push(operation);
      else parts.push({ lot, source, operations: [operation], ending: "joined" });
    }
    const last = parts.reduce((one, other) => (other.operations.at(-1).left >= one.operations.at(-1).left ? other : one));
    last.ending = finishes ? "finished" : "stranded";
    return parts;
  }

  /** When the first units set out for an operation from a source. Only a lot that goes to the very next step can be blocked. */
  static sentTo(operation, { visit, sent, end, left }) {
    return sent ?? (operation.visit === visit + 1 ? left : end);
  }

  /** Adds an operation to its machine's runs. In an oven, all those of a load are one run. */
  #addToMachine(operation) {
    const { sequence, runs } = this.machines[operation.machine];
    if (operation.load === null || operation.load !== sequence.at(-1)?.load) runs.push([]);
    operation.run = runs.at(-1);
    operation.run.push(operation);
    sequence.push(operation);
  }

  /** The units that the operations process. */
  quantityOf(operations) {
    return operations.reduce((sum, { lot, processed }) => sum + (processed ?? this.lots[lot].quantity), 0);
  }

  /** What there is to say of an operation besides its lot and its times, as lines of text. */
  detailsOf({ staff, processed, takes, transfer, sent, lacks, supplied }) {
    return [
      staff && `Staff: ${staff}`,
      processed && `Processes ${figure(processed)}`,
      takes && `Takes ${takes}`,
      lacks !== null && `Waits for ${this.materials[lacks].name} until ${this.clock.moment(supplied)}`,
      transfer && `Sends ${figure(transfer)} ahead at a time, from ${this.clock.moment(sent)}`,
    ].filter(Boolean);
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
    const { start, state, operation, awaited: lacking } = machine.spans;
    const index = Math.max(0, countUpTo(start, time) - 1);
    const span = { index, state: this.states[state[index]], operation: this.operations[operation[index]] };
    const awaited = this.awaited[lacking?.[index]];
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
   * Where a part of a lot is. `place` is unreleased, moving, lacking (a material), queue, called, machine or the part's
   * `ending`, and `step` counts along its operations. The answer holds `from` one time `until` another.
   */
  whereIs({ operations: route, source, ending }, time) {
    let [step, from] = [0, source ? Math.min(Scene.sentTo(route[0], source), route[0].entered) : -Infinity];
    if (time < from) return { place: "unreleased", step, from: -Infinity, until: from };
    while (step < route.length && route[step].left <= time) from = Math.max(from, route[step++].left);
    if (step === route.length) return { place: ending, step, from, until: Infinity };
    const { arrived, entered, left } = route[step];
    if (entered <= time) return { place: "machine", step, from: Math.max(from, entered), until: left };
    const called = Math.min(route[step].called ?? entered, entered);
    const supplied = Math.min(route[step].supplied ?? arrived, called);
    if (Math.max(arrived, called) <= time) return { place: "called", step, from: Math.max(from, arrived, called), until: entered };
    if (Math.max(arrived, supplied) <= time) return { place: "queue", step, from: Math.max(from, arrived, supplied), until: called };
    if (arrived <= time) return { place: "lacking", step, from: Math.max(from, arrived), until: supplied };
    return { place: step || source ? "moving" : "unreleased", step, from, until: Math.min(arrived, entered) };
  }

  /** Every time at which something changes, in order. */
  get events() {
    if (!this.eventTimes) {
      const times = new Set([this.begin, this.end]);
      for (const { steps } of this.resources) for (const time of steps.start) times.add(time);
      for (const machine of this.machines) for (const time of machine.spans.start) times.add(time);
      for (const { arrived, supplied, called, entered, sent, left } of this.operations) {
        for (const time of [arrived, supplied, called, entered, sent, left]) times.add(time ?? entered);
      }
      this.eventTimes = Float64Array.from(times).filter((time) => time >= this.begin && time <= this.end).sort();
    }
    return this.eventTimes;
  }
}
