export let count = 0;
export const STEP = 1;

export function add(): number {
  return count += STEP;
}

export async function rate(): Promise<number> {
  return Number(await fetch("rate"));
}

export const source = "state";
