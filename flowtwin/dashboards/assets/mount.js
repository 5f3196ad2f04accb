// Brings to life each element with a `data-widget`, whether Dash has just drawn it or a report holds it.
"use strict";

{
  const kinds = { gantt: Gantt, playback: Playback, usage: UsageChart, steps: StepChart };
  const mounted = new Map();
  // Drawing sets a widget's height, so only a new width is a reason to draw again.
  const resizes = new ResizeObserver((entries) => {
    for (const { target, contentRect } of entries) {
      if (contentRect.width !== target.drawnWidth) target.widget?.draw();
      target.drawnWidth = contentRect.width;
    }
  });

  async function mount(element) {
    const settings = element.dataset.widget;
    const { kind, scene: key, ...options } = JSON.parse(settings);
    mounted.set(element, settings);
    try {
      const scene = key && (await Scene.load(key));
      if (mounted.get(element) !== settings || element.widget) return;
      element.replaceChildren();
      element.widget = new kinds[kind](element, scene, options);
      resizes.observe(element);
    } catch (error) {
      element.replaceChildren(make("p", { class: "muted", role: "alert" }, error.message));
    }
  }

  function unmount(element) {
    mounted.delete(element);
    resizes.unobserve(element);
    element.widget?.remove?.();
    element.widget = element.drawnWidth = null;
  }

  function scan() {
    for (const [element, settings] of mounted) {
      if (!element.isConnected || element.dataset.widget !== settings) unmount(element);
    }
    for (const element of document.querySelectorAll("[data-widget]")) if (!mounted.has(element)) mount(element);
  }

  new MutationObserver((changes) => {
    const outside = ({ target, type }) => type === "attributes" || !target.closest?.("[data-widget]");
    if (changes.some(outside)) scan();
  }).observe(document.body, { childList: true, subtree: true, attributeFilter: ["data-widget"] });
  document.addEventListener("themechange", () => mounted.forEach((_, element) => element.widget?.draw()));
  scan();
}
