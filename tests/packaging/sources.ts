/** The text of each file in the three source folders, by path. */
export function shippedSources(): Map<string, string> {
  const sources = new Map<string, string>();
  for (const folder of ["rebind", "proxy", "cache"]) {
    const base = new URL(`../../${folder}/`, import.meta.url);
    for (const { name } of Deno.readDirSync(base)) {
      sources.set(
        `${folder}/${name}`,
        Deno.readTextFileSync(new URL(name, base)),
      );
    }
  }
  return sources;
}
