await customElements.whenDefined("home-assistant");await import("./elements-AQNXBX6O.js");
