// What the components share. Text always goes in as `textContent`, so a user's names stay text.

export function add(parent, tag, className, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, ...properties }));
}

// The default export of a component: one `Part` for each place on the page, updated with every message.
export function mounted(name, Part) {
  return async (component) => {
    const parent = component.parentElement;
    if (!parent[name] || parent[name].closed) parent[name] = new Part(parent);
    const part = parent[name];
    await part.update(component);
    // Streamlit also calls this for an update that a newer one overtook, when the part has to stay.
    return () => setTimeout(() => part.root.isConnected || part.close());
  };
}

export function nextPaint() {
  return new Promise((painted) => {
    requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(painted)));
    setTimeout(painted, document.hidden ? 0 : 500); // A hidden tab paints nothing.
  });
}
