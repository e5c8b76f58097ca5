const proxyquire = require("proxyquire");

module.exports = [
  proxyquire("./proxyquire_subject.cjs", { "node:os": { arch: () => "stub" } }),
  require("./proxyquire_subject.cjs"),
];
