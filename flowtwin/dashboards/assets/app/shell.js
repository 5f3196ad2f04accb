// The shell's part in the browser: messages, the watch for changes made elsewhere, and the size of charts.
"use strict";

/** A failure stays until it is closed or the next message comes. */
function showMessage(message) {
  if (!message) return;
  document.querySelector(".message")?.remove();
  const close = makeButton("×", "Close the message", () => toast.remove());
  const properties = { class: `message ${message.failed ? "bad" : "good"}`, role: message.failed ? "alert" : "status" };
  const toast = make("div", properties, make("p", {}, message.text), close);
  document.body.append(toast);
  if (!message.failed) setTimeout(() => toast.remove(), 4000 + 40 * message.text.length);
}

async function isUpToDate(_, seen) {
  if (seen === undefined || seen === null || document.hidden) return true;
  try {
    const revision = await (await fetch("/revision", { cache: "no-store" })).json();
    document.querySelector(".message.unreachable")?.remove();
    return revision <= seen;
  } catch {
    showMessage({ text: "The server does not answer. What you saved is safe; start it again.", failed: true });
    document.querySelector(".message").classList.add("unreachable");
    return true;
  }
}

window.addEventListener("resize", () => {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) Plotly.Plots.resize(plot);
});

window.dash_clientside = { ...window.dash_clientside, flowtwin: { showMessage, isUpToDate } };
