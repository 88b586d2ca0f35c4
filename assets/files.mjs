// Opening a scenario file. Its bytes go to the server untouched, which knows the encodings.

import { act } from "./gate.mjs";
import { make } from "./state.mjs";

const MOST_BYTES = 1_000_001; // one past the limit, so that the server can say it is too large

export function openFile() {
  const picker = make("input", { type: "file" });
  picker.addEventListener("change", async () => {
    const [file] = picker.files;
    if (!file) return;
    const bytes = new Uint8Array(await file.slice(0, MOST_BYTES).arrayBuffer());
    const content = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
    act({ file: content }, { source: file.name });
  });
  picker.click();
}
