export const source = "other";

export default function clock(): number {
  return Date.now();
}
