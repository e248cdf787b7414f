customElements.whenDefined("home-assistant").then(()=>import("./elements-WRFHAQEB.js"));
