// The lots on the floor, and their ways between queues and machines.
//
// Most moves take no time in the twin. So that the eye can follow them, a lot glides to its new place for a
// moment of the viewer's time; at rest, every lot is where the log says.
"use strict";

class FloorTraffic {
  static #PITCH = 13;
  static #SIZE = 10;
  static #UNSEEN = new Set(["unreleased", "joined", "stranded"]);

  constructor(floor) {
    Object.assign(this, { floor, scene: floor.scene, followed: undefined });
    this.ways = make("canvas", { class: "floor-ways" });
    this.canvas = make("canvas", { class: "floor-lots" });
    floor.line.prepend(this.ways);
    floor.line.append(this.canvas);
  }

  /** Reads where the style sheet has put the parts of the floor. */
  measure() {
    const { line, cards, queues, finished } = this.floor;
    const origin = line.getBoundingClientRect();
    const box = (element) => {
      const { left, top, width, height } = element.getBoundingClientRect();
      const [x, y] = [left - origin.left, top - origin.top];
      return { x, y, width, height, right: x + width, centre: { x: x + width / 2, y: y + height / 2 } };
    };
    // A canvas of a fractional size would be rescaled in every frame.
    Object.assign(this, { width: Math.floor(origin.width), height: Math.floor(origin.height), theme: themeOf(line) });
    this.machines = cards.map(({ root, seat }) => ({ ...box(root), seat: box(seat).centre, slots: FloorTraffic.#slots(box(seat)) }));
    this.heaps = [...queues, finished].map(({ root, room }) => ({ ...box(root), slots: FloorTraffic.#slots(box(room)) }));
    this.tokens = this.scene.parts.map(() => null);
    this.stamps = new Map();
    this.#paintWays();
  }

  show(time, glideMilliseconds) {
    if (!this.width) return false;
    const { places, heapOf, rankOf } = this.floor.census;
    const context = clearedContext(this.canvas, this.width, this.height);
    const now = performance.now();
    let gliding = false;
    places.forEach((where, number) => {
      if (FloorTraffic.#UNSEEN.has(where.place)) return (this.tokens[number] = null);
      const heap = heapOf[number] < 0 ? null : this.heaps[heapOf[number]];
      const target = heap ? (heap.slots[rankOf[number]] ?? heap.centre) : this.#spot(number, where, time);
      const token = this.#advance(number, where, target, now, glideMilliseconds);
      gliding ||= Boolean(token.way);
      const { lot, operations } = this.scene.parts[number];
      const isOutside = where.place === "machine" && operations[where.step].lane !== null;
      if (token.way || target !== heap?.centre) this.#paintLot(context, lot, token.at, isOutside ? "outside" : where.place);
    });
    return gliding;
  }

  #advance(number, where, target, now, milliseconds) {
    const token = (this.tokens[number] ??= { where, at: target, way: null });
    const { place, step } = token.where;
    if (place !== where.place || step !== where.step) {
      const onward = where.step === step + 1 && place !== "moving" && where.place !== "moving";
      token.way = [token.at, ...(onward ? this.#corners(this.scene.parts[number], where.step) : [])];
      Object.assign(token, { where, since: now, milliseconds: milliseconds * (token.way.length > 3 ? 2 : 1) });
    }
    const share = token.way && milliseconds ? (now - token.since) / token.milliseconds : 1;
    if (!(share < 1)) token.way = null;
    token.at = token.way ? FloorTraffic.#along([...token.way, target], share * share * (3 - 2 * share)) : target;
    return token;
  }

  #spot(number, { place, step }, time) {
    const part = this.scene.parts[number];
    const next = part.operations[step];
    const { seat, slots } = this.machines[next.machine];
    if (place === "machine") return next.lane === null ? seat : (slots[next.lane] ?? slots.at(-1) ?? seat);
    // A called lot has no place in the buffer. It stands at its machine's door.
    if (place === "called") return { x: this.machines[next.machine].x, y: seat.y };
    const last = part.operations[step - 1] ?? part.source;
    const sent = Scene.sentTo(next, last);
    const { right, centre } = this.machines[last.machine];
    const way = [{ x: right, y: centre.y }, ...this.#corners(part, step), this.heaps[next.stage].centre];
    return FloorTraffic.#along(way, (time - sent) / (next.arrived - sent));
  }

  /** The turns on the way from the machine before `step` to the queue of `step`. */
  #corners({ operations, source }, step) {
    const last = operations[step - 1] ?? source;
    return this.#cornersBetween(last.machine, operations[step]?.stage ?? this.scene.stages.length);
  }

  #cornersBetween(machine, stage) {
    const [from, heap] = [this.machines[machine], this.heaps[stage]];
    const next = this.scene.machines[machine].stage + 1;
    const exit = { x: (from.right + this.heaps[next].x) / 2, y: from.centre.y };
    if (stage === next) return [exit, { x: exit.x, y: heap.centre.y }];
    const lane = this.height - (stage < next ? 7 : 17);
    return [exit, { x: exit.x, y: lane }, { x: heap.centre.x, y: lane }];
  }

  /** Where the first lots of a heap lie. The rest are only counted. */
  static #slots({ width, height, y, centre }) {
    const pitch = FloorTraffic.#PITCH;
    const columns = Math.max(1, Math.floor(width / pitch));
    return Array.from({ length: columns * Math.floor(height / pitch) }, (_, rank) => ({
      x: centre.x + ((columns - 1) / 2 - (rank % columns)) * pitch,
      y: y + (Math.floor(rank / columns) + 0.5) * pitch,
    }));
  }

  #paintLot(context, number, { x, y }, place) {
    const size = FloorTraffic.#SIZE + (place === "machine" || place === "moving" ? 3 : 0);
    context.globalAlpha = this.followed === undefined || this.followed === number ? 1 : 0.25;
    const colour = this.scene.colourOf(this.scene.orders[this.scene.lots[number].order], "product");
    const [left, top] = [Math.round(x - size / 2), Math.round(y - size / 2)];
    context.drawImage(this.#stamp(colour, size, place === "lacking"), left, top, size, size);
    if (this.followed !== number) return;
    context.beginPath();
    context.roundRect(left, top, size, size, 3);
    Object.assign(context, { strokeStyle: this.theme.ink, lineWidth: 2 });
    context.stroke();
  }

  /** A small picture of a lot, which is much quicker to copy than its curves are to fill again. */
  #stamp(colour, size, isHollow) {
    const key = colour + size + isHollow;
    if (!this.stamps.has(key)) {
      const context = clearedContext(make("canvas"), size, size);
      context.fillStyle = colour;
      context.roundRect(0, 0, size, size, 3);
      context.fill();
      if (isHollow) context.clearRect(2, 2, size - 4, size - 4);
      this.stamps.set(key, context.canvas);
    }
    return this.stamps.get(key);
  }

  #paintWays() {
    const context = clearedContext(this.ways, this.width, this.height, this.theme.wash);
    Object.assign(context, { strokeStyle: this.theme.muted, globalAlpha: 0.4, lineWidth: 1.5, lineJoin: "round" });
    const trace = (points) => points.forEach(({ x, y }, index) => context[index ? "lineTo" : "moveTo"](x, y));
    context.beginPath();
    this.scene.machines.forEach(({ stage }, number) => {
      const { centre } = this.machines[number];
      trace([{ x: this.heaps[stage].centre.x, y: centre.y }, centre]);
      trace([centre, ...this.#cornersBetween(number, stage + 1), this.heaps[stage + 1].centre]);
    });
    context.stroke();
    const [skips, returns] = [new Map(), new Map()];
    for (const { operations } of this.scene.lots) {
      const ways = operations.flatMap(({ sources, stage }) => sources.map((source) => [source, stage]));
      for (const [{ machine, stage }, to] of [...ways, [operations.at(-1), this.scene.stages.length]]) {
        if (to > stage + 1) skips.set(`${stage} ${to}`, [machine, to]);
        if (to <= stage) returns.set(`${stage} ${to}`, [machine, to]);
      }
    }
    for (const [machine, to] of returns.values()) this.#paintReturn(context, machine, to);
    context.beginPath();
    for (const [machine, to] of skips.values()) trace([...this.#cornersBetween(machine, to), this.heaps[to].centre]);
    context.stroke();
    if (!skips.size) return;
    const x = Math.min(...[...skips.values()].map(([machine]) => this.machines[machine].right));
    Object.assign(context, { globalAlpha: 1, fillStyle: this.theme.muted, textAlign: "right", font: `11px ${this.theme.font}` });
    context.fillText("bypass", x, this.height - 14);
  }

  /** Paints the way back to an earlier stage, dashed and with an arrow since it runs against the flow. */
  #paintReturn(context, machine, stage) {
    const { centre, y, height } = this.heaps[stage];
    const tip = { x: centre.x, y: y + height };
    context.save();
    Object.assign(context, { strokeStyle: this.theme.accent, fillStyle: this.theme.accent, globalAlpha: 0.8 });
    context.setLineDash([5, 3]);
    context.beginPath();
    for (const corner of [...this.#cornersBetween(machine, stage), tip]) context.lineTo(corner.x, corner.y);
    context.stroke();
    context.fill(new Path2D(`M${tip.x} ${tip.y}l4.5 8h-9z`));
    context.restore();
  }

  static #along(points, share) {
    const lengths = points.slice(1).map(({ x, y }, leg) => Math.hypot(x - points[leg].x, y - points[leg].y));
    let rest = clamp(share, 0, 1) * lengths.reduce((sum, length) => sum + length, 0);
    for (const [leg, length] of lengths.entries()) {
      if (rest < length) {
        const [from, to, part] = [points[leg], points[leg + 1], rest / length];
        return { x: from.x + (to.x - from.x) * part, y: from.y + (to.y - from.y) * part };
      }
      rest -= length;
    }
    return points.at(-1);
  }
}
