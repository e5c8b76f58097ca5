import os from "node:os";
import process from "node:process";
import sinon from "sinon";

// The fakes stay in place, so that the program's objects are compared beside them.
export default async () => {
  const seen = [], clock = sinon.useFakeTimers({ now: 1000 });
  setTimeout(() => seen.push(Date.now()), 50);
  setTimeout(() => seen.push(new Date().getTime(), performance.now()), 60);
  process.nextTick(() => seen.push(process.hrtime()));
  await clock.tickAsync(100);
  sinon.stub(os, "hostname").returns("stub");
  sinon.stub(Math, "random").returns(4);
  const write = sinon.stub(process.stdout, "write");
  process.stdout.write("text");
  const stubbed = [os.hostname(), Math.random()];
  sinon.restore();
  sinon.useFakeTimers();
  sinon.stub(process.stderr, "write");
  return [seen, stubbed, write.args, process.env.EDGE_BOUND, Date.now()];
};
