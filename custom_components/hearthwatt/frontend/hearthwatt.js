await customElements.whenDefined("home-assistant");await import("./elements-B3MFW6WE.js");
