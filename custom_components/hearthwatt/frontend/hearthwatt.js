await customElements.whenDefined("home-assistant");await import("./elements-FKTTSBJ5.js");
