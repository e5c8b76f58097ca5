// Which clients can run a script, and how each is asked to.
import { Refusal, show } from "../../../_internal/errors.ts";

/** Runs a script, given as its hash or as its source. */
export type Send = (
  script: string,
  keys: string[],
  args: string[],
) => Promise<unknown>;

type Members = Record<string, (...args: unknown[]) => Promise<unknown>>;

const PASS_A_CLIENT =
  'Pass a connected client of the "redis" or "ioredis" package.';

export interface Senders {
  readonly byHash: Send;
  readonly bySource: Send;
  /** `GET`, if the client is known to ask one server for it. */
  readonly get: ((key: string) => Promise<unknown>) | undefined;
}

/** Throws a `Refusal` for a client that cannot work. */
export function sendersOf(given: unknown): Senders {
  const client = Object(given) as Members;
  const can = (method: string) => typeof client[method] === "function";
  const isNodeRedis = can("evalSha");
  if (!can("eval") || !(isNodeRedis || can("evalsha"))) {
    // A string here may well be a URL with a password in it.
    const what = typeof given === "string" ? "a string" : show(given);
    throw new Refusal(`the client is ${what}`, PASS_A_CLIENT);
  }
  // A user's own adapter is not checked. It is a plain object, or it lacks a
  // command as rare as BITCOUNT, which every real client has.
  const isAdapter = Object.getPrototypeOf(client) === Object.prototype ||
    !(can("bitcount") || can("bitCount"));
  if (!isAdapter) assertGenuine(client, isNodeRedis);
  const sender = (method: string): Send => (script, keys, args) =>
    isNodeRedis
      ? client[method](script, { keys, arguments: args })
      : client[method](script, keys.length, ...keys, ...args);
  return {
    byHash: sender(isNodeRedis ? "evalSha" : "evalsha"),
    bySource: sender("eval"),
    get: !isAdapter && readsOneServer(client, isNodeRedis)
      ? (key) => client.get(key)
      : undefined,
  };
}

/**
 * A replica, or the client's own cache, may still have what was removed. So may
 * a cluster, since the scan of a clearing can miss keys whose slot moves.
 */
function readsOneServer(client: Members, isNodeRedis: boolean): boolean {
  // Only a client of one server has `legacy`.
  if (isNodeRedis) return "legacy" in client && !client.clientSideCache;
  return !client.isCluster;
}

/** Other clients have methods of the same names, which work in other ways. */
function assertGenuine(client: Members, isNodeRedis: boolean): void {
  if (!isNodeRedis && !("defineCommand" in client)) {
    throw new Refusal(
      'the client takes its arguments as neither "redis" nor "ioredis" does',
      `${PASS_A_CLIENT} Upstash's own client cannot work, but both reach its servers.`,
    );
  }
  if ("exec" in client && !("connect" in client)) {
    throw new Refusal(
      "the client is a transaction or a pipeline, which only queues commands",
      "Pass the client that it was made from.",
    );
  }
  const { legacyMode } = Object(client.options) as { legacyMode?: boolean };
  if (isNodeRedis && (!("isOpen" in client) || legacyMode)) {
    throw new Refusal(
      "the client answers through callbacks, as one in legacy mode does",
      'Pass the client that legacy() was called on, or with legacyMode, its "v4".',
    );
  }
}

const REMEDIES: [RegExp, string][] = [
  [
    /\bOOM\b/,
    'Give the server more "maxmemory" or a policy that evicts, or give the ' +
    'cache a "ttlMs" or a lower "maxSize"',
  ],
  [
    /\b(MOVED|ASK) \d/,
    "The server is part of a cluster: pass a cluster client",
  ],
  [/\bCROSSSLOT\b/, 'On a cluster, a prefix must not have an empty "{}"'],
  [
    /\b(TRYAGAIN|CLUSTERDOWN)\b/,
    "The cluster is moving a slot or failing over: try again when it is done",
  ],
  [/\bREADONLY\b/, "The server is a replica: connect to its primary"],
  [/\b(NOAUTH|WRONGPASS)\b/, "Give the client the server's user and password"],
  [
    /\bNOPERM\b|\bACL\b|can't (run this|access)/,
    "Allow the client's user scripts, SCAN, TIME, and all keys with the prefix",
  ],
  [/unknown (Redis )?command/i, "Use Redis 5 or later, with scripts turned on"],
  [/\bWRONGTYPE\b/, 'Something else uses its keys: choose another "prefix"'],
  [/\b(LOADING|BUSY)\b/, "The server is busy: try again later"],
  [/\bMISCONF\b/, "The server cannot write to its disk: see its log"],
  [/no script's reply/, PASS_A_CLIENT.slice(0, -1)],
];

/** What to do about an error of the server or the client. */
export function remedyFor(message: string): string {
  return REMEDIES.find(([pattern]) => pattern.test(message))?.[1] ??
    "Check that the server is up, and the client connected";
}
