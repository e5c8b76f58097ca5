import { resolve } from "node:path";

interface Pool {
  owner: string;
}

const root = globalThis as { shopPool?: Pool };

export const before: string | undefined = root.shopPool?.owner;

export function pool(): Pool {
  return root.shopPool ??= { owner: "instance" };
}

export const pathOf = (name: string): string => resolve(name);
