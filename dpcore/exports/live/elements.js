// Elements are built one by one, and words only ever become text nodes, so no name can turn into markup.

export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function shape(tag, attributes = {}, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  made.append(...children);
  return assign(made, attributes);
}

export function assign(target, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (target.getAttribute(name) !== String(value)) target.setAttribute(name, value);
  }
  return target;
}

/** Writing the same words again would make a screen reader repeat them. */
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}
