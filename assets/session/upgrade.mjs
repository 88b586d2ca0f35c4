// A page that has outlived its server's version reloads, and keeps its work (callbacks/version.py).

const KEPT = "harvestlab-upgrade";
const LEAST_GAP_MS = 10000; // servers of two versions may share an address for a while

export const VERSION_HEADER = { "X-Harvest-Lab": document.documentElement.dataset.version };

let isLeaving = false;

/** The address has the work only as the server last read it, so the rest is put by. */
export function reloadWith({ scenario, view }) {
  if (isLeaving) return;
  isLeaving = true;
  const isRepeat = performance.getEntriesByType("navigation")[0]?.type === "reload";
  const leave = () => {
    try {
      sessionStorage.setItem(KEPT, JSON.stringify({ scenario, view }));
    } catch {
      // Storage may be switched off. The address is then all that is kept.
    }
    location.reload();
  };
  setTimeout(leave, isRepeat ? LEAST_GAP_MS - performance.now() : 0);
}

/** The scenario and view from before an upgrade, once, or null. */
export function takeKeptWork() {
  try {
    const work = JSON.parse(sessionStorage.getItem(KEPT));
    sessionStorage.removeItem(KEPT);
    return work;
  } catch {
    return null;
  }
}
