// Starts Dash once the page's still is on the screen, and takes the still away once Dash has drawn the page.
"use strict";

async function startDash() {
  const loading = [];
  for (const { attributes, src, text } of document.getElementById("dash-scripts").content.querySelectorAll("script")) {
    if (!src) await Promise.all(loading);
    const script = make("script", Object.fromEntries([...attributes].map(({ name, value }) => [name, value])), text);
    script.async = false; // fetched side by side, but run in order
    if (src) loading.push(new Promise((resolve) => (script.onload = resolve)));
    document.body.append(script);
  }
}

document.addEventListener("DOMContentLoaded", () => {
  // A tab in the background draws no frames.
  if (document.hidden) startDash();
  else requestAnimationFrame(() => setTimeout(startDash));
});

new MutationObserver((_, observer) => {
  if (!document.querySelector("#page > *, .message")) return;
  document.getElementById("still")?.remove();
  observer.disconnect();
}).observe(document.body, { childList: true, subtree: true });
