await customElements.whenDefined("home-assistant");await import("./elements-C3V234AU.js");
