// Where every part of a lot is at one moment. From one frame to the next, only those that have moved are looked up again.
"use strict";

class FloorCensus {
  constructor(scene) {
    const { parts, stages } = (this.scene = scene);
    this.places = parts.map(() => ({ from: Infinity, until: -Infinity }));
    const visits = parts.flatMap(({ operations }, part) => operations.map((operation, step) => ({ operation, part, step })));
    visits.sort((one, other) => one.operation.entered - other.operation.entered);
    const ends = parts.map(({ operations }, part) => ({ operation: operations.at(-1), part, step: operations.length }));
    ends.sort((one, other) => one.operation.left - other.operation.left);
    // The parts in their turn in each heap, which are the stages' queues and then the finished lots.
    this.turns = [...stages.map((_, stage) => visits.filter(({ operation }) => operation.stage === stage)), ends];
    this.heapOf = new Int32Array(parts.length).fill(-1);
    this.rankOf = new Int32Array(parts.length);
    this.counts = this.turns.map(() => ({ ready: 0, lacking: 0 }));
  }

  take(time) {
    const { scene, places, heapOf } = this;
    const changed = new Set();
    places.forEach(({ from, until }, part) => {
      if (from <= time && time < until) return;
      const { place, step } = (places[part] = scene.whereIs(scene.parts[part], time));
      const stage = scene.parts[part].operations[step]?.stage;
      changed.add(heapOf[part]);
      heapOf[part] = { queue: stage, lacking: stage, finished: scene.stages.length }[place] ?? -1;
      changed.add(heapOf[part]);
    });
    changed.delete(-1);
    for (const heap of changed) {
      let [count, lacking] = [0, 0];
      for (const { part, step } of this.turns[heap]) {
        // A lot that returns has several turns at one stage.
        if (heapOf[part] !== heap || places[part].step !== step) continue;
        this.rankOf[part] = count++;
        lacking += places[part].place === "lacking";
      }
      this.counts[heap] = { ready: count - lacking, lacking };
    }
  }

  /** The operations of the parts that are in such a place, or are waiting there. */
  operationsIn(wanted) {
    return this.places.flatMap(({ place, step }, part) => (place === wanted ? [this.scene.parts[part].operations[step]] : []));
  }
}
