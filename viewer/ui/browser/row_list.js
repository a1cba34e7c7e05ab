// A table in which one row is picked. The content has its `headings` and `rows`, and the state the
// index that is `picked`. A click picks a row, and Alt with an arrow key moves the picked one.

import { add, warnBeforeLeaving } from "./dom.js";

const MOVES = { ArrowUp: -1, ArrowDown: 1 };

export function render(model, element) {
  element.classList.add("row-list");
  const table = add(element, "table", { class: "listing" });

  function drawRows() {
    const hadFocus = element.contains(document.activeElement);
    table.replaceChildren();
    const head = add(table, "tr");
    for (const heading of model.content.headings) add(head, "th", {}, heading);
    for (const [index, [name, ...cells]] of model.content.rows.entries()) {
      const row = add(table, "tr");
      add(add(row, "td"), "button", {}, name);
      for (const cell of cells) add(row, "td", { title: cell }, cell);
      row.onclick = () => model.send({ pick: index });
    }
    const picked = markPicked();
    if (hadFocus) picked?.querySelector("button").focus();
  }

  function markPicked() {
    const rows = [...table.rows].slice(1);
    for (const [index, row] of rows.entries()) {
      row.classList.toggle("picked", index === model.state.picked);
    }
    const picked = rows[model.state.picked];
    picked?.scrollIntoView({ block: "nearest" });
    return picked;
  }

  function pressKey(event) {
    if (!event.altKey || !(event.key in MOVES)) return;
    event.preventDefault();
    model.send({ move: MOVES[event.key] });
  }

  warnBeforeLeaving("tos", () => model.state.is_unsaved);
  document.addEventListener("keydown", pressKey);
  model.onContent = drawRows;
  model.onState = markPicked;
  drawRows();
  return () => document.removeEventListener("keydown", pressKey);
}
