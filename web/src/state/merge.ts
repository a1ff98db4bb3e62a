import { diff3Merge } from 'node-diff3';

/**
 * Joins two people's changes to `base`, line by line. Where both changed the same or neighbouring
 * lines, `clash` is set and the text has the lines of `mine`.
 */
export function mergeTexts(base: string, mine: string, theirs: string) {
  // The comparison can take quadratic time, so it is spared the ends that nobody touched.
  const texts = [mine, base, theirs].map((text) => text.split('\n'));
  const [lines = []] = texts;
  const shortest = Math.min(...texts.map(({ length }) => length));
  const shared = (index: number) => texts.every((text) => text.at(index) === lines.at(index));
  let [head, tail] = [0, 0];
  while (head < shortest && shared(head)) head++;
  while (head + tail < shortest && shared(-1 - tail)) tail++;
  const [a = [], o = [], b = []] = texts.map((text) => text.slice(head, text.length - tail));

  const regions = diff3Merge<string>(a, o, b);
  const middle = regions.flatMap(({ ok, conflict }) => ok ?? conflict?.a ?? []);
  return {
    text: [...lines.slice(0, head), ...middle, ...lines.slice(lines.length - tail)].join('\n'),
    clash: regions.some(({ conflict }) => conflict),
  };
}
