// The zoom controls of the schematic and of the editor's sheets.

import { add } from "./dom.js";

const BUTTON_FACTOR = 1.5;

export function addZoomButtons(parent, { zoom, fit, enlarge = null }) {
  const row = add(parent, "div", { class: "zooms" });
  function addButton(symbol, label, action) {
    add(row, "button", { "aria-label": label, title: label }, symbol).onclick = action;
  }
  addButton("+", "Zoom in", () => zoom(BUTTON_FACTOR));
  addButton("\u2212", "Zoom out", () => zoom(1 / BUTTON_FACTOR));
  addButton("\u2922", "Fit", fit);
  if (enlarge) addButton("\u2195", "Larger or smaller map", enlarge);
}

// The factor by which a turn of the mouse wheel zooms.
export function wheelFactor(event) {
  return Math.exp(-event.deltaY / 400);
}
