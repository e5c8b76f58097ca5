import process from "node:process";
import { titleOf } from "./catalogue.ts";
import { today } from "./clock.ts";
import { addLoan, findLoan, type Loan } from "./db.ts";

const LOAN_DAYS = Number(process.env.LOAN_DAYS ?? 14);
const CENTS_A_DAY = 20;

export async function lend(isbn: string): Promise<Loan> {
  const title = await titleOf(isbn);
  if (findLoan(isbn)) {
    throw new Error(`${title} is on loan`);
  }
  const loan = { isbn, title, dueDay: today() + LOAN_DAYS };
  addLoan(loan);
  return loan;
}

export function fineInCents(isbn: string): number {
  const { dueDay } = findLoan(isbn)!;
  return Math.max(0, today() - dueDay) * CENTS_A_DAY;
}
