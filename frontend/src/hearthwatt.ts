// Home Assistant loads this on every page. It replaces the registry of elements while it starts, so ours wait.
await customElements.whenDefined("home-assistant");
await import("./elements");

export {};
