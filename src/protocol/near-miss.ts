/** In a shorter name, another letter makes another word, as `line` is to `live`. */
const LONG_NAME = 5;

/** What is left of a name without case, separators, a list's brackets or index, and doubled letters. */
const skeleton = (name: string): string =>
  name
    .toLowerCase()
    .replace(/\[\d*\]$/, "")
    .replace(/[^\p{L}\d]/gu, "")
    .replace(/(.)\1+/g, "$1");

const singular = (word: string): string => word.replace(/s$/, "");

/** Equal but for one letter that is dropped, swapped with the next, added or replaced. */
function withinOneSlip(given: string, meant: string): boolean {
  let at = 0;
  while (at < meant.length && given[at] === meant[at]) at++;
  const [is, should] = [given.slice(at), meant.slice(at)];
  if (is === should.slice(1) || is === should.charAt(1) + should.charAt(0) + should.slice(2)) return true;
  return meant.length >= LONG_NAME && (is.slice(1) === should || is.slice(1) === should.slice(1));
}

/**
 * The known name that `name` is a slip for, by case, plural, separators, `[]` or a small typo. Undefined for a known
 * name and for an unrelated one. Where unknown names are ignored, such a slip would drop a check in silence.
 */
export function nearMiss(name: string, known: readonly string[]): string | undefined {
  if (known.includes(name)) return undefined;
  const given = skeleton(name);
  return known.find((candidate) => {
    const meant = skeleton(candidate);
    return withinOneSlip(given, meant) || withinOneSlip(singular(given), singular(meant));
  });
}
