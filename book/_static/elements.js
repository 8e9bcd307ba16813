// How the site's scripts make elements. A child that is a string stays text.

window.makeElement = (tag, properties, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};
