// Building elements and canvases. Users' names only ever become text nodes.
"use strict";

function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...children.filter((child) => child || child === 0));
  return element;
}

function makeButton(text, label, onclick) {
  return make("button", { type: "button", class: "tool", title: label, "aria-label": label, onclick }, text);
}

/** A labelled drop-down list of `options`, which are [value, text] pairs. */
function makeSelect(label, options, chosen, onChoice) {
  const select = make("select", { class: "tool", "aria-label": label, onchange: () => onChoice(select.value) });
  for (const [value, text] of options) select.append(make("option", { value }, text));
  select.value = chosen;
  return select;
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Shows a tooltip beside the pointer, within the width of the element that holds it. */
function showTip(tip, { clientX, clientY }, title, ...lines) {
  tip.replaceChildren(make("strong", {}, title), ...lines.map((line) => make("div", {}, line)));
  tip.hidden = false;
  const { left, top, width } = tip.parentElement.getBoundingClientRect();
  tip.style.left = `${clamp(clientX - left + 14, 0, width - tip.offsetWidth)}px`;
  tip.style.top = `${clientY - top - tip.offsetHeight - 12}px`;
}

/**
 * A cleared context that counts in CSS pixels and is sharp on any screen.
 * With a `background` the canvas is opaque, which spares the browser from drawing what lies beneath.
 */
function clearedContext(canvas, width, height, background, sharpness = window.devicePixelRatio || 1) {
  const scale = Math.min(sharpness, 16000 / Math.max(width, height));
  const [pixelWidth, pixelHeight] = [Math.round(width * scale), Math.round(height * scale)];
  if (canvas.width !== pixelWidth || canvas.height !== pixelHeight) {
    Object.assign(canvas, { width: pixelWidth, height: pixelHeight });
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  }
  const context = canvas.getContext("2d", { alpha: !background });
  context.setTransform(scale, 0, 0, scale, 0, 0);
  if (background) Object.assign(context, { fillStyle: background, globalAlpha: 1 }).fillRect(0, 0, width, height);
  else context.clearRect(0, 0, width, height);
  return context;
}

/** The style sheet's colours, for drawing on a canvas. */
function themeOf(element) {
  const style = getComputedStyle(element);
  const names = ["ink", "muted", "line", "card", "wash", "accent", "good", "bad"];
  const colours = names.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]);
  return { ...Object.fromEntries(colours), font: style.fontFamily };
}

/** Hands a value to the Dash store with this id. A report has no Dash, and nothing to tell. */
function tellDash(id, data) {
  if (id) window.dash_clientside?.set_props(id, { data });
}

const figure = (value) => value.toLocaleString("en-US");

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/** How many values of a sorted list are at most `limit`. */
function countUpTo(sorted, limit) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
