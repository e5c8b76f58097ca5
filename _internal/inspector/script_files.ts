// Reads a script's source from its file, which needs no debugger. The engine's
// hash shows whether the file holds the very text that ran.
import { builtin, host, mayRead } from "../host.ts";
import { attempt } from "../objects.ts";
import { isFilePath, pathOf } from "../specifiers.ts";

/** What the engine announces of a script's text. */
export interface Fingerprint {
  readonly url: string;
  /** SHA-256, in hexadecimal. */
  readonly hash: string;
  readonly length: number;
}

/** Whether a script's URL names a file, unlike that of evaluated code. */
export function isFileUrl(url: string): boolean {
  return url.startsWith("file:") || isFilePath(url);
}

/** A guess that reads nothing: a compiler seldom leaves the length as it is. */
export function seemsUncompiled({ url, length }: Fingerprint): boolean {
  return withFile(url, (path) => files().statSync(path).size) ===
    length;
}

/** The script's source, if its file has exactly that. */
export function sourceInFile({ url, hash }: Fingerprint): string | undefined {
  return withFile(url, (path) => {
    const bytes = files().readFileSync(path);
    const digest = builtin("node:crypto").createHash("sha256").update(bytes);
    return digest.digest("hex") === hash
      ? new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes)
      : undefined;
  });
}

/** What the file at `url` holds now, whether or not it has run. */
export function textOfFile(url: string): string | undefined {
  return withFile(
    url,
    (path) => new TextDecoder().decode(files().readFileSync(path)),
  );
}

/** Whether the file at `url` has been written or replaced since `time`. */
export function hasChangedSince(url: string, time: number): boolean {
  const stats = withFile(url, (path) => builtin("node:fs").statSync(path));
  // A copy may keep its `mtime`, and Deno gives `ctime` in whole seconds.
  return !!stats && Math.max(stats.mtimeMs, stats.ctimeMs) >= time;
}

interface Files {
  statSync(path: string): { size: number };
  readFileSync(path: string): Uint8Array;
}

/** Deno takes as long to load `node:fs` as to start its debugger. */
function files(): Files {
  return host.Deno as Files | undefined ?? builtin("node:fs");
}

/** Gives `undefined` if the file is gone or may not be read. It never prompts. */
export function withFile<T>(
  url: string,
  use: (path: string) => T,
): T | undefined {
  if (!isFileUrl(url)) return;
  return attempt(() => {
    const path = pathOf(url);
    return mayRead(path) ? use(path) : undefined;
  });
}
