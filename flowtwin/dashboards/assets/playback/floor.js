// The floor at one moment: stages from left to right, each a queue and its machines.
"use strict";

class Floor {
  constructor(scene) {
    this.scene = scene;
    this.cards = scene.machines.map((machine) => this.#card(machine));
    this.queues = scene.stages.map((stage) => this.#heap("queue", stage.name));
    scene.stages.forEach(({ buffer }, stage) => {
      const { root, limit } = this.queues[stage];
      if (buffer === null || !scene.operations.some((each) => each.stage === stage && each.sources.length)) return;
      // Lots that wait for their first stage take no place, so beside their number the limit would look broken.
      if (scene.operations.some((each) => each.stage === stage && !each.sources.length)) root.title += `. Up to ${buffer} may come from another machine`;
      else setText(limit, `max ${buffer}`);
    });
    this.finished = this.#heap("finished", "Finished");
    const stages = scene.stages.map((stage, number) => {
      const cards = this.cards.filter((_, machine) => scene.machines[machine].stage === number);
      const machines = make("div", { class: "floor-machines" }, ...cards.map((card) => card.root));
      const title = make("h4", { title: stage.name }, stage.name);
      return make("div", { class: "floor-stage" }, title, this.queues[number].root, machines);
    });
    const end = make("div", { class: "floor-end" }, make("h4", {}, "Done"), this.finished.root);
    this.line = make("div", { class: "floor-line" }, ...stages, end);
    this.root = make("div", { class: "floor" }, this.line);
    this.resources = new FloorResources(scene);
    this.materials = new FloorMaterials(scene);
    this.census = new FloorCensus(scene);
    this.traffic = new FloorTraffic(this);
  }

  /** Shows the floor at a time, and says whether a lot is still gliding. Without `withWords`, only lots move. */
  show(time, glideMilliseconds, withWords) {
    this.census.take(time);
    if (withWords) this.#showWords(time);
    return this.traffic.show(time, glideMilliseconds);
  }

  #showWords(time) {
    const { scene, census } = this;
    const held = scene.machines.map(() => []);
    for (const operation of census.operationsIn("machine")) held[operation.machine].push(operation);
    scene.machines.forEach(({ lanes }, number) =>
      lanes ? this.#showOutside(number, time, held[number].length) : this.#showMachine(number, time, held[number].at(-1)),
    );
    [...this.queues, this.finished].forEach(({ count, lacking }, heap) => {
      setText(count, String(census.counts[heap].ready));
      setText(lacking, census.counts[heap].lacking ? `+${census.counts[heap].lacking}` : "");
    });
    this.resources.show(time);
    this.materials.show(time, census);
  }

  #showMachine(number, time, held) {
    const { scene } = this;
    const [machine, card] = [scene.machines[number], this.cards[number]];
    const { state, words, operation } = scene.spanAt(machine, time);
    Floor.#showState(card, machine, state, words);
    const inHand = held ?? operation;
    setText(card.lot, inHand ? scene.lots[inHand.lot].name : "");
    setText(card.seat, inHand && !held ? "for" : "");
    if (card.load) this.#showLoad(machine, card, time);
    const progress = Math.round(scene.progressAt(machine, time) * 100) / 100;
    if (card.progress !== progress) card.bar.style.transform = `scaleX(${(card.progress = progress)})`;
  }

  #showOutside(number, time, count) {
    const { scene } = this;
    const machine = scene.machines[number];
    const { state } = scene.spanAt(machine, time);
    const shown = state.key === "idle" && count ? scene.states[scene.stateNumber.busy] : state;
    Floor.#showState(this.cards[number], machine, shown, shown.name);
    setText(this.cards[number].lot, count === 1 ? "1 lot" : `${count} lots`);
  }

  static #showState(card, machine, state, words) {
    if (card.root.dataset.state !== state.key) {
      card.root.dataset.state = state.key;
      card.root.style.setProperty("--colour", state.colour);
    }
    setText(card.state, words);
    card.root.title = `${machine.name}: ${words}`;
  }

  /** Shows an oven filling as the lots of its next load arrive, and emptying as they leave. */
  #showLoad(machine, card, time) {
    const { scene } = this;
    const run = machine.runs.find((each) => each.some(({ left }) => time < left)) ?? [];
    const present = run.filter(({ arrived, left }) => arrived <= time && time < left);
    const inside = present.filter(({ entered }) => entered <= time);
    if (present.length) setText(card.lot, `${scene.quantityOf(present)} of ${machine.maxLoad}${inside.length ? "" : " ready"}`);
    if (present.length) setText(card.seat, "");
    const shown = `${present.map(({ number }) => number)} ${inside.length}`;
    if (card.shown === shown) return;
    card.shown = shown;
    const parts = present.map((operation) => {
      const part = make("i", { class: inside.includes(operation) ? "" : "outside", title: scene.lots[operation.lot].name });
      const width = `${(100 * scene.quantityOf([operation])) / machine.maxLoad}%`;
      Object.assign(part.style, { width, background: scene.colourOf(scene.orderOf(operation), "product") });
      return part;
    });
    card.load.replaceChildren(...parts);
  }

  #card({ name, maxLoad, lanes }) {
    const [state, lot, bar, seat] = ["state", "lot", "bar", "seat"].map((part) => make("span", { class: `machine-${part}` }));
    const title = make("span", { class: "machine-name" }, name);
    if (lanes) return { root: make("div", { class: "machine unlimited", "data-machine": name }, title, state, lot, seat), state, lot, seat };
    const load = maxLoad === null ? null : make("span", { class: "machine-load" });
    const root = make("div", { class: load ? "machine oven" : "machine", "data-machine": name }, title, state, seat, lot, load, bar);
    return { root, state, lot, load, bar, seat };
  }

  #heap(kind, name) {
    const [count, limit, room] = ["count", "limit", "room"].map((part) => make("span", { class: `heap-${part}` }));
    const lacking = make("span", { class: "heap-lacking", title: "Lots that wait for a material" });
    lacking.hidden = !this.scene.materials.length;
    const title = kind === "queue" ? `Lots waiting at ${name}` : "Finished lots";
    return { root: make("div", { class: `heap ${kind}`, title, "data-heap": name }, count, lacking, limit, room), count, lacking, limit, room };
  }
}
