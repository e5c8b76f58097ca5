// Sets up the consumer project, so that `deno task test` can run one `*_check.ts`.
import { prepareConsumer } from "./consumer.ts";

await prepareConsumer();
