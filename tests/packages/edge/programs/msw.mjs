import { http as route, HttpResponse } from "msw";
import { setupServer } from "msw/node";
import http from "node:http";
import { text } from "node:stream/consumers";
import { withServer } from "./support.mjs";

export default await withServer(async (url) => {
  // It stays in place, so that the program's objects are compared while it listens.
  setupServer(route.get(`${url}/mocked`, () => HttpResponse.text("mock")))
    .listen({ onUnhandledRequest: "bypass" });
  const answers = [];
  for (const address of [`${url}/mocked`, `${url}/other`]) {
    answers.push(await (await fetch(address)).text());
    answers.push(await text(await new Promise((on) => http.get(address, on))));
  }
  return answers;
});
