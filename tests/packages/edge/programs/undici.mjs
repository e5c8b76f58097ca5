import { MockAgent, request, setGlobalDispatcher } from "undici";
import { withServer } from "./support.mjs";

export default () =>
  withServer(async (url) => {
    const agent = new MockAgent();
    agent.disableNetConnect();
    agent.get(url).intercept({ path: "/mocked" }).reply(200, "mock").persist();
    setGlobalDispatcher(agent);
    const ask = (path) =>
      fetch(url + path).then((it) => it.text(), (error) => error.cause.code);
    return [
      await (await request(`${url}/mocked`)).body.text(),
      await ask("/mocked"),
      await ask("/other"),
    ];
  });
