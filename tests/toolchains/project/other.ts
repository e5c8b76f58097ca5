export { STEP as stride } from "./state.ts";
export const source = "other";

export default function clock(): number {
  return Date.now();
}
