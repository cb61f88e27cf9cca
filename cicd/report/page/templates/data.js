// Tables and series are scripts beside the page, since from a file: URL a page may load nothing else.
const waiting = new Map(), loaded = new Map();
function cicdData(key, value) { waiting.get(key)?.(value); }
function load(key) {
  if (!loaded.has(key)) loaded.set(key, new Promise((resolve) => {
    waiting.set(key, resolve);
    const onerror = (event) => {
      event.target.remove();
      loaded.delete(key);  // It may be there the next time.
      resolve({ problem: "It could not be loaded." });
    };
    document.head.append(element("script", { src: `${document.body.dataset.files}/${key}.js`, onerror }));
  }));
  return loaded.get(key);
}

function whenSeen(target, act) {
  new IntersectionObserver((entries, observer) => {
    if (entries.some((entry) => entry.isIntersecting)) { observer.disconnect(); act(target); }
  }, { rootMargin: "600px" }).observe(target);
}

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function parseCsv(text) {
  const unquoted = (cell) => cell.replace(/^"|"$/g, "").replaceAll('""', '"').replace(/(^|;)'(?=[ "]*[=+@-])/g, "$1");
  const cells = (line) => line.includes('"') || line.includes("'") ? [...`${line},`.matchAll(/("(?:[^"]|"")*"|[^,]*),/g)].map((match) => unquoted(match[1])) : line.split(",");
  const [columns, ...rows] = text.trimEnd().split("\n").map(cells);
  return { columns, rows };
}

function download(name, text) {
  const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  element("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}
