// Names entries, and guards their values with a checksum or with encryption.
// All of it is part of the storage format.
import { builtin } from "../../_internal/host.ts";
import { unusable } from "./failures.ts";
import type { Result } from "./store.ts";

export interface Seal {
  /** Kept with the cache. It says how to make this seal again. */
  readonly header: string;
  /** What the names of one function's entries start with. */
  scopeOf(id: string): string;
  /** `variant` is empty for the function that has the plain names. */
  nameOf(scope: string, keyText: string, variant?: string): string;
  /** A mark is the short hash that stands for a tag or a variant in the store. */
  marksOf(tags: readonly string[]): string[];
  markOfVariant(variant: string): string;
  close(name: string, result: Result): string;
  /** Gives `undefined` unless `sealed` is what `close` made for this name. */
  open(name: string, sealed: string): Result | undefined;
}

/** What differs between a plain cache and an encrypted one. */
interface Scheme {
  digest(text: string): string;
  protect(name: string, text: string): string;
  recover(name: string, sealed: string): string | undefined;
}

/** The length of a scope, and of a mark. */
export const MARK_LENGTH = 16;
/** A scope and a digest. */
export const NAME_LENGTH = 59;

const CHECKSUM_LENGTH = 22;
const PLAIN = "plain";
const ENCRYPTED = /^scrypt:(1[5-9]|20):([\w-]{22}):[\w-]{22}$/;
/** The base 2 logarithm of scrypt's N, for new caches. */
const COST = 15;
const CIPHER = "aes-256-gcm";
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** The seal of a new cache. */
export function createSeal(password: string | undefined): Seal {
  return password === undefined
    ? makeSeal(PLAIN, checksums())
    : createEncryptedSeal(password);
}

export function createEncryptedSeal(password: string): Seal {
  const salt = builtin("node:crypto").randomBytes(16).toString("base64url");
  return derive(password, COST, salt);
}

/** The seal of an existing cache, if `password` fits it. */
export function restoreSeal(
  header: string,
  password: string | undefined,
): Seal {
  if (header === PLAIN) {
    if (password === undefined) return createSeal(password);
    throw unusable(
      "it was made without a password, and is not encrypted",
      'Omit "password", or keep the encrypted cache somewhere else',
    );
  }
  const [, cost, salt] = ENCRYPTED.exec(header) ?? [];
  if (!salt) {
    throw unusable(
      "its header is damaged",
      "Delete it to start anew",
    );
  }
  const seal = password === undefined
    ? undefined
    : derive(password, Number(cost), salt);
  if (seal?.header === header) return seal;
  throw unusable(
    seal ? "the password is wrong" : "it is encrypted",
    'Pass the "password" that it was made with, or delete it to start anew',
  );
}

/**
 * Opens the record of a function's starts, passes it to `edit`, and seals what
 * that returns.
 */
export function editSealed(
  seal: Seal,
  scope: string,
  sealed: string,
  edit: (record: string | undefined) => string | undefined,
): string | undefined {
  const value = edit(seal.open(scope, sealed)?.value as string | undefined);
  return value && seal.close(scope, { value, promised: false });
}

function makeSeal(header: string, { digest, protect, recover }: Scheme): Seal {
  const markOf = (value: unknown) =>
    digest(JSON.stringify(value)).slice(0, MARK_LENGTH);
  return {
    header,
    scopeOf: markOf,
    nameOf: (scope, keyText, variant = "") =>
      scope + digest(scope + variant + keyText),
    marksOf: (tags) => tags.map((tag) => markOf(["tag", tag])),
    markOfVariant: (variant) => markOf(["variant", variant]),
    close: (name, { value, promised }) =>
      protect(name, `${promised ? "p" : "s"}${value}`),
    open(name, sealed) {
      const text = recover(name, sealed);
      if (text === undefined) return undefined;
      return { value: text.slice(1), promised: text[0] === "p" };
    },
  };
}

function checksums(): Scheme {
  const { hash } = builtin("node:crypto");
  const digest = (text: string) => hash("sha256", text, "base64url");
  const checksum = (text: string) => digest(text).slice(0, CHECKSUM_LENGTH);
  return {
    digest,
    protect: (name, text) => checksum(name + text) + text,
    recover(name, sealed) {
      const text = sealed.slice(CHECKSUM_LENGTH);
      return sealed.startsWith(checksum(name + text)) ? text : undefined;
    },
  };
}

function derive(password: string, cost: number, salt: string): Seal {
  const N = 2 ** cost;
  // Keyboards differ in how they compose accented letters.
  const keys = builtin("node:crypto").scryptSync(
    password.normalize("NFC"),
    salt,
    80,
    { N, r: 8, p: 1, maxmem: 2048 * N },
  );
  return makeSeal(
    `scrypt:${cost}:${salt}:${keys.subarray(64).toString("base64url")}`,
    encryption(keys.subarray(0, 32), keys.subarray(32, 64)),
  );
}

function encryption(valueKey: Uint8Array, nameKey: Uint8Array): Scheme {
  const crypto = builtin("node:crypto");
  const { Buffer } = builtin("node:buffer");
  const options = { authTagLength: TAG_BYTES };
  const hmacKey = crypto.createSecretKey(nameKey);
  return {
    digest: (text) =>
      crypto.createHmac("sha256", hmacKey).update(text).digest("base64url"),
    protect(name, text) {
      const nonce = crypto.randomBytes(NONCE_BYTES);
      const cipher = crypto.createCipheriv(CIPHER, valueKey, nonce, options);
      cipher.setAAD(Buffer.from(name));
      const body = [cipher.update(text, "utf8"), cipher.final()];
      return Buffer.concat([nonce, ...body, cipher.getAuthTag()])
        .toString("base64");
    },
    recover(name, sealed) {
      const bytes = Buffer.from(sealed, "base64");
      if (bytes.length <= NONCE_BYTES + TAG_BYTES) return undefined;
      const nonce = bytes.subarray(0, NONCE_BYTES);
      const cipher = crypto.createDecipheriv(CIPHER, valueKey, nonce, options);
      cipher.setAAD(Buffer.from(name));
      cipher.setAuthTag(bytes.subarray(-TAG_BYTES));
      const text = cipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES));
      try {
        cipher.final();
      } catch {
        return undefined;
      }
      return text.toString("utf8");
    },
  };
}
