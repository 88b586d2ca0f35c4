// Numbers in boxes: with all their digits, and as people write them. The server reads them back.

const LARGE = [[1e12, " trillion"], [1e9, " billion"]];

export function written(number) {
  const size = Math.abs(number);
  if (size && !(size >= 1e-4 && size < 1e15)) return Number(number.toPrecision(12)).toExponential().replace("e+", "e");
  const [unit, word] = LARGE.find(([each]) => size >= each) ?? [1, ""];
  // A comma in 1,250 could be taken for a decimal mark.
  return (number / unit + 0).toLocaleString("en", { maximumSignificantDigits: 12, useGrouping: size >= 1e4 }) + word;
}
