// Which orders and which lanes a Gantt chart shows.
"use strict";

class GanttFilter {
  /** Filters by the choices `orders` and `lanes`. They are names, so they outlast a new schedule. */
  constructor(scene, { orders, lanes }) {
    const chosen = (choices, value) => choices.find(([each]) => each === value) ?? choices[0];
    const [ofOrders, ofLanes] = [chosen(GanttFilter.orderChoices(scene), orders), chosen(GanttFilter.laneChoices(scene), lanes)];
    Object.assign(this, { scene, orders: ofOrders[0], lanes: ofLanes[0] });
    this.shown = scene.orders.map(ofOrders[2]);
    this.rows = [...scene.machines, ...scene.resources].filter(
      (lane) => ofLanes[2](lane) && (!this.orders || lane.sequence.some((operation) => this.shows(operation))),
    );
    const count = `${this.shown.filter(Boolean).length} of ${scene.orders.length} orders`;
    this.words = [this.lanes && ofLanes[1], this.orders && `${ofOrders[1]}: ${count}`].filter(Boolean).join(" · ");
  }

  shows(operation) {
    return !operation || this.shown[this.scene.lots[operation.lot].order];
  }

  /** The ways to filter the orders, each as [value, text, test]. */
  static orderChoices(scene) {
    const having = (test) => {
      const orders = new Set(scene.operations.filter(test).map((operation) => scene.orderOf(operation)));
      return (order) => orders.has(order);
    };
    const groups = (by, word) =>
      (scene.colourings[by] ?? []).map(({ name }, number) => [`${by} ${name}`, `${word} ${name}`, (order) => order[by] === number]);
    return [
      ["", "All orders", () => true],
      scene.orders.some(({ tardiness }) => tardiness) && ["late", "Late orders", ({ tardiness }) => tardiness > 0],
      scene.now !== null && ["open", "Unfinished orders", having((operation) => !scene.isFinished(operation))],
      scene.operations.some(({ pin }) => pin) && ["pinned", "Pinned orders", having(({ pin }) => pin)],
      ...groups("family", "Family"),
      ...groups("product", "Product"),
    ].filter(Boolean);
  }

  static laneChoices(scene) {
    const withUsers = (resource) => {
      const machines = new Set(resource.sequence.map(({ machine }) => scene.machines[machine]));
      return (lane) => lane === resource || machines.has(lane);
    };
    return [
      ["", "All stages", () => true],
      ...scene.stages.map(({ name }, number) => [`stage ${name}`, `Stage ${name}`, ({ stage }) => stage === number]),
      ...scene.resources.map((resource) => [`resource ${resource.name}`, `${resource.name} and its machines`, withUsers(resource)]),
    ];
  }
}
