customElements.whenDefined("home-assistant").then(()=>import("./elements-3SHVJCSG.js"));
