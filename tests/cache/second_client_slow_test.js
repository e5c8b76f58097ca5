// The ordinary tests of Redis again, through the client of the `redis` package.
import { beginSecondPass } from "./one_client.js";

beginSecondPass();
await import("./backoff_test.js");
await import("./behaviour_test.js");
await import("./classes_test.js");
await import("./formats_test.js");
await import("./keys_test.js");
await import("./lifetimes_test.js");
await import("./outages_test.js");
await import("./redis_test.js");
await import("./results_test.js");
await import("./runs_test.js");
await import("./tags_test.js");
