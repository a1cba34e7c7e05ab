// A table with a search field. The content is its rows, each a key and a list of cells.
// Cells that have no heading are only searched.
// Rows are changed in place, so that one can be clicked while the day plays.

import { add } from "./dom.js";

// Only a cell with more characters than this may take two lines.
const LONG_TEXT = 16;

// Text as it is compared: without case or accents.
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

export function render(model, element) {
  const { label, headings } = model.state;
  element.classList.add("search-table");
  const search = add(element, "input", { type: "search", placeholder: label, "aria-label": label });
  const table = add(add(element, "div"), "table");
  const head = add(add(table, "thead"), "tr");
  for (const heading of headings) add(head, "th", {}, heading);
  const body = add(table, "tbody");
  const nothing = add(element, "p", { class: "note" }, "Nothing matches.");
  const rows = new Map();

  function rowOf(key) {
    if (!rows.has(key)) {
      const row = add(body, "tr");
      add(add(row, "td"), "button");
      for (const _ of headings.slice(1)) add(row, "td");
      row.onclick = () => model.send({ key });
      rows.set(key, row);
    }
    return rows.get(key);
  }

  function draw() {
    const words = plain(search.value).split(" ");
    const gone = new Set(rows.keys());
    for (const [index, [key, cells]] of model.content.entries()) {
      gone.delete(key);
      const row = rowOf(key);
      if (body.children[index] !== row) body.insertBefore(row, body.children[index]);
      for (const [column, text] of cells.slice(0, headings.length).entries()) {
        const place = column ? row.cells[column] : row.cells[0].firstChild;
        place.classList.toggle("long", text.length > LONG_TEXT);
        if (place.textContent !== text) place.textContent = text;
      }
      const text = plain(cells.join(" "));
      row.hidden = !words.every((word) => text.includes(word));
    }
    for (const key of gone) {
      rows.get(key).remove();
      rows.delete(key);
    }
    nothing.hidden = !search.value || [...rows.values()].some((row) => !row.hidden);
  }

  search.oninput = draw;
  model.onContent = draw;
  model.onState = draw;
  draw();
}
