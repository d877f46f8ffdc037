// Start the parts of a page that need Python. A page opened from a file may load no module or
// worker, and keeps its notes on how to serve the site.
if (location.protocol !== "file:") {
  const folder = new URL("../_browser/", document.currentScript.src);
  const places = [...document.querySelectorAll("[data-in-browser]")];
  for (const part of new Set(places.map((place) => place.dataset.inBrowser))) {
    const own = places.filter((place) => place.dataset.inBrowser === part);
    import(new URL(`${part}.js`, folder))
      .then((module) => module.start(own))
      .catch(() => {
        for (const note of own.filter((place) => place.matches(".browser-note"))) {
          note.textContent = "This part of the page did not load. Reload the page to try again.";
        }
      });
  }
}
