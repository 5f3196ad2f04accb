// The shell's part in the browser: messages, the watch for changes made elsewhere, and the size of charts.
"use strict";

const MOST_LINES = 8;
const LONGEST_LINE = 260;

function foldedIfLong(line) {
  const cut = line.lastIndexOf(", ", LONGEST_LINE / 3);
  if (line.length <= LONGEST_LINE || cut < 0) return make("p", {}, line);
  const rest = make("details", { class: "more" }, make("summary", {}, "and more"), make("div", {}, line.slice(cut + 2)));
  return make("div", {}, make("div", { class: "names" }, `${line.slice(0, cut)} `, rest));
}

/** Shows a message. A failure stays until it is closed or the next message comes. */
function showMessage(message) {
  if (!message) return;
  document.querySelector(".message")?.remove();
  const { text, tone } = message;
  const lines = text.split("\n");
  const rest = lines.splice(MOST_LINES);
  const words = make("div", {}, ...lines.map(foldedIfLong));
  if (rest.length) {
    words.append(make("details", { class: "more" }, make("summary", {}, `and ${rest.length} more`), make("div", {}, rest.join("\n"))));
  }
  const close = makeButton("×", "Close the message", () => toast.remove());
  const toast = make("div", { class: `message ${tone}`, role: tone === "bad" ? "alert" : "status" }, words, close);
  document.body.append(toast);
  if (tone !== "bad" && !toast.querySelector("details")) setTimeout(() => toast.remove(), (tone === "warn" ? 10000 : 4000) + 40 * text.length);
}

function filterGrid(text, options) {
  return { ...options, quickFilterText: text ?? "" };
}

/** Drops a preview of orders, which stands only for the rows that it was made from. */
function dropPreview() {
  dash_clientside.set_props("intake-draft", { data: null });
  dash_clientside.set_props("intake-preview", { children: null });
}

/** Tells the shell when a command from elsewhere has changed the workspace. */
async function watchRevision(_, drawn) {
  if (!drawn || document.hidden) return;
  const path = location.pathname;
  try {
    const revision = await (await fetch("/revision", { cache: "no-store" })).json();
    document.querySelector(".message.unreachable")?.remove();
    const isBeingDrawn = path !== location.pathname || document.querySelector("#page[data-dash-is-loading]");
    if (revision > drawn.revision && !isBeingDrawn) tellDash("latest", { revision, at: Date.now() });
  } catch {
    showMessage({ text: "The server does not answer. What you saved is safe; start it again.", tone: "bad" });
    document.querySelector(".message").classList.add("unreachable");
  }
}

window.addEventListener("resize", () => {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) Plotly.Plots.resize(plot);
});

window.dash_clientside = { ...window.dash_clientside, flowtwin: { showMessage, watchRevision, filterGrid, dropPreview } };
