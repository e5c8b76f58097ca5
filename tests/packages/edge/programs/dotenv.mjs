import dotenv from "dotenv";
import process from "node:process";
import { withFolder } from "./support.mjs";

export default () =>
  withFolder((write, folder) => {
    write(".env", "EDGE_BOUND=lost\nEDGE_FILE=file");
    process.cwd = () => folder;
    dotenv.config({ quiet: true });
    return [process.env.EDGE_BOUND, process.env.EDGE_FILE];
  });
