// The marks of a review, numbered as in Python: the changes from the largest, then the doubtful
// marks, then the strokes of the repair brush.

// What each `Status` of restore/review/edits looks like, and what a click on it does.
export const STATUSES = [
  undefined, // painted over
  { name: "changed", colour: "#ffb000", dash: [], action: "Undo change" },
  { name: "undone", colour: "#dddddd", dash: [2, 3], action: "Redo change" },
  { name: "doubtful", colour: "#56c8ff", dash: [6, 3], action: "Accept" },
  { name: "added", colour: "#3ddc97", dash: [], action: "Undo change" },
];
const GAP = 6; // between a mark and its ring, in screen pixels
const ROOM = 1600; // square screen pixels for each ring. Any more rings would hide the picture.

export class Marks {
  boxes = new Int32Array(); // the left, top, right and bottom of each
  status = new Uint8Array();
  changes = 0;
  counts = STATUSES.map(() => 0);
  #rings = [];

  // `boxes` are those of the last marks. The earlier ones keep theirs.
  update({ boxes, status, changes }) {
    const all = new Int32Array(4 * status.length);
    all.set(this.boxes.subarray(0, all.length));
    all.set(boxes, all.length - boxes.length);
    Object.assign(this, { boxes: all, status, changes });
    this.counts.fill(0);
    for (const each of status) this.counts[each]++;
  }

  centre(mark) {
    const [left, top, right, bottom] = this.boxes.subarray(4 * mark);
    return [(left + right) / 2, (top + bottom) / 2];
  }

  extent(mark) {
    const [left, top, right, bottom] = this.boxes.subarray(4 * mark);
    return Math.max(right - left, bottom - top);
  }

  #ring(mark, viewport) {
    const [left, top, right, bottom] = this.boxes.subarray(4 * mark);
    const [x, y] = viewport.toScreen([left, top]);
    const [width, height] = [right - left, bottom - top].map((length) => length * viewport.scale);
    const gap = GAP + Math.min(width, height) / 5; // so that its curve clears the corners
    return { mark, x: x - gap, y: y - gap, width: width + 2 * gap, height: height + 2 * gap };
  }

  // Ring the marks in view, the largest first. Returns how many found no room.
  draw(context, viewport, selected) {
    const [[left, top], [right, bottom]] = [viewport.toPicture([0, 0]), viewport.toPicture(viewport.screen)];
    const { boxes, status } = this;
    const most = (viewport.screen[0] * viewport.screen[1]) / ROOM;
    const ringed = STATUSES.map(() => 0);
    let crowdedOut = 0;
    this.#rings = [];
    for (let mark = 0, at = 0; mark < status.length; mark++, at += 4) {
      const inView = boxes[at] < right && boxes[at + 1] < bottom && boxes[at + 2] > left && boxes[at + 3] > top;
      if (!inView || !status[mark]) continue;
      if (ringed[status[mark]]++ < most || mark === selected) this.#rings.push(this.#ring(mark, viewport));
      else crowdedOut++;
    }
    for (const { mark, x, y, width, height } of this.#rings) {
      const { colour, dash } = STATUSES[status[mark]];
      const lineWidth = mark === selected ? 3.5 : 1.5;
      context.beginPath();
      context.roundRect(x, y, width, height, Math.min(width, height) / 2);
      context.setLineDash([]);
      Object.assign(context, { strokeStyle: "#0009", lineWidth: lineWidth + 1.5 }).stroke();
      context.setLineDash(dash);
      Object.assign(context, { strokeStyle: colour, lineWidth }).stroke();
    }
    context.setLineDash([]);
    return crowdedOut;
  }

  // The mark of the ring at a spot on the screen. Among several, a small and near one wins.
  at([across, down], slack) {
    let [best, least] = [undefined, Infinity];
    for (const { mark, x, y, width, height } of this.#rings) {
      const [dx, dy] = [Math.abs(across - x - width / 2), Math.abs(down - y - height / 2)];
      const cost = Math.hypot(dx, dy) + (width + height) / 4;
      if (dx < width / 2 + slack && dy < height / 2 + slack && cost < least) [best, least] = [mark, cost];
    }
    return best;
  }
}
