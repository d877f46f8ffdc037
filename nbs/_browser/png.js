// The part of fast-png that the page uses. The build bundles it into one file.
export { convertIndexedToRgb, decode } from "fast-png";
