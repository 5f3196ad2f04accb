// The materials that lots wait for at some time: how much there is of each, and how many lots wait for it.
"use strict";

class FloorMaterials {
  static #MOST = 12;

  constructor(scene) {
    this.scene = scene;
    const waits = scene.materials.map(() => 0);
    for (const { lacks } of scene.operations) if (lacks !== null) waits[lacks]++;
    const numbers = [...waits.keys()].sort((one, other) => waits[other] - waits[one]).slice(0, FloorMaterials.#MOST);
    this.cards = numbers.map((number) => {
      const { name } = scene.materials[number];
      const [count, places] = ["count", "places"].map((part) => make("span", { class: `resource-${part}` }));
      const title = make("span", { class: "resource-name" }, name);
      return { number, root: make("div", { class: "resource", title: name, "data-material": name }, title, count, places), count, places };
    });
    this.root = this.cards.length ? make("div", { class: "floor-resources" }, ...this.cards.map(({ root }) => root)) : "";
  }

  show(time, census) {
    const lacking = this.cards.length ? census.operationsIn("lacking") : [];
    for (const { number, root, count, places } of this.cards) {
      const { times, levels } = this.scene.materials[number];
      const names = lacking.filter(({ lacks }) => lacks === number).map(({ lot }) => this.scene.lots[lot].name);
      const level = levels[countUpTo(times, time) - 1] ?? 0;
      root.dataset.state = names.length ? "lacking" : "idle";
      setText(count, `${figure(level < 1000 ? level : Math.round(level))} in stock`);
      setText(places, names.length ? `${names.length} waiting: ${names.slice(0, 6).join(", ")}` : "");
    }
  }
}
