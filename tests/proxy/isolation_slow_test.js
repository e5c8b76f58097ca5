// Every generated case of a stored view, in every order of use.
import { test } from "@std/testing/bdd";
import { orders } from "./isolation.js";
import { checkCase, MEMBERS, ROUTES, VALUES } from "./isolation_cases.js";

for (const route in ROUTES) {
  test(`isolation: what is stored in ${route} is right or reported`, async () => {
    for (const value in VALUES) {
      for (const kind in MEMBERS) {
        for (const order of orders(["root", "a", "b"])) {
          await checkCase(route, value, kind, order);
        }
      }
    }
  });
}
