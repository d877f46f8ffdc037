// Which part of a picture is on a canvas. Points are [x, y]: in CSS pixels on the screen, and in
// the picture's own pixels otherwise.

const CLOSEST = 48; // screen pixels for each pixel of the picture

export const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

export class Viewport {
  #zoom = 1; // 1 shows the whole picture, whatever the size of the screen
  #centre;

  constructor(picture, screen) {
    this.picture = picture;
    this.screen = screen;
    this.#centre = picture.map((length) => length / 2);
  }

  get #fit() {
    return Math.min(...this.screen.map((length, axis) => length / this.picture[axis]));
  }

  get scale() {
    return this.#fit * this.#zoom;
  }

  get zoomed() {
    return this.#zoom > 1;
  }

  toScreen(point) {
    return point.map((place, axis) => (place - this.#centre[axis]) * this.scale + this.screen[axis] / 2);
  }

  toPicture(spot) {
    return spot.map((place, axis) => (place - this.screen[axis] / 2) / this.scale + this.#centre[axis]);
  }

  // Put a point of the picture at a spot on the screen, as nearly as the picture's edges allow.
  place(point, spot, scale = this.scale) {
    this.#zoom = Math.max(Math.min(scale, CLOSEST) / this.#fit, 1);
    this.#centre = point.map((place, axis) => {
      const half = Math.min(this.screen[axis] / this.scale, this.picture[axis]) / 2;
      const wanted = place - (spot[axis] - this.screen[axis] / 2) / this.scale;
      return clamp(wanted, half, this.picture[axis] - half);
    });
  }

  zoom(factor, spot = this.screen.map((length) => length / 2)) {
    this.place(this.toPicture(spot), spot, this.scale * factor);
  }

  pan(shift) {
    this.place(this.toPicture([0, 0]), shift);
  }
}
