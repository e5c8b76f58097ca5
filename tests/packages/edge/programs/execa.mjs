import { execa, execaSync } from "execa";
import process from "node:process";

export default async () => {
  process.env.EDGE_SET = "set";
  const args = ["-c", "echo $EDGE_BOUND $EDGE_SET"];
  return [(await execa("sh", args)).stdout, execaSync("sh", args).stdout];
};
