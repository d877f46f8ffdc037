// The build copies the package's review view into review/, and the page shares its helpers.
export * from "./review/elements.js";
