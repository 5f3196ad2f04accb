// Counts the frames that the browser draws in five seconds of one activity. See dashboard_speed.py.
async (activity) => {
  const nextFrame = () => new Promise(requestAnimationFrame);
  while (activity !== "peer" && !document.querySelector(".widget")?.widget) await nextFrame();
  const widget = document.querySelector(".widget")?.widget;
  const eachFrame = {
    play: () => {},
    pan: (share) => widget.showRange((share * widget.until) / 2, widget.until / 2),
    peer: (share) =>
      Plotly.relayout(document.querySelector(".js-plotly-plot"), { "shapes[0].x0": share, "shapes[0].x1": share }),
  }[activity];
  if (activity === "play") {
    widget.seek(widget.scene.end / 3);
    widget.toggle();
  }
  await nextFrame();
  const started = performance.now();
  let frames = 0;
  for (; performance.now() - started < 5000; frames++) {
    await eachFrame((performance.now() - started) / 5000);
    await nextFrame();
  }
  return frames / ((performance.now() - started) / 1000);
}
