// The crews and tools beneath the floor: how much of each is in use, where, and who waits for it.
"use strict";

class FloorResources {
  constructor(scene) {
    this.scene = scene;
    this.cards = scene.resources.map(({ name }) => {
      const [count, places, bar] = ["count", "places", "bar"].map((part) => make("span", { class: `resource-${part}` }));
      const title = make("span", { class: "resource-name" }, name);
      return { root: make("div", { class: "resource", title: name, "data-resource": name }, title, count, places, bar), count, places, bar };
    });
    this.root = this.cards.length ? make("div", { class: "floor-resources" }, ...this.cards.map(({ root }) => root)) : "";
  }

  show(time) {
    const { scene } = this;
    const waiting = this.cards.length ? scene.machines.map((machine) => scene.spanAt(machine, time)) : [];
    scene.resources.forEach((resource, number) => {
      const { root, count, places, bar } = this.cards[number];
      const { capacity, used, uses } = scene.resourceAt(resource, time);
      const at = uses.map(({ operation }) => scene.machines[operation.machine].name);
      const queue = waiting.filter((span) => span.state.key === "waiting" && span.resource === resource).length;
      root.dataset.state = used ? "busy" : capacity ? "idle" : "off_shift";
      setText(count, capacity || used ? `${used} of ${capacity} in use` : "Away");
      setText(places, [queue && `${queue} waiting`, at.length && `at ${[...new Set(at)].join(", ")}`].filter(Boolean).join(" · "));
      bar.style.transform = `scaleX(${used ? Math.min(1, used / capacity) : 0})`;
    });
  }
}
