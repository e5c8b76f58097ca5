// The store of `RedisCache`. It is apart from the server, which partitions use.
import { type Codec, TEXT } from "../../_values/codec.ts";
import { SHARING } from "../sharing.ts";
import type { Partition, Store, Variant } from "../store.ts";
import { RedisPartition } from "./redis_partition.ts";
import { RedisServer } from "./redis_server.ts";

export class RedisStore extends RedisServer implements Store {
  readonly codec: Codec = TEXT;
  readonly lasting = true;
  readonly remote = true;
  readonly sharing = SHARING;

  partition(id: string, variant?: Variant): Partition {
    return new RedisPartition(this, id, variant);
  }
}
