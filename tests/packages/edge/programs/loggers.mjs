import process from "node:process";

const seen = [];
process.env.DEBUG = "edge";
process.env.DEBUG_HIDE_DATE = "1";
const { default: debug } = await import("debug");
const { default: pino } = await import("pino");
process.stdout.write = process.stderr.write = (text) => seen.push(text);
debug("edge")("%s", process.env.EDGE_BOUND);
debug("other")("unseen");
pino({ base: null, timestamp: false }).info("text");

export default seen;
