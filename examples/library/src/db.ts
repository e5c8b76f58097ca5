import process from "node:process";
import { DatabaseSync } from "node:sqlite";

export interface Loan {
  isbn: string;
  title: string;
  dueDay: number;
}

const db = new DatabaseSync(process.env.LOANS_DB!);
db.exec("CREATE TABLE IF NOT EXISTS loans (isbn PRIMARY KEY, title, dueDay)");

export function findLoan(isbn: string): Loan | undefined {
  const select = db.prepare("SELECT * FROM loans WHERE isbn = ?");
  return select.get(isbn) as Loan | undefined;
}

export function addLoan({ isbn, title, dueDay }: Loan): void {
  db.prepare("INSERT INTO loans VALUES (?, ?, ?)").run(isbn, title, dueDay);
}
