// Home Assistant loads this on every page. It replaces the registry of elements while it starts, so ours wait.
await customElements.whenDefined("home-assistant");
// It makes the panel as soon as this has loaded.
await import("./elements");

export {};
