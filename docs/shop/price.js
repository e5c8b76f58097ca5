// A React component, for the manual's examples.
import { createElement, useState } from "react";
import { LIMIT } from "./constants.js";

export function Price({ net }) {
  const [shown] = useState(Math.min(net, LIMIT));
  return createElement("b", null, shown);
}
