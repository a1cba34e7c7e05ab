// The clock, and a slider over the day with the points lost, the long interruptions and the
// incidents so far, and the dispatcher's commands. It also takes a typed time, and the keys that
// play and step.

import { hoursAndMinutes, hoursMinutesAndSeconds } from "./clock.js";

// The bars of lost points are scaled to the largest loss, or to this many points if that is more.
const LEAST_FULL_BAR_POINTS = 4;
// An arrow key moves the slider by one second on its own, so this makes it a minute.
const ARROW_KEY_EXTRA_S = 59;
// The pointer counts as over a mark from this many pixels away.
const POINTER_REACH = 4;

const STEP_S = 10;
const LONG_STEP_S = 60;
const ARROWS = { ArrowLeft: -1, ArrowRight: 1 };
// These use the keys themselves.
const TAKES_ARROWS = "input, textarea, [role=slider], [role=listbox], [role=menu]";
const TAKES_SPACE = "input:not([type=range]), textarea, button, [role=listbox], [role=menu]";

// The message for a key that plays or steps, or null for any other.
function messageOfKey(event) {
  if (event.ctrlKey || event.altKey || event.metaKey) return null;
  if (event.key === " ") return event.target.closest(TAKES_SPACE) ? null : { toggle: true };
  if (!(event.key in ARROWS) || event.target.closest(TAKES_ARROWS)) return null;
  return { step_s: ARROWS[event.key] * (event.shiftKey ? LONG_STEP_S : STEP_S) };
}

// The seconds between two labels on a slider that covers this many hours.
function labelInterval(hours) {
  if (hours > 12) return 7200;
  if (hours > 4) return 3600;
  if (hours > 1.5) return 1800;
  return 600;
}

function addStyled(parent, tag, className, style = {}) {
  const element = parent.appendChild(document.createElement(tag));
  element.className = className;
  Object.assign(element.style, style);
  return element;
}

export function render(model, element) {
  element.classList.add("timeline");
  const reading = addStyled(element, "time", "clock");
  const typed = addStyled(element, "input", "go-to");
  typed.placeholder = "Go to";
  typed.title = "Type a time such as 17:30, and press Enter";
  typed.setAttribute("aria-label", "Go to a time");
  const rail = addStyled(element, "div", "rail");
  const marks = addStyled(rail, "div", "marks");
  const slider = addStyled(rail, "input", "slider");
  slider.type = "range";
  slider.setAttribute("aria-label", "Time of day");
  // While the user holds the slider, the playing day must not move it.
  let isHeld = false;

  function drawDay() {
    const day = model.content;
    marks.replaceChildren();
    slider.disabled = !day;
    if (!day) return;
    slider.min = Math.floor(day.from_s);
    slider.max = Math.ceil(day.until_s);
    drawLosses(day);
    for (const [from, until] of day.interruptions) addStyled(marks, "i", "held", span(from, until));
    for (const [from, until] of day.incidents) addStyled(marks, "i", "incident", span(from, until));
    for (const time of day.commands) addStyled(marks, "i", "given", span(time, time));
    drawLabels();
    drawNow();
  }

  // A length of time as a CSS percentage of the slider's width.
  function percentage(seconds) {
    return `${(100 * seconds) / (slider.max - slider.min)}%`;
  }

  // The style that lays a mark over a period, cut off at the slider's end.
  function span(from, until) {
    return {
      left: percentage(Math.min(from, slider.max) - slider.min),
      width: percentage(Math.min(until, slider.max) - from),
    };
  }

  function drawLosses(day) {
    const most = Math.max(LEAST_FULL_BAR_POINTS, ...day.lost.map(([, points]) => points));
    for (const [interval, points] of day.lost) {
      const style = span(interval * day.interval_s, (interval + 1) * day.interval_s);
      addStyled(marks, "i", "lost", { ...style, height: `${2 + (16 * points) / most}px` });
    }
  }

  function drawLabels() {
    const step = labelInterval((slider.max - slider.min) / 3600);
    for (let time = Math.ceil(slider.min / step) * step; time <= slider.max; time += step) {
      const label = addStyled(marks, "span", "hour", { left: percentage(time - slider.min) });
      label.textContent = hoursAndMinutes(time);
    }
  }

  function drawNow() {
    const now = model.state;
    reading.textContent = now == null ? "--:--:--" : hoursMinutesAndSeconds(now);
    if (!isHeld) slider.value = now ?? 0;
  }

  // The slider covers the marks, so it is the slider's tooltip that names the incidents under them.
  function nameIncidents(event) {
    const { left, width } = marks.getBoundingClientRect();
    const secondsPerPixel = (slider.max - slider.min) / width;
    const time = Number(slider.min) + (event.clientX - left) * secondsPerPixel;
    const reach = POINTER_REACH * secondsPerPixel;
    slider.title = (model.content?.incidents ?? [])
      .filter(([from, until]) => from - reach <= time && time <= until + reach)
      .map(([from, , words]) => `${hoursAndMinutes(from)} ${words}`)
      .join("\n");
  }

  slider.addEventListener("pointermove", nameIncidents);
  slider.addEventListener("pointerdown", () => (isHeld = true));
  slider.addEventListener("lostpointercapture", () => (isHeld = false));
  slider.addEventListener("pointerup", () => (isHeld = false));
  slider.addEventListener("keydown", (event) => {
    if (event.key === "ArrowLeft") slider.value = Number(slider.value) - ARROW_KEY_EXTRA_S;
    if (event.key === "ArrowRight") slider.value = Number(slider.value) + ARROW_KEY_EXTRA_S;
  });
  slider.addEventListener("input", () => model.send({ time_s: Number(slider.value) }));
  typed.addEventListener("change", () => {
    if (typed.value.trim()) model.send({ typed: typed.value });
    typed.value = "";
    typed.blur();
  });
  function pressKey(event) {
    const message = messageOfKey(event);
    if (!message) return;
    event.preventDefault();
    model.send(message);
  }
  document.addEventListener("keydown", pressKey);
  model.onContent = drawDay;
  model.onState = drawNow;
  drawDay();
  drawNow();
  return () => document.removeEventListener("keydown", pressKey);
}
