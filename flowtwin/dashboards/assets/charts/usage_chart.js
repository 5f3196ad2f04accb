// How each machine spends its time: a stacked bar for each, of plain elements.
"use strict";

class UsageChart {
  /** Charts `machines`, which have a name, a stage, and `parts`: a [share, words] for each of `states`. */
  constructor(root, _, { states, machines }) {
    this.tip = make("div", { class: "tip", role: "tooltip", hidden: "" });
    const rows = machines.flatMap((machine, row) => {
      const first = row && machine.stage !== machines[row - 1].stage ? " first" : "";
      const parts = states.map((state, number) => this.#part(machine, state, ...machine.parts[number]));
      return [
        make("span", { class: `usage-name${first}`, title: machine.name }, machine.name),
        make("div", { class: `usage-bar${first}` }, ...parts),
      ];
    });
    const scale = [0, 25, 50, 75, 100].map((percent) => make("span", {}, `${percent}%`));
    this.bars = make("div", { class: "usage-bars" }, ...rows, make("div", { class: "usage-scale" }, ...scale), this.tip);
    this.bars.style.setProperty("--row", `${clamp(Math.floor(330 / machines.length), 12, 34)}px`);
    const keys = states.map((state) => make("span", {}, UsageChart.#filled(state, "swatch"), state.name));
    root.append(make("div", { class: "legend" }, ...keys), this.bars);
  }

  /** Has nothing to redraw, because the style sheet follows the size and the theme. */
  draw() {}

  #part(machine, state, share, words) {
    if (!share) return null;
    const lines = [`${machine.name} (${machine.stage})`, `${state.name}: ${words}, ${Math.round(100 * share)}%`];
    const part = UsageChart.#filled(state, "usage-part");
    part.style.width = `${100 * share}%`;
    Object.assign(part, { role: "img", ariaLabel: lines.join(". ") });
    part.onpointermove = (event) => showTip(this.tip, event, ...lines);
    part.onpointerleave = () => (this.tip.hidden = true);
    return part;
  }

  static #filled({ key, colour }, kind) {
    const element = make("i", { class: kind, "data-fill": key });
    element.style.setProperty("--colour", colour);
    return element;
  }
}
