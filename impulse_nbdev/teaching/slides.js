// Show a deck's slides one at a time. The address holds the number of the current one.
const slides = [...document.querySelectorAll("main > section")];
const clamped = (number) => Math.min(Math.max(number, 1), slides.length);
const current = () => clamped(parseInt(location.hash.slice(1)) || 1);

function showCurrent() {
  slides.forEach((slide, index) => slide.classList.toggle("current", index + 1 === current()));
}

function go(number) {
  history.replaceState(null, "", `#${clamped(number)}`);
  showCurrent();
}

// The content is as large as the slide allows, and shrinks when an answer is unfolded.
function fit(content) {
  const { clientWidth, clientHeight } = content.parentElement;
  const scale = Math.min(clientWidth / content.scrollWidth, clientHeight / content.offsetHeight);
  content.style.setProperty("--fit", scale);
}

function fitWindow() {
  document.body.style.setProperty("--scale", Math.min(innerWidth / 1280, innerHeight / 720));
}

addEventListener("keydown", (event) => {
  // A demo's controls have the arrow keys for themselves, but never a presenter's Page keys.
  const taken = event.defaultPrevented || event.target.matches(event.key === " " ? "input, summary, button" : "input");
  if (event.altKey || event.ctrlKey || event.metaKey || (taken && !event.key.startsWith("Page"))) return;
  const [back, on] = [current() - 1, current() + 1];
  const moves = { ArrowLeft: back, PageUp: back, ArrowRight: on, PageDown: on, " ": on, Home: 1, End: slides.length };
  if (event.key in moves) {
    event.preventDefault();
    go(moves[event.key]);
  }
});

const [previous, next] = document.querySelectorAll("body > nav button");
previous.onclick = () => go(current() - 1);
next.onclick = () => go(current() + 1);

const contents = [...document.querySelectorAll(".content")];
const sizes = new ResizeObserver((changes) => changes.forEach(({ target }) => fit(target)));
contents.forEach((content) => sizes.observe(content));
addEventListener("beforeprint", () => {
  for (const answer of document.querySelectorAll("details")) answer.open = true;
  contents.forEach(fit);
});
addEventListener("resize", fitWindow);
addEventListener("hashchange", showCurrent);
fitWindow();
showCurrent();
