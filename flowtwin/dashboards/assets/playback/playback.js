// Plays a scene: the floor, a Gantt chart with a cursor, and the controls. No server is asked for a frame.
"use strict";

class Playback {
  static #SPEEDS = [
    [1, "1 s"], [10, "10 s"], [30, "30 s"], [60, "1 min"], [120, "2 min"], [300, "5 min"], [600, "10 min"],
    [1800, "30 min"], [3600, "1 h"], [7200, "2 h"], [14400, "4 h"], [43200, "12 h"], [86400, "1 day"],
    [604800, "1 week"],
  ]; // seconds of the plant to one of the viewer
  static #SECONDS_FOR_ALL = 90;
  static #GLIDE_MILLISECONDS = 420;
  // Lots move in every frame. Words cost a layout, so the more machines there are, the longer they stand.
  static #WORDS_MILLISECONDS = { perMachine: 5, most: 200 };

  /** Builds the playback. The store `options.pausedAt` hears the paused time, and null while it plays. */
  constructor(root, scene, options = {}) {
    Object.assign(this, { root, scene, options, time: 0, playing: false });
    const wanted = ((scene.end - scene.begin) * scene.clock.tickMilliseconds) / 1000 / Playback.#SECONDS_FOR_ALL;
    const fitting = Playback.#SPEEDS.findIndex(([seconds]) => seconds >= wanted);
    this.speed = fitting < 0 ? Playback.#SPEEDS.length - 1 : fitting;
    const { perMachine, most } = Playback.#WORDS_MILLISECONDS;
    this.wordsMilliseconds = Math.min(most, perMachine * scene.machines.length);
    this.floor = new Floor(scene);
    const chart = make("div", { class: "playback-gantt" });
    const hollow = scene.materials.length ? "A hollow lot waits for a material. " : "";
    const keys = "Space plays and pauses, ← and → step, with Shift they leap, + and − change the speed.";
    root.append(this.#controls(), this.floor.root, this.floor.resources.root, this.floor.materials.root, chart, make("p", { class: "muted keys" }, hollow, keys));
    this.gantt = new Gantt(chart, scene, {
      compact: true,
      onSeek: (time) => this.seek(time),
      onFollow: (lot) => {
        this.floor.traffic.followed = lot;
        this.#frameSoon();
      },
    });
    this.onKey = (event) => this.#key(event);
    document.addEventListener("keydown", this.onKey);
    this.seek(scene.now ?? 0);
  }

  draw() {
    this.floor.traffic.measure();
    this.gantt.draw();
    this.#show();
  }

  remove() {
    this.playing = false;
    this.gantt.remove();
    document.removeEventListener("keydown", this.onKey);
  }

  toggle() {
    this.playing = !this.playing;
    if (this.playing && this.time >= this.scene.end) this.seek(0);
    this.time = Math.floor(this.time);
    this.lastFrame = null;
    this.glide = Playback.#GLIDE_MILLISECONDS;
    this.playButton.classList.toggle("playing", this.playing);
    this.playButton.setAttribute("aria-label", this.playing ? "Pause" : "Play");
    this.#show();
    this.#tell();
  }

  seek(time, glide = 0) {
    this.time = clamp(Math.round(time), this.scene.begin, this.scene.end);
    this.glide = glide;
    this.#show();
    this.#tell();
  }

  /** Steps to the next event, or to the one before. */
  step(direction) {
    if (this.playing) this.toggle();
    const { events } = this.scene;
    const index = direction > 0 ? countUpTo(events, this.time) : countUpTo(events, this.time - 1) - 1;
    this.seek(events[clamp(index, 0, events.length - 1)], direction > 0 ? Playback.#GLIDE_MILLISECONDS : 0);
  }

  #tell() {
    const paused = this.playing ? null : this.time;
    if (paused !== this.told) tellDash(this.options.pausedAt, (this.told = paused));
  }

  #show(withWords = true) {
    const gliding = this.floor.show(this.time, this.glide, withWords);
    if (withWords) this.#showTime();
    if (this.playing || gliding) this.#frameSoon();
  }

  #showTime() {
    this.wordsShown = performance.now();
    this.gantt.showTime(this.time);
    this.scrubber.value = this.time;
    // While it plays, thousandths of a unit would only flicker.
    const { ticksPerUnit } = this.scene.clock;
    const grain = this.playing ? ticksPerUnit / (this.scene.end > 100 * ticksPerUnit ? 1 : 10) : 1;
    setText(this.readout, this.scene.clock.moment(Math.floor(this.time / grain) * grain));
  }

  #frameSoon() {
    this.frame ??= requestAnimationFrame((now) => {
      this.frame = null;
      if (this.playing) {
        // A tab that was hidden carries on where it was.
        const milliseconds = Math.min(250, now - (this.lastFrame ?? now));
        const ticks = (milliseconds * Playback.#SPEEDS[this.speed][0]) / this.scene.clock.tickMilliseconds;
        this.time = Math.min(this.scene.end, this.time + ticks);
        this.lastFrame = now;
        this.glide = Playback.#GLIDE_MILLISECONDS;
      }
      if (this.playing && this.time >= this.scene.end) this.toggle();
      else this.#show(now - this.wordsShown >= this.wordsMilliseconds || !this.playing);
    });
  }

  #changeSpeed(speed) {
    this.speedSelect.value = this.speed = clamp(speed, 0, Playback.#SPEEDS.length - 1);
  }

  #controls() {
    this.playButton = make("button", { class: "play", title: "Space", "aria-label": "Play", onclick: () => this.toggle() });
    this.readout = make("span", { class: "playback-time", role: "timer" });
    this.scrubber = make("input", { type: "range", min: this.scene.begin, max: this.scene.end, "aria-label": "Time" });
    this.scrubber.oninput = () => this.seek(+this.scrubber.value);
    const speeds = Playback.#SPEEDS.map(([, text], speed) => [speed, `${text} a second`]);
    this.speedSelect = makeSelect("Speed", speeds, this.speed, (speed) => this.#changeSpeed(+speed));
    const back = makeButton("‹", "Previous event", () => this.step(-1));
    const forward = makeButton("›", "Next event", () => this.step(1));
    return make("div", { class: "tools" }, this.playButton, back, forward, this.readout, this.scrubber, this.speedSelect);
  }

  #key(event) {
    const { target, key } = event;
    const inside = this.root.contains(target);
    const typing = target.closest("select, textarea, input:not([type=range])");
    const pressing = key === " " && target.closest("button");
    const elsewhere = !inside && (target.closest("[role=dialog]") || document.querySelector(".playback") !== this.root);
    if (typing || pressing || elsewhere || event.ctrlKey || event.metaKey || event.altKey) return;
    const leap = (direction) => this.seek(this.time + (direction * (this.scene.end - this.scene.begin)) / 20);
    const action = {
      " ": () => this.toggle(),
      ArrowLeft: () => (event.shiftKey ? leap(-1) : this.step(-1)),
      ArrowRight: () => (event.shiftKey ? leap(1) : this.step(1)),
      Home: () => this.seek(0),
      End: () => this.seek(this.scene.end),
      "+": () => this.#changeSpeed(this.speed + 1),
      "-": () => this.#changeSpeed(this.speed - 1),
    }[key];
    if (!action) return;
    event.preventDefault();
    action();
  }
}
