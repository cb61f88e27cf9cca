const all = (selector) => [...document.querySelectorAll(selector)];
const filter = document.getElementById("filter");

for (const time of all("time")) {
  const date = new Date(time.dateTime);
  const today = date.toDateString() === new Date().toDateString();
  time.textContent = time.id || !today ? date.toLocaleString("sv-SE") : date.toLocaleTimeString("sv-SE");
}

function applyFilter() {
  for (const orbit of all(".orbit")) {
    orbit.hidden = !orbit.querySelector("summary").textContent.toLowerCase().includes(filter.value.toLowerCase());
  }
}
filter?.addEventListener("input", applyFilter);

for (const link of all('a[href^="#orbit-"]')) {
  link.addEventListener("click", () => Object.assign(document.querySelector(link.hash), { open: true, hidden: false }));
}

// The reader's place is kept by what they are looking at, since what stands above it may grow or shrink.
function rememberPlace() {
  const inView = all(".fault, .past > section, .orbit").filter((item) => item.checkVisibility?.() !== false && item.getBoundingClientRect().bottom > 0);
  sessionStorage.setItem(location.pathname, JSON.stringify({
    top: scrollY,
    anchors: scrollY ? inView.slice(0, 8).map((item) => [item.id, item.getBoundingClientRect().top]) : [],
    open: all("details").map((item) => [item.id, item.open]),
    lists: all(".list").map((list) => [list.id, list.scrollTop]),
    filter: filter?.value ?? "",
    typing: filter !== null && document.activeElement === filter,
  }));
}

function restorePlace() {
  const place = JSON.parse(sessionStorage.getItem(location.pathname));
  if (!place) return;
  sessionStorage.removeItem(location.pathname);
  const set = (id, values) => Object.assign(document.getElementById(id) ?? {}, values);
  for (const [id, open] of place.open) set(id, { open });
  for (const [id, scrollTop] of place.lists) set(id, { scrollTop });
  if (filter) {
    filter.value = place.filter;
    applyFilter();
    if (place.typing) filter.focus({ preventScroll: true });
  }
  const [id, offset] = place.anchors.find(([id]) => document.getElementById(id)) ?? [];
  scrollTo(0, id ? document.getElementById(id).getBoundingClientRect().top + scrollY - offset : place.top);
}

const SILENT_MS = 45e3;
let heard = null, isLive = null;

function showLife() {
  const isSilent = isLive && Date.now() - heard.at > SILENT_MS;
  document.getElementById("silent").hidden = !isSilent;
  if (isLive !== null) document.getElementById("live").textContent = isLive && !isSilent ? "· this page refreshes itself" : "· cicd is not watching this folder";
}

function cicdState(state) {
  if (state.beat !== heard?.beat) {
    // The daemon's clock may differ from the reader's. So it counts only until a beat has been seen to change.
    heard = { beat: state.beat, at: heard ? Date.now() : Math.min(Date.now(), state.beat * 1e3) };
  }
  isLive = state.live;
  const reloadedFor = `${location.pathname} version`;
  if (state.version !== document.getElementById("updated").dataset.version && sessionStorage.getItem(reloadedFor) !== state.version + Math.floor(Date.now() / 1e4)) {
    // A share's cache may serve the old page for a while: try once in ten seconds, not in a loop.
    sessionStorage.setItem(reloadedFor, state.version + Math.floor(Date.now() / 1e4));
    rememberPlace();
    history.scrollRestoration = "manual";
    history.replaceState(null, "", location.href.split("#")[0]);
    location.reload();
  }
}

function poll() {
  const script = document.createElement("script");
  script.src = `${document.body.dataset.state}?${Date.now()}`;
  script.onload = script.onerror = () => {
    script.remove();
    showLife();
    setTimeout(poll, 1500);
  };
  document.head.append(script);
}

restorePlace();
poll();
setInterval(showLife, 5e3);  // On a share that hangs, a poll never ends.
