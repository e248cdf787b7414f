await customElements.whenDefined("home-assistant");await import("./elements-6MLDJXDO.js");
