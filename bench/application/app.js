import express from "express";
import { z } from "zod";
import { stamp } from "./clock.js";
import { save } from "./db.js";
import { totalOf } from "./prices.js";
import { upload } from "./storage.js";

const Order = z.object({ items: z.array(z.number()) });

export async function checkout(body) {
  const order = { total: totalOf(Order.parse(body).items), at: stamp() };
  if (body.receipt) await upload(order);
  return save(order);
}

export const app = express().use(express.json()).post(
  "/orders",
  async (request, response) => response.json(await checkout(request.body)),
);
