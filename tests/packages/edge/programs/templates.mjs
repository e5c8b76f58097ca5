import ejs from "ejs";
import lodash from "lodash";

const text = "<%= process.env.EDGE_BOUND %>";

export default [
  ejs.render(text),
  await ejs.render(text, {}, { async: true }),
  lodash.template(text)(),
];
