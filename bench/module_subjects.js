// The real packages that `rebindModule` is timed on, and one export of each to check.

/** Each hands its `import()` to `load`, which is `rebindModule` or {@link natively}. */
export const PACKAGES = {
  "@aws-sdk/client-s3": [
    (load) => load(() => import("@aws-sdk/client-s3"), BINDINGS, OPTIONS),
    "S3Client",
  ],
  axios: [(load) => load(() => import("axios"), BINDINGS, OPTIONS), "default"],
  "date-fns": [
    (load) => load(() => import("date-fns"), BINDINGS, OPTIONS),
    "isToday",
  ],
  effect: [(load) => load(() => import("effect"), BINDINGS, OPTIONS), "pipe"],
  express: [
    (load) => load(() => import("express"), BINDINGS, OPTIONS),
    "default",
  ],
  fastify: [
    (load) => load(() => import("fastify"), BINDINGS, OPTIONS),
    "default",
  ],
  koa: [(load) => load(() => import("koa"), BINDINGS, OPTIONS), "default"],
  kysely: [(load) => load(() => import("kysely"), BINDINGS, OPTIONS), "Kysely"],
  "lodash-es": [
    (load) => load(() => import("lodash-es"), BINDINGS, OPTIONS),
    "debounce",
  ],
  luxon: [(load) => load(() => import("luxon"), BINDINGS, OPTIONS), "DateTime"],
  mongoose: [
    (load) => load(() => import("mongoose"), BINDINGS, OPTIONS),
    "Schema",
  ],
  openai: [(load) => load(() => import("openai"), BINDINGS, OPTIONS), "OpenAI"],
  prettier: [
    (load) => load(() => import("prettier"), BINDINGS, OPTIONS),
    "format",
  ],
  qs: [(load) => load(() => import("qs"), BINDINGS, OPTIONS), "parse"],
  typescript: [
    (load) => load(() => import("typescript"), BINDINGS, OPTIONS),
    "transpile",
  ],
  zod: [(load) => load(() => import("zod"), BINDINGS, OPTIONS), "object"],
};

const BINDINGS = { fetch: () => {}, "Date.now": () => 5 };

/** Not every package uses both keys. */
const OPTIONS = { allowUnused: true, partial: "allow" };

export const natively = (module) => module();
