const ROWS_AT_ONCE = 100;
// By the last word of a column's name. Any other column is shown and sorted as text.
const DECIMALS = { s: 1, day: 1, km: 1, deg: 2, percent: 2, h: 3, w: 1, mbit: 1, max: 3 };

function showTable(holder, csv, isCut) {
  const { columns, rows } = parseCsv(csv);
  const decimals = columns.map((column) => DECIMALS[column.split("_").pop()]);
  const shown = (cell, index) => decimals[index] && cell ? (+cell).toFixed(decimals[index]) : columns[index] === "complete" ? (cell === "true" ? "yes" : "no") : cell.replace(/T(\d\d:\d\d:\d\d)\.\d+Z$/, " $1");
  const cell = (tag, index, ...content) => element(tag, { className: decimals[index] ? "number" : "" }, ...content);
  const body = element("tbody"), scroller = element("div", { className: "scroller" });
  // The first column is the object, which is the same on every row.
  const addRows = () => body.append(...rows.slice(body.rows.length, body.rows.length + ROWS_AT_ONCE).map((row) =>
    element("tr", {}, ...row.map((text, index) => cell("td", index, shown(text, index))).slice(1))));
  let order = [];
  const sort = (index) => {
    order = [index, order[0] === index ? -order[1] : decimals[index] ? -1 : 1];
    rows.sort((a, b) => order[1] * (decimals[index] ? a[index] - b[index] : a[index].localeCompare(b[index])));
    body.replaceChildren();
    addRows();
  };
  const heads = columns.map((column, index) => cell("th", index, element("button", { onclick: () => sort(index), title: "Sort" }, column)));
  scroller.append(element("table", {}, element("thead", {}, element("tr", {}, ...heads.slice(1))), body));
  scroller.onscroll = () => scroller.scrollTop + 2 * scroller.clientHeight > scroller.scrollHeight && addRows();
  addRows();
  const note = isCut ? "These are the first rows only; cicd table gives all. " : "";
  const save = element("button", { className: "action", onclick: () => download(`${holder.dataset.object}_${holder.dataset.table}.csv`, csv) }, "Download as CSV");
  holder.append(scroller, element("p", { className: "quiet under" }, `${note}Dates are UTC. Click a heading to sort.`, save));
}

for (const holder of all("[data-table]")) {
  whenSeen(holder, async () => {
    const data = await load(holder.dataset.key);
    if (data.problem) return holder.append(data.problem);
    showTable(holder, data.csv[holder.dataset.table], data.cut.includes(holder.dataset.table));
  });
}
for (const button of all("[data-csv]")) button.onclick = () => download("orbits.csv", JSON.parse(button.dataset.csv));
