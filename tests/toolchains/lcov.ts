// Reads a coverage report in the lcov format.

/** Each line, function and branch that a report lists, with whether it ran. */
export interface FileReport {
  lines: string[];
  functions: string[];
  branches: string[];
}

/** The files whose path has `folder` in it, by the rest of that path. */
export function readLcov(
  text: string,
  folder: string,
): Map<string, FileReport> {
  const reports = new Map<string, FileReport>();
  let report: FileReport | undefined;
  const starts: string[] = [];
  const mark = (name: string, count: string) =>
    `${name} ${Number(count) > 0 ? "ran" : "missed"}`;
  for (const line of text.split("\n")) {
    const [, tag, rest = ""] = /^(\w+):(.*)/.exec(line) ?? [];
    const fields = rest.split(",");
    if (tag === "SF") {
      const [, path] = `/${rest}`.split(`/${folder}/`);
      report = path ? { lines: [], functions: [], branches: [] } : undefined;
      if (report) reports.set(path, report);
    }
    if (tag === "DA") report?.lines.push(mark(fields[0], fields[1]));
    // A function that a key replaces has another name, so its line stands for it.
    if (tag === "FN") starts.push(fields[0]);
    if (tag === "FNDA") {
      const start = starts.shift()!;
      report?.functions.push(mark(start, fields[0]));
    }
    if (tag === "BRDA") report?.branches.push(mark(fields[0], fields[3]));
  }
  return reports;
}
