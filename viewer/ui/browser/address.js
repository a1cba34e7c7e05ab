// Keeps the browser's address in step with the page. It draws nothing.
//
// The state has the `query` without the time, the `clock`, and the number of the last `visit` by
// Back or Forward that Python has followed. A new query is a step in the browser's history, and a
// new time only replaces the present one.

// Browsers refuse to change the address many times a second.
const CLOCK_EVERY_MS = 400;

export function render(model) {
  let visit = model.state.visit;
  // It is null when the next query only restates the address that the browser has.
  let writtenQuery = null;
  let timer = null;

  function write() {
    clearTimeout(timer);
    timer = null;
    const { query, clock } = model.state;
    if (model.state.visit !== visit) return;
    const address = `${location.pathname}?${query}${clock ? `&time=${clock}` : ""}`;
    if (writtenQuery === null || writtenQuery === query) history.replaceState(null, "", address);
    else history.pushState(null, "", address);
    writtenQuery = query;
  }

  function follow() {
    visit += 1;
    writtenQuery = null;
    model.send({ query: location.search, visit });
  }

  model.onContent = () => {};
  model.onState = () => {
    if (model.state.is_playing && model.state.query === writtenQuery) {
      timer ??= setTimeout(write, CLOCK_EVERY_MS);
    } else {
      write();
    }
  };
  window.addEventListener("popstate", follow);
  write();
  return () => window.removeEventListener("popstate", follow);
}
