// Home Assistant loads this on every page. It replaces the registry of elements while it starts, so ours wait.
customElements.whenDefined("home-assistant").then(() => import("./elements"));

export {};
