export type Random = ReturnType<typeof createRandom>;

/** Each `stream` of a seed is a sequence of its own, so one party's draws do not shift another's. */
export function createRandom(seed: number, stream: string) {
  let state = [...`${seed} ${stream}`].reduce((sum, it) => mix(sum + it.charCodeAt(0)), 0);
  const fraction = () => {
    state += 0x9e3779b9;
    return mix(state) / 2 ** 32;
  };
  const below = (limit: number) => Math.floor(fraction() * limit);
  return {
    below,
    chance: (share: number) => fraction() < share,
    pick: <Item>(items: readonly Item[]) => items[below(items.length)],
  };
}

/** MurmurHash3's finaliser. */
function mix(value: number) {
  const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}
