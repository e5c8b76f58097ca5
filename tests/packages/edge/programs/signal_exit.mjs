import process from "node:process";
import { onExit } from "signal-exit";

const seen = [];
onExit((code) => void seen.push(code));
seen.push(process.listenerCount("SIGTERM"));
process.emit("exit", 0);

export default seen;
