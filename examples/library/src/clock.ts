const DAY_MS = 86_400_000;

/** The number of whole days since 1970. */
export function today(): number {
  return Math.floor(Date.now() / DAY_MS);
}
