// The real packages that `rebindModule` is timed on, and one export of each to check.

export const PACKAGES = {
  "@aws-sdk/client-s3": [() => import("@aws-sdk/client-s3"), "S3Client"],
  axios: [() => import("axios"), "default"],
  "date-fns": [() => import("date-fns"), "isToday"],
  effect: [() => import("effect"), "pipe"],
  express: [() => import("express"), "default"],
  fastify: [() => import("fastify"), "default"],
  koa: [() => import("koa"), "default"],
  kysely: [() => import("kysely"), "Kysely"],
  "lodash-es": [() => import("lodash-es"), "debounce"],
  luxon: [() => import("luxon"), "DateTime"],
  mongoose: [() => import("mongoose"), "Schema"],
  openai: [() => import("openai"), "OpenAI"],
  prettier: [() => import("prettier"), "format"],
  qs: [() => import("qs"), "parse"],
  typescript: [() => import("typescript"), "transpile"],
  zod: [() => import("zod"), "object"],
};

export const BINDINGS = { fetch: () => {}, "Date.now": () => 5 };

/** Not every package uses both keys. */
export const OPTIONS = { allowUnused: true, partial: "allow" };
