// The files that the build put beside this one.

export const address = (name) => new URL(name, import.meta.url).href;

// Small files keep their names from build to build, so the browser must ask whether they changed.
export async function readJson(name) {
  const response = await fetch(address(name), { cache: "no-cache" });
  if (!response.ok) throw new Error(`${name}: status ${response.status}`);
  return response.json();
}
