// The one hash of fingerprints.
import { builtin } from "../../_internal/host.ts";

/** 132 bits, as 22 characters. */
export function hashOf(content: string | Uint8Array): string {
  return builtin("node:crypto").hash("sha256", content, "base64url").slice(
    0,
    22,
  );
}

/** 24 bits, which is enough to show a change and keeps a listing readable. */
export function shortHashOf(content: string): string {
  return hashOf(content).slice(0, 4);
}
