// The finer levels of a long series, as detail.py writes them.
const ZOOMED_SHARE = 0.75;  // With more of a series than this in view, its overview will do.

// Returns a tile's steps in milliseconds, and then its columns.
async function unpack(tile) {
  const deflated = Uint8Array.from(atob(tile.packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const byPlace = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = byPlace.length / 8;
  const bytes = new Uint8Array(byPlace.length);
  for (let place = 0; place < 8; place++) {
    for (let index = 0; index < count; index++) bytes[8 * index + place] = byPlace[place * count + index];
  }
  const values = new Float64Array(bytes.buffer);
  return Array.from({ length: count / tile.rows }, (_, column) => values.subarray(column * tile.rows, (column + 1) * tile.rows));
}

// Returns neighbouring tiles as one run of rows, in the form of an overview. Each starts with the last row of the one before.
async function joinTiles(tiles) {
  const unpacked = await Promise.all(tiles.map(unpack));
  const steps = [];
  const breaks = [];
  const columns = unpacked[0].slice(1).map(() => []);
  unpacked.forEach(([stepsMs, ...values], number) => {
    for (const row of tiles[number].breaks) breaks.push(steps.length + row);
    for (const stepMs of stepsMs.subarray(1)) steps.push(stepMs / 1e3);
    values.forEach((column, index) => {
      for (const value of column.subarray(number ? 1 : 0)) columns[index].push(Number.isFinite(value) ? value : null);
    });
  });
  return { start: unpacked[0][0][0] / 1e3, steps, columns, breaks };
}

// Gives the curve of one series that suits a range of time.
class Zoomable {
  constructor(key, series, hasDetail) {
    this.key = key;
    this.overview = curveOf(series);
    this.hasDetail = hasDetail && series.thinned;
    this.lastDetail = {};
  }

  needsDetail([start, end]) {
    const [times] = this.overview.table;
    const secondsInView = Math.min(end, times.at(-1)) - Math.max(start, times[0]);
    const isZoomed = secondsInView > 0 && secondsInView < ZOOMED_SHARE * (times.at(-1) - times[0]);
    return this.hasDetail && isZoomed && end > this.overview.fullUntil;
  }

  // Returns null if a file is missing, as it is for a moment after the page is first written.
  async curveFor([start, end]) {
    if (!this.needsDetail([start, end])) return this.overview;
    const index = await load(`${this.key}-detail`);
    if (!index.levels) return null;
    const inView = index.levels.map((level) => ({ ...level, tiles: level.tiles.filter((tile) => tile.end >= start && tile.start <= end) }));
    const level = inView.find(({ tiles }) => tiles.length <= index.tiles_at_once);
    if (!level?.tiles.length) return this.overview;
    const keys = level.tiles.map((tile) => tile.key);
    if (this.lastDetail.name === keys.join()) return this.lastDetail.curve;
    const tiles = await Promise.all(keys.map(load));
    if (!tiles.every((tile) => tile.packed)) return null;
    const curve = curveOf({ ...this.overview, ...await joinTiles(tiles), thinned: level.thinned, full_rows: 1, digits: index.digits });
    this.lastDetail = { name: keys.join(), curve };
    return curve;
  }
}
