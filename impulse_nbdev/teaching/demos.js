// Play the frames that `impulse_nbdev.teaching.demos` computed for each demo.

// A slide deck holds the frames itself. The site keeps them in a file of their own.
async function loadFrames(demo) {
  const held = demo.querySelector("script.frames");
  if (held) return JSON.parse(held.textContent);
  const address = demo.querySelector("[data-frames]").dataset.frames;
  return new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: address });
    script.onload = () => resolve(script.frames);
    script.onerror = reject;
    document.head.append(script);
  });
}

// Which of its values a control is set to.
function position(control, labels) {
  const input = control.querySelector("input:checked") ?? control.querySelector("input");
  if (input.type === "checkbox") return labels.indexOf(input.checked ? "True" : "False");
  if (input.type === "range") {
    control.querySelector("output").value = input.ariaValueText = labels[input.value];
  }
  return Number(input.value);
}

for (const demo of document.querySelectorAll(".impulse-demo")) {
  const form = demo.querySelector("form");
  const view = demo.querySelector(".view");
  let loading;

  const chosenFrame = () =>
    [...form.children].reduce((index, control) => {
      const labels = JSON.parse(control.dataset.labels);
      return index * labels.length + position(control, labels);
    }, 0);

  form.addEventListener("input", async () => {
    const index = chosenFrame();
    view.ariaBusy = "true";
    try {
      loading ??= loadFrames(demo);
      const { pieces, frames } = await loading;
      const next = document.createElement("div");
      next.innerHTML = frames[index].map((piece) => pieces[piece]).join("");
      // Decoding first avoids a flash of blank panels.
      await Promise.allSettled([...next.querySelectorAll("img")].map((image) => image.decode()));
      if (index !== chosenFrame()) return;
      view.replaceChildren(...next.childNodes);
    } catch {
      loading = undefined;
      view.textContent = "The frames of this demo did not load. Move a control to try again.";
    }
    view.ariaBusy = "false";
  });
}
