// Read the values that a picture file stores. A canvas would alter a PNG's: it applies the colour
// profile and the gamma, keeps 8 bits, and rounds the colours of half-transparent pixels.

const MOST_BYTES = 200e6;
const MOST_PIXELS = 30e6; // Python in a page has 4 GB at most
const BAND = 512; // rows on a canvas at a time, since phones refuse a large one
const SIGNATURES = {
  PNG: /^\x89PNG/,
  JPEG: /^\xff\xd8\xff/,
  WebP: /^RIFF....WEBP/s,
  GIF: /^GIF8/,
  "HEIF or AVIF": /^....ftyp(hei|mif|avif)/s,
  "TIFF or raw": /^(II[*+]\0|MM\0[*+])/,
  FITS: /^SIMPLE {2}=/,
  Netpbm: /^P[1-6]\s/,
};
const FOR_THE_COMMAND = ["TIFF or raw", "FITS", "Netpbm"];

// The page cannot use this file, but the `impulse` command can.
export class BeyondThePage extends Error {}

function checkSize(width, height) {
  if (width * height > MOST_PIXELS) throw new BeyondThePage(`It has over ${MOST_PIXELS / 1e6} million pixels.`);
}

function unreadable(format) {
  if (!format) return new Error("It is not a picture in a format that this page knows, such as PNG, JPEG or WebP.");
  if (FOR_THE_COMMAND.includes(format)) return new BeyondThePage(`This browser cannot read a ${format} file.`);
  return new Error(`It begins as a ${format} file, but is damaged or of a kind that this browser cannot read.`);
}

async function byLibrary(content) {
  const { convertIndexedToRgb, decode } = await import("./png.js").catch(() => {
    throw new Error("The reader of PNG files did not load. Check your connection and reload the page.");
  });
  try {
    const png = decode(content, { checkCrc: true });
    const indexed = content[25] === 3;
    return { width: png.width, height: png.height, samples: indexed ? convertIndexedToRgb(png) : png.data };
  } catch {
    throw unreadable("PNG");
  }
}

async function byBrowser(file, format) {
  // The saved file takes over the profile of a PNG or a JPEG. Any other is turned into sRGB.
  const colorSpaceConversion = ["PNG", "JPEG"].includes(format) ? "none" : "default";
  const bitmap = await createImageBitmap(file, { colorSpaceConversion }).catch(() => {
    throw unreadable(format);
  });
  try {
    const { width, height } = bitmap;
    checkSize(width, height);
    const canvas = Object.assign(document.createElement("canvas"), { width, height: Math.min(height, BAND) });
    const context = canvas.getContext("2d", { willReadFrequently: true });
    const samples = new Uint8Array(4 * width * height);
    for (let top = 0; top < height; top += BAND) {
      context.clearRect(0, 0, width, BAND);
      context.drawImage(bitmap, 0, -top);
      samples.set(context.getImageData(0, 0, width, Math.min(height - top, BAND)).data, 4 * width * top);
    }
    return { width, height, samples };
  } finally {
    bitmap.close();
  }
}

// A file's `content`, `width` and `height`, and its `samples` of 8 or 16 bits in 1 to 4 channels.
export async function decodePicture(file) {
  if (!file.size) throw new Error("It is empty.");
  const start = String.fromCharCode(...new Uint8Array(await file.slice(0, 16).arrayBuffer()));
  const format = Object.keys(SIGNATURES).find((name) => SIGNATURES[name].test(start));
  if (file.size > MOST_BYTES) throw format ? new BeyondThePage(`It is over ${MOST_BYTES / 1e6} MB.`) : unreadable();
  const content = new Uint8Array(await file.arrayBuffer());
  if (format === "PNG" && content.length > 26) {
    const header = new DataView(content.buffer, 16);
    checkSize(header.getUint32(0), header.getUint32(4));
    // The library leaves fewer bits packed, and a canvas has room for those.
    if (header.getUint8(8) >= 8) return { content, ...(await byLibrary(content)) };
  }
  return { content, ...(await byBrowser(file, format)) };
}
