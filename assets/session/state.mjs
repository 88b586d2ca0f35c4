// What the page knows. The server keeps nothing: every request carries the scenario and the view.

import { VERSION_HEADER, reloadWith } from "./upgrade.mjs";

export const state = {
  scenario: null, // as the user has it, so possibly invalid
  view: null,
  origin: null, // the scenario as it was opened
  frame: {}, // the server's latest word on menus, link, code and panels
  problems: {}, // field path → cause
  drawing: null, // the answer on the page
  heldView: {}, // keys of the view that keep the axes still in a drag, and stay out of links
  isLean: false, // the server was busy in this drag, so the rest of it asks for the curves alone
  data: null, // the user's catch data, which travel only with a job
  epoch: 0, // counts fresh starts, at which zoom and camera reset
};

export const $ = (selector, root = document) => root.querySelector(selector);
export const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];

let tabs, prefix;
const openTab = (key = state.view.tab) => (tabs ??= $$("[data-action=tab]")).find((tab) => tab.value === key);

/** What the open tab declares of itself (layouts/tabs/tab.py). The style sheet reads these too. */
export function traits() {
  const declared = [...openTab().attributes].filter(({ name, value }) => name.startsWith("data-") && value === "true");
  return declared.map(({ name }) => name.slice("data-".length));
}

export const hasTrait = (trait) => openTab().getAttribute(`data-${trait}`) === "true";

/** The settings of the view that a tab's work depends on. The rest only change the drawing. */
export function workSettings(tab) {
  return Object.fromEntries(openTab(tab).dataset.dependsOn.split(" ").map((key) => [key, state.view[key]]));
}

/** The name for a download, which does not pass off a changed example as the example. */
export function scenarioName() {
  const { name } = state.scenario;
  const isExample = $$('[data-path="example"] option').some((option) => option.textContent === name);
  return isExample && state.frame.example === "custom" ? `${name} (changed)` : name;
}

/** A new element. Strings among its children stay text. */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function setProps(id, props) {
  window.dash_clientside.set_props(id, props);
}

/** The server's reply, or null if there is none. */
export async function post(route, message) {
  prefix ??= JSON.parse($("#_dash-config").textContent).requests_pathname_prefix;
  try {
    const response = await fetch(prefix + route, {
      method: "POST",
      headers: { "Content-Type": "application/json", ...VERSION_HEADER },
      body: JSON.stringify(message),
      signal: AbortSignal.timeout(20000),
    });
    if (response.status === 409) reloadWith(state);
    return response.ok ? await response.json() : null;
  } catch {
    return null;
  }
}

/** Text only, and only when it differs, so that nothing is parsed and nothing flickers. */
export function setText(element, text) {
  if (element.textContent === text) return;
  const isOneText = element.childNodes.length === 1 && element.firstChild instanceof Text;
  if (text && isOneText) element.firstChild.data = text; // a new node would have styles worked out again
  else element.textContent = text;
}

export function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
}

function locate(path) {
  const keys = path.split(".");
  return keys[0] === "view" ? [state.view, keys.slice(1)] : [state.scenario, keys];
}

export function read(path) {
  const [root, keys] = locate(path);
  return keys.reduce((part, key) => (typeof part === "object" ? part?.[key] : part), root);
}

/** A row for each regime: of rates, or in a model in steps of chances. */
export const regimeRows = () => state.scenario.switching ?? state.scenario.transitions;

/** Only drafts.mjs calls this. To change something, see edits.mjs. */
export function write(path, value) {
  let [part, keys] = locate(path);
  for (const key of keys.slice(0, -1)) {
    part[key] ??= key === "regime_names" ? "" : {};
    // A parameter that all regimes shared becomes a list when one of them departs.
    if (typeof part[key] !== "object") part[key] = regimeRows().map(() => part[key]);
    part = part[key];
  }
  part[keys.at(-1)] = structuredClone(value);
  if (keys.length === 3 && keys[0] === "transitions") {
    // The chance of staying in a regime is what the others leave.
    const leaving = part.reduce((sum, chance, target) => sum + (String(target) === keys[1] ? 0 : Number(chance) || 0), 0);
    part[keys[1]] = Math.max(Number((1 - leaving).toFixed(12)), 0);
  }
}
