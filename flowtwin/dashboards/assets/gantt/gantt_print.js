// A Gantt chart on paper: dark on light, sharp, and in pages that each have the axis of time.
"use strict";

class GanttPrint {
  // In CSS pixels, what fits on both A4 and Letter in landscape.
  static #PAGE = { width: 960, height: 590 };
  static #SHARPNESS = 3;

  constructor(gantt) {
    this.gantt = gantt;
    this.root = make("div", { class: "gantt-pages paper" });
    this.listening = new AbortController();
    const { signal } = this.listening;
    window.addEventListener("beforeprint", () => this.#fill(), { signal });
    window.addEventListener("afterprint", () => this.#clear(), { signal });
  }

  /** Prints the chart without the rest of the page. */
  printAlone() {
    this.gantt.root.classList.add("printed-alone");
    window.print();
  }

  remove() {
    this.listening.abort();
  }

  #fill() {
    const { scene, view, filter, options } = this.gantt;
    const period = `${scene.clock.moment(view.from)} to ${scene.clock.moment(Math.min(view.to, scene.end))}`;
    const caption = [options.title, period, filter.words].filter(Boolean).join(" · ");
    const pages = this.#painters().map((painter) => ({ painter, page: make("figure", {}, make("figcaption", {}, caption), painter.canvas) }));
    this.root.replaceChildren(...pages.map(({ page }) => page));
    for (const { painter } of pages) painter.paint(GanttPrint.#PAGE.width, view, GanttPrint.#SHARPNESS);
  }

  #painters() {
    const { scene, filter, options } = this.gantt;
    const painters = [];
    for (let rest = filter.rows; rest.length; ) {
      const painter = new GanttPainter(make("canvas"), scene, options.compact);
      painter.layOut(filter, rest, GanttPrint.#PAGE.height);
      painters.push(painter);
      rest = rest.slice(painter.rows.length);
    }
    return painters;
  }

  #clear() {
    this.gantt.root.classList.remove("printed-alone");
    this.root.replaceChildren();
  }
}
