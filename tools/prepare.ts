// Sets up the project that the `*_check.ts` files run in.
import { prepareConsumer } from "./consumer.ts";

await prepareConsumer();
