// Small helpers. Text only ever enters the page as text nodes and attribute values.

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** A picture that the server drew. */
export const drawn = (markup) => new DOMParser().parseFromString(markup, "image/svg+xml").documentElement;

export const icon = (side) => html("span", { class: "icon", "aria-hidden": "true" }, drawn(side.icon));

export const percent = (share) => (share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`);

export const signed = (value) => (value < -0.005 ? "−" : "+") + Math.abs(value).toFixed(Math.abs(value) < 100 ? 2 : 0);

export const title = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
