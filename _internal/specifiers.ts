// Tells the kinds of module specifier apart, and matches paths.
import { builtin, host } from "./host.ts";

/** How the name of each script that this library evaluates begins. */
export const OWN_SCRIPT = "rebound-";

export function isAbsolute(specifier: string): boolean {
  return /^[a-z][a-z\d+.-]+:/i.test(specifier);
}

export function isRelative(specifier: string): boolean {
  return /^\.{0,2}\/|^\.\.?$/.test(specifier);
}

/** Whether `location` is an absolute path, on any system, and not a URL. */
export function isFilePath(location: string): boolean {
  return /^(\/|[a-z]:[\\/])/i.test(location);
}

/** A POSIX path that reads the same in a URL. Such a one needs no parser. */
const PLAIN_PATH = /^(?:\/\.?[\w$@+-][\w$@+.-]*)+$/;

function isPlainPath(path: string): boolean {
  return PLAIN_PATH.test(path) && host.process?.platform !== "win32";
}

/** The URL of an absolute path. Anything else is given back as it is. */
export function urlOfPath(location: string): string {
  if (isPlainPath(location)) return `file://${location}`;
  return isFilePath(location)
    ? builtin("node:url").pathToFileURL(location).href
    : location;
}

/** The path of a `file:` URL. Anything else is given back as it is. */
export function pathOf(url: string): string {
  if (!url.startsWith("file:")) return url;
  const path = url.slice("file://".length);
  return url.startsWith("file://") && isPlainPath(path)
    ? path
    : builtin("node:url").fileURLToPath(url);
}

const IN_PACKAGE =
  /^(jsr|npm):|^https:\/\/jsr\.io\/|\/node_modules\/|\/npm\/[^/]+\/.+\/\d+\.\d+\.\d+[^/]*\//;

/** Whether the module at `url` belongs to an installed package, and not to the user. */
export function isPackage(url: string): boolean {
  return IN_PACKAGE.test(url);
}

/** Whether `path` ends in the whole folder and file names of `suffix`. */
export function endsIn(path: string, suffix: string): boolean {
  const slashed = (text: string) => `/${text}`.replace(/[\\/]+/g, "/");
  const end = slashed(suffix.replace(/^\.[\\/]/, ""));
  // Deno's cache has a folder for the version below each package's.
  const unversioned = slashed(path).replace(/\/\d+\.\d+\.\d+[^/]*(?=\/)/, "");
  return slashed(path).endsWith(end) || unversioned.endsWith(end);
}
