import babel from "@babel/core";

export default () =>
  babel.transformSync("let  a=1", { configFile: false, babelrc: false }).code;
