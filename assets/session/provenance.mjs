// Whether the model in use is the fit of what is now on the Data tab (layouts/question.py says so).

import { state, workSettings } from "./state.mjs";

const STORED = "harvestlab-fit";
let known = {}; // { of: the data and settings, best: their fit or null, isSetAside }

const signature = () => JSON.stringify([state.data?.stamp, workSettings("data")]);
const gist = (fitted) => (fitted ? JSON.stringify([fitted.best.K, fitted.best.sigma, fitted.best.x0]) : null);

function remember(news) {
  known = news;
  try {
    sessionStorage.setItem(STORED, JSON.stringify(known));
  } catch {
    // Storage is switched off, and so the data do not outlast a reload either.
  }
}

/** The Data tab has drawn this for the data as they stand. */
export function noteFit({ model }) {
  remember({ of: signature(), best: gist(model?.view.fitted) });
}

/** The user has chosen a model that is not fitted, and so does not expect the data to count. */
export function setDataAside() {
  remember({ ...(known.of === signature() ? known : { of: signature() }), isSetAside: true });
}

function unusedData() {
  const { fitted, sample } = state.view;
  if (!state.data && !(sample && fitted)) return "";
  if (known.of !== signature()) return state.data || known.of ? "waiting" : "";
  if (fitted ? known.best === gist(fitted) : known.isSetAside) return "";
  return known.best === null ? "refused" : "waiting";
}

/** The view as the server is sent it. */
export const sentView = () => ({ ...state.view, unused_data: unusedData() });

try {
  known = JSON.parse(sessionStorage.getItem(STORED)) ?? {};
} catch {
  known = {};
}
