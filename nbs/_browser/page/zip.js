// Write a zip archive of texts, without compression.
const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});
const crc32 = (bytes) => ~bytes.reduce((crc, byte) => CRC_TABLE[(crc ^ byte) & 255] ^ (crc >>> 8), ~0);

// Little-endian fields of two and of four bytes.
const short = (...values) => values.flatMap((value) => [value & 255, (value >>> 8) & 255]);
const long = (...values) => values.flatMap((value) => short(value, value >>> 16));
const [VERSION, UTF8_NAMES, STORED] = [20, 0x800, 0];

function timeAndDate(now) {
  const time = (now.getHours() << 11) | (now.getMinutes() << 5);
  return [time, ((now.getFullYear() - 1980) << 9) | ((now.getMonth() + 1) << 5) | now.getDate()];
}

// `files` is a list of [name, text].
export function zip(files) {
  const [parts, directory] = [[], []];
  let offset = 0;
  for (const file of files) {
    const [name, data] = file.map((text) => new TextEncoder().encode(text));
    const fields = [
      ...short(VERSION, UTF8_NAMES, STORED, ...timeAndDate(new Date())),
      ...long(crc32(data), data.length, data.length),
      ...short(name.length, 0),
    ];
    const header = Uint8Array.from([...long(0x04034b50), ...fields, ...name]);
    directory.push(...long(0x02014b50), ...short(VERSION), ...fields, ...short(0, 0, 0), ...long(0, offset), ...name);
    parts.push(header, data);
    offset += header.length + data.length;
  }
  const end = [...long(0x06054b50), ...short(0, 0, files.length, files.length), ...long(directory.length, offset), ...short(0)];
  return new Blob([...parts, Uint8Array.from([...directory, ...end])], { type: "application/zip" });
}
