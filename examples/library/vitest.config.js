export default {
  test: {
    // One test file serves all three runners.
    alias: { "node:test": "vitest" },
    sequence: { concurrent: true },
    coverage: { include: ["src"], thresholds: { 100: true } },
  },
};
