// Where every lot is at one moment. From one frame to the next, only those that have moved are looked up again.
"use strict";

class FloorCensus {
  constructor(scene) {
    this.scene = scene;
    this.places = scene.lots.map(() => ({ from: Infinity, until: -Infinity }));
    const byEntry = scene.operations.toSorted((one, other) => one.entered - other.entered);
    const visitsTo = (stage) => byEntry.filter((operation) => operation.stage === stage);
    const byEnd = scene.lots.map(({ operations }) => operations.at(-1)).sort((one, other) => one.left - other.left);
    // The operations in their turn in each heap, which are the stages' queues and then the finished lots.
    this.turns = [...scene.stages.map((_, stage) => visitsTo(stage)), byEnd];
    this.heapOf = new Int32Array(scene.lots.length).fill(-1);
    this.rankOf = new Int32Array(scene.lots.length);
    this.counts = this.turns.map(() => 0);
  }

  take(time) {
    const { scene, places, heapOf } = this;
    const changed = new Set();
    places.forEach(({ from, until }, lot) => {
      if (from <= time && time < until) return;
      const { place, step } = (places[lot] = scene.whereIs(scene.lots[lot], time));
      changed.add(heapOf[lot]);
      heapOf[lot] = { queue: scene.lots[lot].operations[step]?.stage, finished: scene.stages.length }[place] ?? -1;
      changed.add(heapOf[lot]);
    });
    changed.delete(-1);
    for (const heap of changed) {
      let count = 0;
      for (const operation of this.turns[heap]) {
        const { lot } = operation;
        // A lot that returns has several turns at one stage.
        if (heapOf[lot] === heap && (this.nextOf(lot) ?? operation) === operation) this.rankOf[lot] = count++;
      }
      this.counts[heap] = count;
    }
  }

  /** The operation that a lot is in or is waiting for. */
  nextOf(lot) {
    return this.scene.lots[lot].operations[this.places[lot].step];
  }

  /** An operation on each machine that has one, by the machine's number. */
  get held() {
    const operations = this.places.flatMap(({ place, step }, lot) =>
      place === "machine" ? [this.scene.lots[lot].operations[step]] : [],
    );
    return new Map(operations.map((operation) => [operation.machine, operation]));
  }
}
