import { createJiti } from "jiti";
import { withFolder } from "./support.mjs";

export default () =>
  withFolder(async (write) => {
    write("b.ts", "export const bound: string = process.env.EDGE_BOUND!;");
    const file = write(
      "a.ts",
      `import { bound } from "./b"; enum Size { One = 1 }
      (globalThis as any).edgeJiti = Size.One; export default [bound, edgeJiti];`,
    );
    const jiti = createJiti(file, { fsCache: false, moduleCache: false });
    return [jiti(file).default, await jiti.import(file, { default: true })];
  });
