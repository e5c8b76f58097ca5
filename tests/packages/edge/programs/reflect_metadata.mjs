import "reflect-metadata";
import process from "node:process";

class Parent {}
class Child extends Parent {}
Reflect.defineMetadata("role", process.env.EDGE_BOUND, Parent);

export default [
  Reflect.getMetadata("role", Child),
  Reflect.hasOwnMetadata("role", Child),
];
