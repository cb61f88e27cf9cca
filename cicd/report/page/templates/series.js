const COLOURS = ["#1f5fbf", "#d97706", "#0f766e", "#b42318", "#7c3aed", "#55627a", "#be185d", "#4d7c0f"];
const FIRST_LOOK_LINE = { stroke: "#17233b", dash: [6, 4] };
const AXIS_PX = 88, LANE_PX = 20;
const RETRY_MS = 2000;
const utc = (seconds) => new Date(seconds * 1e3).toISOString().replace("T", " ");
const unix = (text) => Date.parse(text.replace(":60.", ":59.")) / 1e3;

// An orbit's eclipses, and each station's passes, as lanes of [start, end].
async function lanesOf(key) {
  const tables = key && await load(key);
  if (!tables?.csv) return [];
  const lanes = new Map([["Eclipse", []]]);
  for (const csv of Object.entries(tables.csv).filter(([name]) => ["eclipses", "passes"].includes(name))) {
    const { columns, rows } = parseCsv(csv[1]), start = columns.indexOf("start");
    if (tables.cut.includes(csv[0])) lanes.set("Not shown", [[unix(rows.at(-1)[start]), Infinity]]);
    for (const row of rows) {
      const label = csv[0] === "passes" ? row[1] : "Eclipse";
      if (!lanes.has(label)) lanes.set(label, []);
      lanes.get(label).push([unix(row[start]), unix(row[start + 1])]);
    }
  }
  return [...lanes];
}

function paintSpans(plot, spans, colour, top, height) {
  const { min, max } = plot.scales.x, px = (time) => plot.valToPos(Math.min(Math.max(time, min), max), "x", true);
  plot.ctx.fillStyle = colour;
  for (const [start, end] of spans) if (end > min && start < max) plot.ctx.fillRect(px(start), top, px(end) - px(start), height);
}

// A series with its `table` of times and columns. Each hole gets a row of nulls at both ends, where the pen lifts.
function curveOf(series) {
  const times = [series.start];
  for (const step of series.steps) times.push(times.at(-1) + step);
  const fullUntil = times[(series.full_rows ?? 1) - 1];  // An earlier release did not write how many rows are all there.
  const table = [times, ...series.columns.map((column) => [...column])];
  for (const row of [...series.breaks ?? []].reverse()) {
    const inset = Math.min(30, (times[row] - times[row - 1]) / 3);
    times.splice(row, 0, times[row - 1] + inset, times[row] - inset);
    for (const column of table.slice(1)) column.splice(row, 0, null, null);
  }
  return { ...series, table, fullUntil };
}

function valueAt(curve, time) {
  const [times, ...columns] = curve.table;
  let row = Math.max(times.findLastIndex((each) => each <= time), 0);
  if (curve.breaks?.length && (time < times[0] || time > times.at(-1))) return "none";
  if (!curve.stepped && times[row + 1] - time < time - times[row]) row += 1;
  if (columns.every((column) => column[row] === null)) return "none";
  const rounded = (value, index) => curve.digits?.[index] ? +value.toPrecision(curve.digits[index]) : value;
  const text = (value, index) => value === null ? "none" : curve.words[value] ?? String(rounded(value, index));
  return `${columns.map((column, index) => text(column[row], index)).join(", ")} ${curve.unit} at ${utc(times[row]).slice(0, 19)}`;
}

// The scale takes in the limits, so that a margin can be seen.
function scaleWith(limits) {
  if (!limits.length) return {};
  return { range: (_, min, max) => {
    const values = [min, max, ...limits.map(([, value]) => value)].filter((value) => value !== null);
    return uPlot.rangeNum(Math.min(...values), Math.max(...values), 0.1, true);
  } };
}

function paintLimits(plot, limits) {
  const { ctx, bbox } = plot, pixel = devicePixelRatio;
  ctx.save();
  ctx.setLineDash([]);
  Object.assign(ctx, { fillStyle: "#b42318", strokeStyle: "#fff", lineWidth: 3 * pixel, font: `${12 * pixel}px system-ui`, textAlign: "right" });
  for (const [label, value] of limits) {
    const y = plot.valToPos(value, "y", true), isHigh = y < bbox.top + 16 * pixel;
    const place = [bbox.left + bbox.width - 4 * pixel, y + (isHigh ? 3 : -2) * pixel];
    ctx.fillRect(bbox.left, y - pixel / 2, bbox.width, pixel);
    ctx.textBaseline = isHigh ? "top" : "bottom";
    ctx.strokeText(label, ...place);
    ctx.fillText(label, ...place);
  }
  ctx.restore();
}

// The plots of one orbit. They share a cursor and a range of time, which outlives a refresh of the page.
class TimeAxis {
  constructor(section) {
    this.section = section;
    this.plots = [];
    this.afterZoom = [];
    this.whole = JSON.parse(section.dataset.span);
    this.stored = `${location.pathname} ${section.id} ${section.dataset.span}`;
    this.range = JSON.parse(sessionStorage.getItem(this.stored)) ?? [this.whole[0], Math.min(this.whole[1], this.whole[0] + 43200)];
    this.lanes = lanesOf(section.dataset.key);
    for (const button of section.querySelectorAll("[data-zoom]")) button.onclick = () => this.press(button.dataset.zoom);
    whenSeen(section.querySelector(".lanes"), (holder) => this.addLanes(holder));
    for (const holder of section.querySelectorAll("[data-series]")) whenSeen(holder, () => this.addSeries(holder));
  }

  press(action) {
    const [start, end] = this.range, width = end - start;
    this.zoom(...{ all: this.whole, in: [start + width / 4, end - width / 4], out: [start - width / 2, end + width / 2],
      earlier: [start - width / 2, end - width / 2], later: [start + width / 2, end + width / 2] }[action]);
  }

  zoom(start, end) {
    const width = Math.min(Math.max(end - start, 1), this.whole[1] - this.whole[0]);
    const min = Math.min(Math.max(start, this.whole[0]), this.whole[1] - width);
    this.range = [min, min + width];
    sessionStorage.setItem(this.stored, JSON.stringify(this.range));
    for (const plot of this.plots) plot.setScale("x", { min, max: min + width });
    for (const act of this.afterZoom) act();
  }

  add(holder, options, data, yAxis, yScale, paint) {
    const ticks = (_, times, __, ___, step) => times.map((time) => step >= 86400 ? utc(time).slice(0, 10) : utc(time).slice(5, step < 60 ? 19 : 16));
    const style = { stroke: "#55627a", grid: { stroke: "#e6eaf0", width: 1 }, ticks: { show: false } };
    const plot = new uPlot({
      width: holder.clientWidth, padding: [8, 36, 0, 0], tzDate: (time) => uPlot.tzDate(new Date(time * 1e3), "Etc/UTC"),
      scales: { x: { range: () => this.range }, y: yScale }, legend: { show: false },
      axes: [{ ...style, grid: yAxis.grid ?? style.grid, values: ticks, space: 110, size: 26 }, { ...style, size: AXIS_PX, ...yAxis }],
      cursor: { y: false, sync: { key: this.section.id, filters: { pub: (type) => type === "mousemove" || type === "mouseleave" } },
        drag: { setScale: false }, bind: { dblclick: () => () => this.press("all") } },
      ...options,
      hooks: { drawClear: [paint], ...options.hooks, setSelect: [(plot) => {
        const { left, width } = plot.select;
        plot.setSelect({ width: 0 }, false);
        if (width > 3) this.zoom(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
      }] },
    }, data, holder);
    this.plots.push(plot);
    new ResizeObserver(() => holder.clientWidth && plot.setSize({ width: holder.clientWidth, height: plot.height })).observe(holder);
    return plot;
  }

  // Calls `show` with the curves that suit the range, now and after each zoom.
  followZoom(zoomables, show) {
    let retry;
    const update = async () => {
      clearTimeout(retry);
      const range = this.range;
      const curves = await Promise.all(zoomables.map((each) => each.curveFor(range)));
      if (range !== this.range) return;  // A later zoom has overtaken this one.
      show(curves.map((curve, index) => curve ?? zoomables[index].overview));
      if (curves.includes(null)) retry = setTimeout(update, RETRY_MS);
    };
    this.afterZoom.push(update);
    update();
  }

  async addLanes(holder) {
    const lanes = await this.lanes;
    if (!lanes.length) return;
    const axis = { splits: () => lanes.map((_, index) => -index - 0.5), values: () => lanes.map(([label]) => label.slice(0, 11)), grid: { show: false } };
    this.add(holder, { height: 34 + LANE_PX * lanes.length, series: [{}, { show: true }] }, [this.whole, [null, null]], axis, { range: () => [-lanes.length, 0] }, (plot) => {
      const height = plot.bbox.height / lanes.length;
      lanes.forEach(([, spans], index) => paintSpans(plot, spans, index ? "#0f766e" : "#17233b", plot.bbox.top + (index + 0.15) * height, 0.7 * height));
    });
  }

  async addSeries(holder) {
    const { series: key, firstLook: lookKey } = holder.dataset;
    const [series, look, lanes] = await Promise.all([load(key), lookKey && load(lookKey), this.lanes]);
    if (!series.columns) return holder.append(element("p", { className: "quiet" }, series.problem));
    const hasWords = series.words.length > 0;
    const withDetail = holder.dataset.withDetail.split(" ");
    const zoomables = [new Zoomable(key, series, withDetail.includes(key))];
    if (look?.columns && !hasWords) zoomables.push(new Zoomable(lookKey, look, withDetail.includes(lookKey)));
    let curves = zoomables.map((each) => each.overview);
    const limits = hasWords ? [] : JSON.parse(holder.dataset.limits);
    const readout = holder.parentElement.querySelector(".readout");
    const atRest = () => [
      series.unit,
      curves[1] && look.unit !== series.unit && `the first look is ${look.unit ? `in ${look.unit}` : "without a unit"}`,
      curves.some((curve) => curve.thinned && curve.fullUntil < this.range[1]) && "thinned to its extremes",
      series.hidden_columns && `${series.hidden_columns} more columns are not drawn`,
    ].filter(Boolean).join(" · ");
    const read = (plot) => {
      const time = plot.posToVal(plot.cursor.left, "x");
      readout.textContent = plot.cursor.left < 0 ? atRest() : curves.map((curve) => valueAt(curve, time)).join("; first look ");
    };
    const lines = curves.flatMap((curve, place) => curve.columns.map((_, index) => ({
      ...(place ? FIRST_LOOK_LINE : { stroke: COLOURS[index] }), width: 1.5,
      ...(curve.stepped && { paths: uPlot.paths.stepped({ align: 1 }) }),
      ...(curve.breaks?.length && { points: { show: true, size: 3 } }),  // A pass may have one row.
    })));
    const axis = hasWords ? { splits: () => series.words.map((_, index) => index), values: () => series.words.map((word) => word.slice(0, 10)) }
      : { space: 26, values: (_, values) => values.map((value) => +value.toPrecision(12)) };
    const scale = hasWords ? { range: () => [-0.5, series.words.length - 0.5] } : scaleWith(limits);
    const hooks = { setCursor: [read], draw: [(plot) => paintLimits(plot, limits)] };
    const table = () => uPlot.join(curves.map((curve) => curve.table));
    const plot = this.add(holder, { height: Math.max(140, 34 + 16 * series.words.length), series: [{}, ...lines], hooks }, table(), axis, scale,
      (plot) => paintSpans(plot, lanes[0]?.[1] ?? [], "#17233b18", plot.bbox.top, plot.bbox.height));
    this.followZoom(zoomables, (suited) => {
      const isNew = suited.some((curve, index) => curve !== curves[index]);
      curves = suited;
      if (isNew) plot.setData(table());
      read(plot);
    });
  }
}

for (const section of all(".over-time")) whenSeen(section, () => new TimeAxis(section));
