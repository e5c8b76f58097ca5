import nock from "nock";
import http, { get } from "node:http";
import { text } from "node:stream/consumers";
import { withServer } from "./support.mjs";

export default await withServer(async (url) => {
  nock(url, { allowUnmocked: true }).persist().get("/mocked").reply(
    200,
    "mock",
  );
  const answers = [];
  for (const address of [`${url}/mocked`, `${url}/other`]) {
    answers.push(await (await fetch(address)).text());
    for (const ask of [http.get, get]) {
      answers.push(await text(await new Promise((on) => ask(address, on))));
    }
  }
  return answers;
});
