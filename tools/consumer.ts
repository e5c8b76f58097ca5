// Builds a project outside the checkout that has the packed library installed,
// as a user's would, with the runtimes and tools that the checks need.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import manifest from "../package.json" with { type: "json" };
import { filesIn, ROOT } from "./checkout.ts";
import extras from "./consumer_packages.json" with { type: "json" };
import { manifests } from "./manifests.ts";

export { ROOT };

/** Kept between runs, one per checkout, since installing takes the longest. */
export const CONSUMER = join(
  tmpdir(),
  `reuse-consumer-${createHash("sha1").update(ROOT).digest("hex").slice(0, 8)}`,
);

export const TARBALL = join(CONSUMER, `rebind-reuse-${manifest.version}.tgz`);

/** The Node binaries in the consumer project, by major version. */
export const NODES = Object.fromEntries(
  ["20", "22", "26"].map((major) => [
    major,
    join(CONSUMER, "node_modules", `node${major}`, "bin", "node"),
  ]),
);

/** Runs a command with its output shown, and throws if it fails. */
export function run(
  command: string,
  args: string[],
  cwd = CONSUMER,
  env: Record<string, string> = {},
): void {
  const { status, error } = spawnSync(command, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: "inherit",
  });
  if (status !== 0) {
    throw new Error(`Failed: ${command} ${args.join(" ")}`, { cause: error });
  }
}

/** Runs a command and returns all that it printed, or throws that if it fails. */
export function capture(
  command: string,
  args: string[],
  cwd = CONSUMER,
): string {
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    cwd,
    env: { ...process.env, NO_COLOR: "1" },
    encoding: "utf8",
    maxBuffer: Infinity,
  });
  if (status === 0) return stdout + stderr;
  throw new Error(`Failed: ${command} ${args.join(" ")}\n${stdout}${stderr}`, {
    cause: error,
  });
}

/** A file of a package in the consumer project. */
export function tool(path: string): string {
  return join(CONSUMER, "node_modules", path);
}

function npm(args: string[], cwd: string): void {
  run("npm", [...args, "--no-audit", "--no-fund", "--loglevel=error"], cwd);
}

/** What tests and benchmarks import, at the versions that Deno uses. */
function testPackages(): Record<string, string> {
  const packages: Record<string, string> = {};
  const specifiers = manifests().flatMap(({ imports }) =>
    Object.values(imports)
  );
  for (const specifier of specifiers) {
    const [, name, version] = /^npm:(.+)@([^/]+)$/.exec(specifier) ?? [];
    if (name && !(name in manifest.dependencies)) packages[name] = version;
  }
  return packages;
}

async function installStdAdapter(): Promise<void> {
  const { default: ts } = await import("typescript");
  const modules = [["assert", ".", "assert"], ["testing", "./bdd", "bdd"]];
  for (const [name, entry, file] of modules) {
    const folder = join(CONSUMER, "node_modules", "@std", name);
    const source = fs.readFileSync(join(ROOT, `tests/std/${file}.ts`), "utf8");
    const compilerOptions = { target: ts.ScriptTarget.ES2023 };
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(join(folder, "index.ts"), source);
    fs.writeFileSync(
      join(folder, "index.js"),
      ts.transpileModule(source, { compilerOptions }).outputText,
    );
    fs.writeFileSync(
      join(folder, "package.json"),
      JSON.stringify({ type: "module", exports: { [entry]: "./index.js" } }),
    );
  }
}

/** Folders that run in the consumer project, and are no part of the package. */
const COPIED = ["tests", "bench", "examples"];
const GENERATED = [".git", "node_modules", "dist", "coverage"];

/** A hash of the consumer's manifest and of every file that could change the tarball. */
function hashInputs(consumerManifest: string): string {
  const files = fs.readdirSync(ROOT, { withFileTypes: true })
    .filter(({ name }) => ![...COPIED, ...GENERATED].includes(name))
    .flatMap((entry) => entry.isDirectory() ? filesIn(entry.name) : entry.name);
  const hash = createHash("sha1").update(consumerManifest);
  for (const file of files) {
    hash.update(`\0${file}\0`).update(fs.readFileSync(join(ROOT, file)));
  }
  return hash.digest("hex");
}

/** Packs the checkout and installs it, unless that very package is installed. */
function install(): void {
  const consumerManifest = JSON.stringify({
    private: true,
    type: "module",
    dependencies: { ...testPackages(), ...manifest.devDependencies, ...extras },
    // The benchmarks' peer asks for older versions of what is pinned here.
    overrides: { bentocache: { ioredis: "$ioredis", kysely: "$kysely" } },
  });
  const stamp = tool(".installed");
  const inputs = hashInputs(consumerManifest);
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, "utf8") === inputs) return;

  fs.rmSync(stamp, { force: true });
  fs.mkdirSync(CONSUMER, { recursive: true });
  npm(["ci", "--ignore-scripts", "--prefer-offline"], ROOT);
  npm(["pack", "--pack-destination", CONSUMER], ROOT);
  fs.writeFileSync(join(CONSUMER, "package.json"), consumerManifest);
  // Without links, since the three Node packages would all claim `node`.
  npm([
    "install",
    "--no-bin-links",
    "--ignore-scripts",
    "--prefer-offline",
    TARBALL,
  ], CONSUMER);
  fs.writeFileSync(stamp, inputs);
}

/** Brings {@link CONSUMER} up to date with the checkout. */
export async function prepareConsumer(): Promise<void> {
  install();
  await installStdAdapter();
  for (const folder of COPIED) {
    fs.rmSync(join(CONSUMER, folder), { recursive: true, force: true });
    fs.cpSync(join(ROOT, folder), join(CONSUMER, folder), {
      recursive: true,
      filter: (path) => !path.endsWith("deno.json"),
    });
  }
}
