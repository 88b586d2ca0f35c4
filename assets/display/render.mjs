// Dash components, as the server sends them, turned into elements.
//
// Dash's own renderer takes several frames over a panel, and replaces the element that has the focus
// or holds a plot. This changes only what differs, at once, so words and tables can follow a drag.

import { written } from "../controls/numbers.mjs";
import { setAttribute } from "../session/state.mjs";

const HTML = "http://www.w3.org/1999/xhtml";
const ATTRIBUTES = { className: "class", htmlFor: "for" };
const NOT_ATTRIBUTES = new Set(["children", "value", "disable_n_clicks", "n_clicks", "key"]);
const FLAGS = new Set(["open", "hidden", "disabled", "checked", "selected", "multiple", "readOnly", "required"]);
const given = new WeakMap(); // element → the properties that it was last given

const isText = (child) => typeof child !== "object";

/** Elements are reused only for the same thing: the same tag, id, field and kind of input. */
const kindOf = (type, props) => [type, props.id, props["data-path"], props.type].join();

function styleText(style) {
  const dashed = (name) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  return Object.entries(style).map(([name, value]) => `${dashed(name)}: ${value}`).join("; ");
}

function setProperty(element, name, value) {
  const attribute = ATTRIBUTES[name] ?? name.toLowerCase();
  if (value === null || value === undefined || (FLAGS.has(name) && !value)) element.removeAttribute(attribute);
  else setAttribute(element, attribute, name === "style" ? styleText(value) : name === "placeholder" ? value.replace("_MSY", "msy") : value);
}

function setValue(element, value) {
  if (!element.matches("input, textarea")) return setProperty(element, "value", value);
  if (element.dataset.typed) return; // the user is in the middle of it
  const text = element.type === "text" && typeof value === "number" ? written(value) : String(value ?? "");
  if (element.value !== text) element.value = text;
}

function update(element, { type, props }) {
  const old = given.get(element)?.props ?? {};
  given.set(element, { kind: kindOf(type, props), props });
  // What the server has not changed is left alone, such as a fold that the user has opened.
  for (const name of Object.keys({ ...old, ...props })) {
    if (!NOT_ATTRIBUTES.has(name) && props[name] !== old[name]) setProperty(element, name, props[name]);
  }
  if ("value" in props) setValue(element, props.value);
  // An element that is sent with no children is a script's to fill, as a graph is.
  if ((props.children ?? old.children ?? null) !== null) render(element, props.children);
}

function reusable(child, nodes) {
  if (isText(child)) return nodes.find((node) => node.nodeType === Node.TEXT_NODE);
  return nodes.find((node) => given.get(node)?.kind === kindOf(child.type, child.props));
}

/** B_MSY and F_MSY get their subscript. The underscore stays, unseen, for whoever copies them. */
function typeset(child, parent) {
  if (!isText(child) || !String(child).includes("_MSY") || parent.closest("option, textarea, code, pre")) return child;
  const underscore = { type: "span", props: { className: "underscore", children: "_" } };
  const subscript = { type: "sub", props: { children: [underscore, "MSY"] } };
  return child.split(/(?<=\b[BF])_MSY/).flatMap((part, index) => (index ? [subscript, part] : part));
}

/** Make these components the parent's children. Strings among them stay text. */
export function render(parent, children) {
  const spare = [...parent.childNodes];
  const present = [children].flat().filter((child) => child !== null && child !== undefined);
  const nodes = present.flatMap((child) => typeset(child, parent)).map((child) => {
    let node = reusable(child, spare);
    if (node) spare.splice(spare.indexOf(node), 1);
    else node = isText(child) ? document.createTextNode("") : document.createElementNS(child.xmlns ?? HTML, child.type.toLowerCase());
    if (!isText(child)) update(node, child);
    else if (node.data !== String(child)) node.data = child;
    return node;
  });
  for (const node of spare) node.remove();
  nodes.forEach((node, index) => {
    if (parent.childNodes[index] !== node) parent.insertBefore(node, parent.childNodes[index] ?? null);
  });
}
