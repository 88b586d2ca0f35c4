// Numbers in boxes: with all their digits, and as people write them.

const LARGE = [[1e12, " trillion"], [1e9, " billion"]];
const POWERS = { thousand: 3, million: 6, billion: 9, trillion: 12 };
const GROUPED = /^-?([1-9]\d{1,2}|[1-9](?=[,\s]\d{3}[,\s]|\s))([,\s]\d{3})+(\.\d*)?$/;
const [PLAIN, WITH_COMMAS] = [false, true].map((useGrouping) => new Intl.NumberFormat("en", { maximumSignificantDigits: 12, useGrouping }));

/** The number in a text such as `written` makes, or NaN. The server reads more, such as 5% and 1/8. */
export function numberIn(text) {
  const [, digits, word] = text.trim().toLowerCase().replace(/[−–]/g, "-").match(/^(.*?)\s*(thousand|[mb]illion|trillion)?$/s);
  const plain = GROUPED.test(digits) ? digits.replace(/[,\s]/g, "") : digits;
  const number = /^[-+.\de]+$/.test(plain) ? Number(word ? `${plain}e${POWERS[word]}` : plain) : NaN;
  return Number.isFinite(number) ? number : NaN;
}

/** For a slider's box while it is not being edited: four digits, or all that come before the point. */
export function brief(number) {
  const whole = Math.floor(Math.log10(Math.abs(number) || 1)) + 1;
  return written(Number(number.toPrecision(whole > 9 ? 4 : Math.max(4, whole))));
}

export function written(number) {
  const size = Math.abs(number);
  if (size && !(size >= 1e-4 && size < 1e15)) return Number(number.toPrecision(12)).toExponential().replace("e+", "e");
  const [unit, word] = LARGE.find(([each]) => size >= each) ?? [1, ""];
  // A comma in 1,250 could be taken for a decimal mark.
  return (size >= 1e4 ? WITH_COMMAS : PLAIN).format(number / unit + 0) + word;
}
