const process = require("node:process");

module.exports = [require("node:os").arch() === "stub", process.env.EDGE_BOUND];
