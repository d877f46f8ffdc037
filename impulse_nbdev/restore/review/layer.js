// A picture that is drawn by sampling, so that a frame costs the same whatever the picture's size.
import { element } from "./elements.js";
import { clamp } from "./viewport.js";

// A pixel is one number: red in the lowest byte, then green and blue, and 1 if it is protected.
const OPAQUE = 0xff000000;
const PROTECTED = 0x01000000;
const tinted = (pixel) => ((pixel >> 1) & 0x7f7f7f) + 0x533c66; // halfway to the legend's pink

export class Layer {
  #sampled = element("canvas");

  constructor(width, height, pixels = new Uint32Array(width * height)) {
    Object.assign(this, { width, height, pixels });
  }

  copy() {
    return new Layer(this.width, this.height, this.pixels.slice());
  }

  // Fill a rectangle from bytes, of which each pixel has 1 (grey), 3 (RGB) or 4 (RGBA).
  paste({ left = 0, top = 0, width, height, bytes }) {
    const channels = bytes.length / (width * height);
    const [green, blue] = channels < 3 ? [0, 0] : [1, 2];
    for (let y = 0, from = 0; y < height; y++) {
      const start = (top + y) * this.width + left;
      for (let to = start; to < start + width; to++, from += channels) {
        this.pixels[to] = bytes[from] | (bytes[from + green] << 8) | (bytes[from + blue] << 16);
      }
    }
  }

  // Draw what the viewport shows between two places across the screen.
  draw(context, viewport, from, to, showProtection) {
    const [width, height] = viewport.screen;
    const step = Math.max(Math.floor(1 / viewport.scale), 1);
    // Samples lie on a fixed grid, or the picture would shimmer as it is panned.
    const corner = (spot, round) =>
      viewport.toPicture(spot).map((place, axis) => round(clamp(place, 0, viewport.picture[axis]) / step));
    const [[left, top], [right, bottom]] = [corner([from, 0], Math.floor), corner([to, height], Math.ceil)];
    if (to <= from || right <= left || bottom <= top) return;

    const image = new ImageData(right - left, bottom - top);
    const [samples, { pixels }] = [new Uint32Array(image.data.buffer), this];
    for (let y = top, at = 0; y < bottom; y++) {
      const row = y * step * this.width;
      for (let x = left; x < right; x++) {
        const pixel = pixels[row + x * step];
        samples[at++] = OPAQUE | (showProtection && pixel & PROTECTED ? tinted(pixel) : pixel);
      }
    }
    Object.assign(this.#sampled, { width: image.width, height: image.height });
    this.#sampled.getContext("2d").putImageData(image, 0, 0);

    const size = step * viewport.scale;
    context.save();
    context.beginPath();
    context.rect(from, 0, Math.min(to, width) - from, height);
    context.clip();
    context.imageSmoothingEnabled = size * devicePixelRatio < 2;
    const [x, y] = viewport.toScreen([left * step, top * step]);
    context.drawImage(this.#sampled, x, y, image.width * size, image.height * size);
    context.restore();
  }
}
