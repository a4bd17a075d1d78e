// Builds and updates elements. Strings only ever become text nodes, so nobody's words can become markup.

const SVG_TAGS = new Set(["svg", "path", "polyline", "polygon", "text"]);

export const byId = (id) => document.getElementById(id);

const shown = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** h("a.button", { href }, "text", child, ...). Children that are null, false or "" are left out. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element[name] = value;
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...shown(children));
  return element;
}

/** Give `parent` these children, changing only what differs: focus and a selection outlast a refresh. */
export function render(parent, ...children) {
  const wanted = shown(children).map((child) => (child instanceof Node ? child : new Text(child)));
  wanted.forEach((node, index) => {
    const present = parent.childNodes[index];
    if (!present) parent.append(node);
    else if (identity(present) !== identity(node)) present.replaceWith(node);
    else update(present, node);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

// With a `data-key`, a button that has the focus never turns into that of another rig or action.
const identity = (node) => `${node.nodeName} ${node.dataset?.key}`;

function update(present, wanted) {
  if (present instanceof Text) {
    if (present.data !== wanted.data) present.data = wanted.data;
    return;
  }
  for (const name of present.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) present.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (present.getAttribute(name) !== value) present.setAttribute(name, value);
  }
  present.onclick = wanted.onclick;
  render(present, ...wanted.childNodes);
}
