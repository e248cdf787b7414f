await customElements.whenDefined("home-assistant");await import("./elements-CYUDHLKP.js");
